"""Thousands of two-group splits of one cohort."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from idpcore.core.options import choice, non_negative
from idpcore.core.types import Flags, Floats, Indices, Time
from idpcore.data.rows import check_indexes, clean_rows
from idpcore.idp.screen_decisions import Rule, adjusted, doubts_of, fragile_splits
from idpcore.idp.splits import SUBJECT_COST, Cohort, Extreme, Records, Refining, membership_matrix
from idpcore.idp.two_groups import horizon_of
from idpcore.idp.two_sample import theta_hypothesis
from idpcore.numerics.blocks import BLOCK_COST, INTERRUPTIBLE_COST, run_blocks
from idpcore.present.table import Table

BATCH = 400  # splits: enough that NumPy's cost a call does not count
FEWEST_BATCHES = 8  # with fewer, a thread would be idle at the end
Columns = dict[str, NDArray[np.generic]]


def _logrank(excess: Floats, variance: Floats, alternative: str) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    z = excess / np.sqrt(np.where(variance > 0, variance, np.inf))
    tail = {"two-sided": -np.abs(z), "shorter": -z, "longer": z}[alternative]
    return z, np.where(variance > 0, ndtr(tail) * (1 + (alternative == "two-sided")), 1.0)


def _in_order(name: str, lower: Floats, upper: Floats) -> dict[str, Floats]:
    """As `posterior.quantity.in_order`."""
    middle = (lower + upper) / 2
    return {f"{name}_lower": np.minimum(lower, middle), f"{name}_upper": np.maximum(upper, middle)}


def _figures(records: Records, alternative: str) -> dict[str, NDArray[np.generic]]:
    lower, mirrored = records["lower"], records["mirrored"]
    answers = [extreme[at] for extreme in (lower, mirrored) for at in ("at_rope", "at_minus_rope")]
    z, p_value = _logrank(records["excess"], records["variance"], alternative)
    on_grid = np.any([answer["on_grid"] for answer in answers], axis=0)
    return {
        **_in_order("effect", 0.5 + lower["mean"], 0.5 - mirrored["mean"]),
        **_in_order("prob_shorter", lower["at_rope"]["above"], mirrored["at_minus_rope"]["below"]),
        **_in_order("prob_longer", mirrored["at_rope"]["above"], lower["at_minus_rope"]["below"]),
        "error": np.max([answer["error"] for answer in answers], axis=0),
        "logrank_z": z,
        "logrank_pvalue": p_value,
        "method": np.where(on_grid, "grid", "moments"),
    }


def _more_exact(records: Records, again: Records) -> Records:
    for extreme in ("lower", "mirrored"):
        for at in ("at_rope", "at_minus_rope"):
            old, new = records[extreme][at], again[extreme][at]
            better = new["understated"] < old["understated"]
            old[better] = new[better]
    return records


def _spread(
    values: NDArray[np.generic], valid: NDArray[np.bool_], blank: object
) -> NDArray[np.generic]:
    """Back to a row for every split."""
    column = np.full(len(valid), blank, values.dtype)
    column[valid] = values
    return column


def _columns(
    cohort: Cohort,
    matrix: Flags,
    rule: Rule,
    alternative: str,
    rope: float,
    use_grid: bool,
    workers: int | None,
) -> Columns:
    """All but the splits' names."""
    versus = np.full(matrix.shape[1], rule.hypothesis.alpha)
    every = cohort.summarise(matrix, rope, versus, use_grid, workers)
    valid = (every["members"] > 0) & (every["members"] < len(matrix))
    records, columns = every if valid.all() else every[valid], np.flatnonzero(valid)
    doubts = doubts_of(records, rule.hypothesis, widened=True)
    if rule.fdr:  # the level needed was not known in advance, so work harder on the close calls
        plain = doubts_of(records, rule.hypothesis, widened=False)
        close = np.flatnonzero(rule.decisions(doubts) != rule.decisions(plain))
        for side in plain if len(close) else ():
            versus = np.ascontiguousarray(side.min(axis=0)[close])
            again = cohort.summarise(matrix[:, columns[close]], rope, versus, use_grid, workers)
            records[close] = _more_exact(records[close], again)
        doubts = doubts_of(records, rule.hypothesis, widened=True)

    def refined(splits: Indices, extreme: Extreme, value: float) -> Records:
        part, against = matrix[:, columns[splits]], np.full(len(splits), rule.hypothesis.alpha)
        found = cohort.summarise(part, value, against, use_grid, workers, Refining(extreme))
        return found[extreme]["at_rope"]

    figures = {"decision": rule.decisions(doubts)} | _figures(records, alternative)
    figures["fragile"] = fragile_splits(records, doubts, rule, refined)
    if rule.fdr:
        least, most = doubts_of(records, rule.hypothesis, widened=False)
        figures |= _in_order("q", rule.p_values(least), rule.p_values(most))
        figures["logrank_q"] = adjusted(figures["logrank_pvalue"].astype(float))

    blanks = {"decision": "empty", "method": "", "fragile": False}
    sizes = {"n_x": every["members"], "n_y": len(matrix) - every["members"]}
    spread = {k: _spread(values, valid, blanks.get(k, np.nan)) for k, values in figures.items()}
    return {"valid": valid} | sizes | spread


def screen(
    time: ArrayLike,
    event: ArrayLike,
    membership: ArrayLike,
    *,
    s: float = 0.25,
    alternative: Literal["two-sided", "shorter", "longer"] = "two-sided",
    level: float = 0.95,
    rope: float = 0.0,
    horizon: Time | None = None,
    method: Literal["auto", "moments"] = "auto",
    event_value: object = None,
    workers: int | None = None,
    fdr: bool = False,
) -> Table:
    """The IDP test and the log-rank test of many splits of one cohort, one row a split.

    Each row equals `IDPTest` and `LogRankTest` of the members (x) against the rest (y). A split
    with an empty side has ``valid`` False, the decision "empty" and NaN for its figures.
    ``fragile`` marks decisions that refining the prior overturns; see `IDPTest.fragile`.

    Parameters
    ----------
    membership : (n, k) booleans
        An array, or a data frame whose column names label the splits.
    method : {"auto", "moments"}
        "moments" skips the grid, which a split with a death or two may need, and leaves the
        ``error`` column to say how rough it is there.
    fdr : bool
        Decide at the false discovery rate 1 - level, by Benjamini and Hochberg's procedure: "h1"
        if it picks the split under every prior, "h0" if under none. The columns ``q_lower`` and
        ``q_upper`` then bound the least rate that picks it, beside the log-rank's ``logrank_q``.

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
    matrix = membership_matrix(membership, len(rows.time))
    use_grid = choice("method", method, ("auto", "moments")) == "auto"
    choice("alternative", alternative, ("two-sided", "shorter", "longer"))
    rule = Rule(theta_hypothesis(alternative, rope, level), bool(fdr))
    cohort = Cohort(rows, non_negative("s", s), None if horizon is None else horizon_of(horizon))

    def columns_of(start: int, end: int, threads: int | None) -> Columns:
        return _columns(cohort, matrix[:, start:end], rule, alternative, rope, use_grid, threads)

    splits, cost = matrix.shape[1], SUBJECT_COST * len(matrix)
    if fdr or splits < FEWEST_BATCHES * BATCH or BATCH * cost > INTERRUPTIBLE_COST:
        parts = [columns_of(0, splits, workers)]
    else:  # so that one thread's work in NumPy overlaps another's kernels
        batch_cost = max(cost, BLOCK_COST)
        parts = run_blocks(lambda a, b, _: columns_of(a, b, 1), splits, batch_cost, workers, BATCH)
    names = getattr(membership, "column_names", getattr(membership, "columns", None))
    labels = np.arange(splits) if names is None else np.array(list(names), object)
    return Table({"split": labels} | {k: np.concatenate([p[k] for p in parts]) for k in parts[0]})
