"""Paths of the curves, and how wide pointwise limits must be to hold at many times at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from idpcore._kernels import sampler
from idpcore.core.types import Bounds, Floats, Indices
from idpcore.numerics.beta_product import SMALLEST_TAIL
from idpcore.numerics.blocks import LANES, Key, Stop, own_key, padded, run_blocks
from idpcore.numerics.curve_draws import STEP_COST, Chain

RUNGS = 7
SLACK = 1e-9  # so that a curve that is certainly 0 or 1 counts as inside


class WeightedChain(NamedTuple):
    """One stratum's part in the curves."""

    weight: float
    chain: Chain
    passed: Indices  # its own steps passed at each time in question


def draw_curves(chains: list[WeightedChain], draws: int, key: Key, workers: int | None) -> Bounds:
    """(draws, times) arrays. A draw's path does not depend on where it is read."""
    parts = (
        (weight, chain.draw(passed, draws, own_key(key, index), workers, lower=True))
        for index, (weight, chain, passed) in enumerate(chains)
    )
    weight, (upper, lower) = next(parts)
    if len(chains) > 1:
        upper, lower = weight * upper, weight * lower
    for weight, (own_upper, own_lower) in parts:
        upper += weight * own_upper
        lower += weight * own_lower
    return Bounds(lower, upper)


def simultaneous_tail(
    chains: list[WeightedChain],
    limits: Callable[[float], tuple[Floats, Floats]],
    level: float,
    draws: int,
    key: Key,
    workers: int | None,
) -> float:
    """The pointwise tail probability whose limits hold both curves at all points in a share
    `level` of the draws. Draws are counted against a ladder of limits, and never stored."""
    widest, points = (1 - level) / 2, len(chains[0].passed)
    narrowest = max(widest / min(points, 3000), min(SMALLEST_TAIL, widest))
    tails = np.geomspace(widest, narrowest, RUNGS)
    ladder = [limits(tail) for tail in tails]
    chains = [WeightedChain(w, *chain.coarsened(passed)) for w, chain, passed in chains]
    careful = [part.chain.careful_from() for part in chains]
    # The sampler needs strictly rising points, and a stratum may have no step between two times.
    distinct = [np.unique(part.passed, return_inverse=True) for part in chains]

    def paths(index: int, start: int, end: int, stop: Stop) -> Floats:
        (passed, inverse), chain = distinct[index], chains[index].chain
        out = np.empty((2, len(passed), end - start))
        sampler().curve(*chain, careful[index], passed, own_key(key, index), start, *out, stop)
        return out if len(passed) == points else out[:, inverse]

    def misses(start: int, end: int, stop: Stop) -> list[int]:
        if len(chains) == 1:
            upper, lower = paths(0, start, end, stop)
        else:
            parts = (part.weight * paths(i, start, end, stop) for i, part in enumerate(chains))
            upper, lower = sum(parts, np.zeros((2, 1, 1)))
        counts = []
        for low, high in ladder:
            outside = ((lower < low[:, None] - SLACK) | (upper > high[:, None] + SLACK)).any(axis=0)
            lower, upper = lower[:, outside], upper[:, outside]
            counts.append(int(outside.sum()))
        return counts

    cost = STEP_COST * sum(len(part.chain.deaths) + 3 * points for part in chains)
    missed = np.sum(run_blocks(misses, padded(draws), cost, workers, LANES), axis=0)
    rates = np.log((missed + 0.5) / padded(draws))
    return float(np.exp(np.interp(np.log(1 - level), rates[::-1], np.log(tails[::-1]))))
