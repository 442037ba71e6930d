"""Random draws of a quantity, for those who ask for them."""

import numpy as np

from idpcore._kernels import draw_plan, sampler
from idpcore.core.types import Floats
from idpcore.numerics.blocks import Key, Stop, own_key, padded, run_blocks
from idpcore.posterior.quantity import Quantity, WalkSum
from idpcore.posterior.walk import Walk

ACTION_COST, STEP_COST = 3, 12  # rough nanoseconds a draw, for a Gamma weight and for a Beta
FINENESS = 0.04  # of a shortened walk: its error is far below that of any number of draws


def _order(walk: Walk) -> tuple[bytes, bytes, float]:
    return walk.own.deaths.tobytes(), walk.own.survivors.tobytes(), walk.own.beyond


def _contest_draws(
    lower: Walk, mirrored: Walk, count: int, key: Key, workers: int | None, outer: bool
) -> Floats:
    # The data say which group the sampler takes first, so exchanging x and y mirrors each draw.
    if _order(mirrored) > _order(lower):
        return _contest_draws(mirrored, lower, count, key, workers, outer)[::-1]
    plan = draw_plan.ThetaPlan(mirrored.own, lower.own, mirrored.prior, lower.prior, outer)
    out = np.empty((2, count))

    def task(start: int, end: int, stop: Stop) -> None:
        sampler().theta(plan, key, start, out[0, start:end], out[1, start:end], stop)

    run_blocks(task, count, ACTION_COST * (len(plan) + 4), workers)
    np.negative(out[1], out=out[1])
    return out


def paired_draws(
    quantity: Quantity, count: int, key: Key, workers: int | None, *, outer: bool = False
) -> Floats:
    """Exact draws of a sum of contests: a row for `lower`, and one for `mirrored`, from shared
    weights. With `outer`, of the bounds that hold under every prior (Mangili et al., Theorem 5)."""
    total = None
    pairs = zip(quantity.lower.terms, quantity.mirrored.terms, strict=True)
    for index, (lower, mirrored) in enumerate(pairs):
        draws = _contest_draws(
            lower.walk, mirrored.walk, padded(count), own_key(key, index), workers, outer
        )
        draws *= lower.weight
        total = draws if total is None else np.add(total, draws, out=total)
    assert total is not None
    return total[:, :count]


def _step_draws(steps: Floats, end: float, count: int, key: Key, workers: int | None) -> Floats:
    out = np.empty(count)

    def task(start: int, stop_at: int, stop: Stop) -> None:
        sampler().walk(steps, end, key, start, out[start:stop_at], stop)

    run_blocks(task, count, STEP_COST * (len(steps) + 1), workers)
    return out


def walk_draws(
    walks: WalkSum, count: int, key: Key, workers: int | None, *, shortened: bool = False
) -> Floats:
    """Draws of any sum of walks, a Beta a step."""
    total = np.zeros(padded(count))
    for index, (weight, walk) in enumerate(walks.terms):
        steps = walks.kernel.short_steps(index, FINENESS) if shortened else walk.view.steps()
        total += weight * _step_draws(steps, walk.end, len(total), own_key(key, index), workers)
    return total[:count]


def exact_draws(quantity: Quantity, count: int, key: Key, workers: int | None) -> Floats:
    """As `paired_draws`. With late entry no weights can be shared, and the rows are not paired."""
    if not quantity.late_entry:
        return paired_draws(quantity, count, key, workers)
    return np.array([walk_draws(walks, count, key, workers) for walks in quantity])
