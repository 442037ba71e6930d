"""One cohort, sorted once, and the engine's answers for many splits of it."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from idpcore._kernels import screening
from idpcore.core.errors import InputError
from idpcore.core.types import Flags, Floats
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import up_to
from idpcore.data.rows import Rows
from idpcore.numerics.blocks import INTERRUPTIBLE_COST, Stop, run_blocks
from idpcore.posterior.refine import LEAST_GAIN, MOST_PLACES, SHARES

SUBJECT_COST = 60  # rough nanoseconds, in each split
LEAST_COST = 10_000  # of a split, however few its subjects
SPLITS_IN_LANES = 8  # whose moments the kernel finds at once
REFINING_COST = 12  # times a split's: some 25 priors are tried, where a split has two
Records = NDArray[np.void]  # their fields are described in pyx/posterior/screening.pyx
Extreme = Literal["lower", "mirrored"]


class Refining(NamedTuple):
    """The search of `posterior.refine`, from one extreme prior."""

    extreme: Extreme
    shares: Floats = SHARES
    least_gain: float = LEAST_GAIN
    most_places: int = MOST_PLACES


def membership_matrix(membership: Any, n: int) -> Flags:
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


class Cohort:
    """In `order`, each time's deaths come before its censorings. The deaths of row k are the
    subjects from first_death[k] up to first_alive[k]; the first `rows` are within the horizon."""

    def __init__(self, subjects: Rows, s: float, horizon: float | None) -> None:
        data = Lifetimes._from_rows(subjects)
        died, (within, beyond) = data.events > 0, up_to(data, horizon)
        self.order = np.lexsort((~subjects.event, data._passed(subjects.time)))
        self.first_death = (data.n - data.at_risk[died]).astype(np.intp)
        self.first_alive = self.first_death + data.events[died].astype(np.intp)
        self.first_beyond, self.rows = int(data.n - beyond), int(np.count_nonzero(died[:within]))
        self.s, self.from_zero = s, bool(self.rows and data.time[died][0] == 0)

    def summarise(
        self,
        matrix: Flags,
        rope: float,
        versus: Floats,
        use_grid: bool,
        workers: int | None,
        refining: Refining | None = None,
    ) -> Records:
        """`versus` is, for each split, the probability that its own are held against."""

        def task(start: int, end: int, stop: Stop) -> Floats:
            part, against = matrix[:, start:end].view(np.uint8), versus[start:end]
            return screening.summarise(part, self, rope, against, use_grid, refining, stop)

        cost = max(SUBJECT_COST * len(matrix), LEAST_COST)
        granule = SPLITS_IN_LANES if SPLITS_IN_LANES * cost < INTERRUPTIBLE_COST else 1
        if refining is not None:
            cost, granule = REFINING_COST * cost, 1
        blocks = run_blocks(task, matrix.shape[1], cost, workers, granule)
        return np.concatenate(blocks).view(screening.SPLIT).ravel()
