"""Thousands of two-group splits of one cohort."""

from typing import Any

import numpy as np

from idpcore._kernels import screening
from idpcore.core.errors import InputError
from idpcore.core.options import choice
from idpcore.core.types import Flags, Floats, Indices
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import up_to
from idpcore.data.rows import check_indexes, clean_rows
from idpcore.idp import accuracy, decision
from idpcore.idp.two_sample import IDPTest
from idpcore.numerics.blocks import Stop, run_blocks
from idpcore.numerics.jacobi import Expansion
from idpcore.present.table import Table

SUBJECT_COST = 25
SPLITS_AT_ONCE = 4096


def _membership(membership: Any, n: int) -> Flags:
    matrix = np.asarray(membership)
    if matrix.ndim != 2 or len(matrix) != n or not matrix.shape[1]:
        raise InputError(
            f"membership must have one row a subject and one column a split, ({n}, k); "
            f"got {matrix.shape}."
        )
    if np.ma.is_masked(membership):
        raise InputError("membership has masked values; every subject must be on one side.")
    if matrix.dtype.kind == "b":
        return matrix
    try:
        members = matrix == 1
        bad = ~members & (matrix != 0)
    except TypeError:
        raise InputError("membership has missing values; it must hold booleans only.") from None
    if bad.any():
        i, j = np.argwhere(bad)[0]
        raise InputError(
            f"membership must hold booleans, or 0 and 1; got {matrix[i, j]} in row {i}, column "
            f"{j}. Threshold it first, such as with values > numpy.median(values, axis=0)."
        )
    return members


class _Cohort:
    """The subjects sorted once, with each time's deaths before its censorings."""

    def __init__(self, time: Floats, event: Flags, settings: IDPTest) -> None:
        data, horizon = settings.x, settings.horizon
        self.order = np.lexsort((~event, data._passed(time)))
        starts, died = (data.n - data.at_risk).astype(np.intp), data.events > 0
        self.deaths = np.column_stack([starts, starts + data.events.astype(np.intp)])[died]
        rows, beyond = up_to(data, horizon)
        steps = int(np.count_nonzero(died[:rows]))
        from_zero = bool(steps and died[0] and data.time[0] == 0)
        self.options = (steps, int(data.n - beyond), from_zero, settings.s)

    def summarise(self, matrix: Flags, order: int, workers: int | None) -> tuple[Floats, Floats]:
        def task(start: int, end: int, _: Stop) -> tuple[Floats, Floats]:
            part = matrix[:, start:end].view(np.uint8)
            return screening.summarise(part, self.order, self.deaths, *self.options, order)

        cost = SUBJECT_COST * len(matrix) * (order // accuracy.QUICK_ORDER) ** 2
        counts, moments = zip(*run_blocks(task, matrix.shape[1], cost, workers, 1), strict=True)
        return np.concatenate(counts), np.concatenate(moments)


def _expand(moments: Floats, rope: float, workers: int | None) -> Floats:
    """Per side of each split: P(Z > rope), P(Z < -rope), and the error, which is inf if unknown."""
    flat = moments.reshape(-1, moments.shape[-1])
    usable = np.flatnonzero(accuracy.expandable(flat[:, 0], flat[:, 2]))
    out = np.full((len(flat), 3), np.inf)

    def task(start: int, end: int, _: Stop) -> None:
        central = np.ascontiguousarray(flat[usable[start:end]].T)
        expansion = Expansion(0.5 + central[0], 0.5 - central[0], list(central))
        below = np.clip(expansion.cdf(0.5 - rope), 0, 1)
        above = 1 - (np.clip(expansion.cdf(0.5 + rope), 0, 1) if rope else below)
        out[usable[start:end]] = np.column_stack(
            [above, below, accuracy.expansion_error(expansion)]
        )

    run_blocks(task, len(usable), 1000, workers, SPLITS_AT_ONCE)
    return out.reshape(-1, 2, 3)


def _logrank(excess: Floats, variance: Floats, alternative: str) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    z = excess / np.sqrt(np.where(variance > 0, variance, np.inf))
    tail = {"two-sided": -np.abs(z), "shorter": -z, "longer": z}[alternative]
    return z, np.where(variance > 0, ndtr(tail) * (1 + (alternative == "two-sided")), 1.0)


def screen(
    time: Any,
    event: Any,
    membership: Any,
    *,
    s: float = 0.25,
    alternative: str = "two-sided",
    level: float = 0.95,
    rope: float = 0.0,
    horizon: Any = None,
    method: str = "auto",
    event_value: Any = None,
    workers: int | None = None,
) -> Table:
    """The IDP test and the log-rank test of many splits of one cohort, one row a split.

    Each row equals `IDPTest` and `LogRankTest` of the members (x) against the rest (y). A split
    with an empty side has ``valid`` False, the decision "empty" and NaN for its figures.

    Parameters
    ----------
    membership : (n, k) booleans
        An array, or a data frame whose column names label the splits.
    method : {"auto", "moments"}
        "auto" samples the splits that need it, at a fraction of a second each: mostly those with
        a tiny side. "moments" never samples, and leaves the ``error`` column to say so.

    The other options are those of `IDPTest`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> genes = rng.random((400, 3)) < 0.5
    >>> time = rng.exponential(np.where(genes[:, 1], 0.5, 1.0))
    >>> screen(time, np.ones(400), genes, level=0.99)["decision"].tolist()
    ['h0', 'h1', 'h0']
    """
    check_indexes({"time": time, "event": event, "membership": membership})
    rows = clean_rows({"time": time, "event": event}, event_value=event_value)
    matrix, data = _membership(membership, len(rows.time)), Lifetimes._from_rows(rows)
    options: dict[str, Any] = {"s": s, "alternative": alternative, "level": level, "rope": rope}
    options |= {"horizon": horizon, "method": choice("method", method, ("auto", "moments"))}
    cohort = _Cohort(rows.time, rows.event, IDPTest(data, data, **options))

    counts, moments = cohort.summarise(matrix, accuracy.QUICK_ORDER, workers)
    valid = (counts[:, 0] > 0) & (counts[:, 0] < data.n)
    sides = _expand(moments, rope, workers)

    def unsettled() -> Indices:
        return np.flatnonzero(valid & (sides[:, :, 2] > accuracy.TOLERANCE).any(axis=1))

    if len(again := unsettled()):
        full = _expand(
            cohort.summarise(matrix[:, again], accuracy.FULL_ORDER, workers)[1], rope, workers
        )
        sides[again] = np.where(sides[again, :, 2:] > accuracy.TOLERANCE, full, sides[again])
    methods = np.where(valid, "moments", "").astype("U11")
    for j in unsettled():
        x, y = ((rows.time[side], rows.event[side]) for side in (matrix[:, j], ~matrix[:, j]))
        test = IDPTest(x, y, workers=workers, **options)
        shorter, longer, methods[j] = test.prob_shorter, test.prob_longer, test.method
        sides[j] = [shorter[0], longer[1], test.error], [longer[0], shorter[1], test.error]

    pairs = {
        "effect": (0.5 + moments[:, 0, 0], 0.5 - moments[:, 1, 0]),
        "prob_shorter": (sides[:, 0, 0], sides[:, 1, 1]),
        "prob_longer": (sides[:, 1, 0], sides[:, 0, 1]),
    }
    figures = {}
    for name, (lower, upper) in pairs.items():
        middle = (lower + upper) / 2  # as in inference.in_order
        figures[f"{name}_lower"] = np.minimum(lower, middle)
        figures[f"{name}_upper"] = np.maximum(upper, middle)
    figures["error"] = sides[:, :, 2].max(axis=1)
    figures["logrank_z"], figures["logrank_pvalue"] = _logrank(
        counts[:, 2], counts[:, 3], alternative
    )
    tested = [("prob_shorter", "prob_longer")[d] for d in decision.directions(alternative)]
    surely, possibly = (
        np.any(
            [figures[f"{name}_{bound}"] > decision.needed(alternative, level) for name in tested], 0
        )
        for bound in ("lower", "upper")
    )
    names = getattr(membership, "column_names", getattr(membership, "columns", None))
    return Table(
        {
            "split": np.arange(len(valid)) if names is None else np.array(list(names), object),
            "valid": valid,
            "n_x": counts[:, 0],
            "n_y": data.n - counts[:, 0],
            "decision": np.select(
                [~valid, surely, possibly], ["empty", "h1", "indeterminate"], "h0"
            ),
            **{name: np.where(valid, values, np.nan) for name, values in figures.items()},
            "method": methods,
        }
    )
