"""How wide pointwise limits must be to hold at many times at once."""

from collections.abc import Callable

import numpy as np

from idpcore._kernels import sampler
from idpcore.core.types import Floats, Indices
from idpcore.numerics.beta_product import SMALLEST_TAIL
from idpcore.numerics.blocks import LANES, Key, Stop, padded, run_blocks
from idpcore.numerics.curve_draws import STEP_COST, Chain

RUNGS = 7
SLACK = 1e-9  # so that a curve that is certainly 0 or 1 counts as inside


def simultaneous_tail(
    chain: Chain,
    points: Indices,
    limits: Callable[[float], tuple[Floats, Floats]],
    level: float,
    draws: int,
    key: Key,
    workers: int | None,
) -> float:
    """The pointwise tail probability whose limits hold both curves at all points in a share
    `level` of the draws. Draws are counted against a ladder of limits, and never stored."""
    widest = (1 - level) / 2
    narrowest = max(widest / min(len(points), 3000), min(SMALLEST_TAIL, widest))
    tails = np.geomspace(widest, narrowest, RUNGS)
    ladder = [limits(tail) for tail in tails]
    careful = chain.careful_from()

    def misses(start: int, end: int, stop: Stop) -> list[int]:
        upper, lower = np.empty((2, len(points), end - start))
        sampler().curve(*chain, careful, points, key, start, upper, lower, stop)
        counts = []
        for low, high in ladder:
            outside = ((lower < low[:, None] - SLACK) | (upper > high[:, None] + SLACK)).any(axis=0)
            lower, upper = lower[:, outside], upper[:, outside]
            counts.append(int(outside.sum()))
        return counts

    cost = STEP_COST * (len(chain.deaths) + 3 * len(points))
    missed = np.sum(run_blocks(misses, padded(draws), cost, workers, LANES), axis=0)
    rates = np.log((missed + 0.5) / padded(draws))
    return float(np.exp(np.interp(np.log(1 - level), rates[::-1], np.log(tails[::-1]))))
