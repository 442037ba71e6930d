"""The ways from scores of 0 to a far tail of a sum of courses; see "Lines" in docs/methods.md."""

import numpy as np

from idpcore.core.types import Floats
from idpcore.posterior.course_scores import Scored
from idpcore.posterior.line_bundles import FURTHEST, Bundle, shortfalls

REACHES = range(1, FURTHEST + 1)
NUDGE = 1e-3  # of a score, for a slope: far above rounding, and far below any bend
MOST_STEPS = 20  # at each reach, which starts from the last; the way need only be roughly right
MOST_AT_ONCE = 3  # leaps; four that are too rare to be drawn one by one are too rare to matter
# Deaths in a row. A longer run is spared too rarely to matter, or so often that the slopes show it.
LONGEST_RUN = 12


def _with_slopes(bundle: Bundle, scores: Floats) -> tuple[float, Floats]:
    nudged = scores + NUDGE * np.eye(len(scores))
    found = shortfalls(bundle, np.vstack([scores, nudged]))
    return float(found[0]), (found[1:] - found[0]) / NUDGE


def _furthest_at(bundle: Bundle, reach: float, way: Floats) -> tuple[Floats, float]:
    """Of the unit vectors near `way`, the one with the least shortfall at this reach; and that."""
    from scipy.optimize import minimize

    first, slopes = _with_slopes(bundle, reach * way)
    if not (scale := reach * float(np.linalg.norm(slopes))):
        return way, first

    def objective(vector: Floats) -> tuple[float, Floats]:
        length = np.linalg.norm(vector)
        unit = vector / length
        shortfall, slopes = _with_slopes(bundle, reach * unit)
        turning = slopes - (slopes @ unit) * unit
        return shortfall / scale, reach * turning / (length * scale)

    best = minimize(objective, way, jac=True, method="L-BFGS-B", options={"maxiter": MOST_STEPS})
    return best.x / np.linalg.norm(best.x), best.fun * scale


def shortest_way(bundle: Bundle) -> Floats:
    """The unit vector towards the nearest scores in the tail, of those that need no leap.

    The Betas that hold most of the variance may be of little use here, if they are bounded on
    this side.
    """
    _, slopes = _with_slopes(bundle, np.zeros(len(bundle.direction)))
    length = np.linalg.norm(slopes)
    way = -slopes / length if length else -bundle.side * bundle.direction
    for reach in REACHES:
        way, shortfall = _furthest_at(bundle, reach, way)
        if shortfall < 0:
            break
    return way


def joint_leaps(bundle: Bundle, total: Scored) -> Floats:
    """Rows, in which the weakest two or more of the Betas that leap towards the tail all do so."""
    towards = np.flatnonzero(bundle.side * total.rises * total.leaps < 0)
    weakest = towards[np.argsort(total.least_shapes[towards], kind="stable")[:MOST_AT_ONCE]]
    singly = np.zeros((len(weakest), len(total.leaps)))
    singly[np.arange(len(weakest)), weakest] = total.leaps[weakest]
    return np.cumsum(singly, axis=0)[1:]


def spared_runs(bundle: Bundle) -> Floats:
    """Rows, in which the next few deaths after a dropout, or all of them, have a small hazard.

    At a large ratio the dropouts live on only if all of those do, and no slope shows that.
    """
    runs, first = [], 0
    for _, course in bundle.terms:
        _, groups, is_dropout = np.nonzero(course.random)
        for group in np.flatnonzero(np.array(course.ratios) > 1):
            own = groups == group
            deaths = first + np.flatnonzero(own & (is_dropout == 0))
            dropouts = first + np.flatnonzero(own & (is_dropout == 1))
            for start in np.unique(np.searchsorted(deaths, dropouts)):
                later = deaths[start:]
                runs += [later[:size] for size in range(2, len(later)) if size <= LONGEST_RUN]
                runs.append(later)
        first += len(groups)
    rows = np.zeros((len(runs), first))
    for row, run in zip(rows, runs, strict=True):
        row[run] = 1
    return rows
