"""Parallel lines through Sobol's points, and where they cross a value of a sum of courses."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from idpcore._kernels import sampler
from idpcore.core.types import Floats
from idpcore.numerics.blocks import LANES, Stop, padded, run_blocks
from idpcore.numerics.proposal import Proposal
from idpcore.numerics.score_tables import BetaTables, normal_scores
from idpcore.posterior.course_draws import TIED, Terms

T = TypeVar("T")
Shifts = NDArray[np.uint32]  # of Sobol's points, by coordinate and lane

LINE_COST = 50  # rough nanoseconds for each Beta
FURTHEST = 7  # score, as in the kernel; beyond it lies a probability of 1.3e-12


class Bundle(NamedTuple):
    """Its fields are described in pyx/sampling/course_lines.pxi."""

    terms: Terms
    betas: BetaTables
    value: float
    direction: Floats
    start: float
    slope: float
    tied: float = TIED
    proposal: Proposal | None = None  # for the scores across the lines, if they are weighted

    @property
    def side(self) -> float:
        """That of the smaller tail, as in `Crossed.tail`."""
        return 1.0 if self.start < 0 else -1.0


class Crossed(NamedTuple):
    """Some lines. The first axis is by point, the last by lane, and any between them by Beta."""

    scores: Floats
    across: Floats
    at: Floats
    weight: Floats | float

    def tail(self, side: float) -> Floats:
        """Each line's weighted probability below its crossing if `side` is 1, and above if -1."""
        from scipy.special import ndtr

        return self.weight * ndtr(side * self.at)


def _points(coordinates: int, first: int, count: int) -> NDArray[np.uint32]:
    from scipy.stats import qmc

    sequence = qmc.Sobol(coordinates, scramble=False)
    if first:
        sequence.fast_forward(first)
    return (sequence.random(count) * 2**32).astype(np.uint32)


def random_shifts(rng: np.random.Generator, coordinates: int) -> Shifts:
    return rng.integers(2**32, size=(coordinates, LANES), dtype=np.uint32)


def _placed(bundle: Bundle, scores: Floats) -> tuple[Floats, Floats | float]:
    if bundle.proposal:
        return bundle.proposal.placed(scores)
    along = bundle.direction @ scores
    return scores - bundle.direction[:, np.newaxis] * along[:, np.newaxis], 1.0


def _crossed(bundle: Bundle, scores: Floats, stop: Stop) -> Crossed:
    across, weight = _placed(bundle, scores)
    return Crossed(scores, across, sampler().cross_lines(bundle, across, stop), weight)


def _by_lane(places: Floats) -> Floats:
    """From a row of scores for each. Any lanes left over have scores of 0."""
    count, betas = places.shape
    scores = np.zeros((padded(count), betas))
    scores[:count] = places
    return np.ascontiguousarray(scores.reshape(-1, LANES, betas).transpose(0, 2, 1))


def probes(bundle: Bundle, places: Floats) -> Crossed:
    """A line through each row of scores."""
    return _crossed(bundle._replace(proposal=None), _by_lane(places), np.zeros(1, np.intc))


def shortfalls(bundle: Bundle, places: Floats) -> Floats:
    """By how much the sum misses the smaller tail, at each row of scores."""
    excesses = sampler().excesses(bundle, _by_lane(places), np.zeros(1, np.intc))
    return bundle.side * excesses.ravel()[: len(places)]


def cross(
    bundle: Bundle, shifts: Shifts, first: int, count: int, summary: Callable[[Crossed], T]
) -> list[T]:
    """The lines numbered from `first`, summed up by blocks. Each point gives one in every lane."""
    points = _points(len(shifts), first // LANES, count // LANES)

    def task(start: int, end: int, stop: Stop) -> T:
        scores = sampler().shifted_scores(points[start:end], shifts, normal_scores())
        return summary(_crossed(bundle, scores, stop))

    return run_blocks(task, len(points), LINE_COST * LANES * len(shifts), None, 1)
