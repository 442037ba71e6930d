"""The share of a sum of courses that lies below a value, from lines through Sobol's points.

Each line gives a probability where a draw gives 0 or 1, and that is smooth enough for evenly spread
points to gain much. See "Lines" in docs/methods.md.
"""

import math
import operator
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from idpcore._kernels import sampler
from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import LANES, Stop, run_blocks
from idpcore.numerics.score_tables import BetaTables, Tables, beta_tables, normal_scores
from idpcore.posterior.course_draws import TIED, Cumulants, Share, Terms

PILOT = 512  # lines, from which the rest take their direction
LINE_COST = 50  # rough nanoseconds for each Beta
MOST_BETAS = 20_000  # Sobol's points have 21,201 coordinates
LARGEST_COUNT = 1e8  # beyond it, the quantiles of a Beta have too few digits
LEAST_SHAPE = 0.1  # with both shapes below it, a Beta leaps from 0 to 1 between a table's nodes
LEAST_SLOPE = 1e-9  # in sds of the Betas; rounding hides a crossing that is much flatter
NOTICED = 3  # standard errors, by which the pilot must show that a Beta's share should change
# Four standard errors from 32 estimates are exceeded as rarely as a normal law's, if widened thus.
FEW_ESTIMATES = 1.15


class Bundle(NamedTuple):
    """Its fields are described in pyx/sampling/course_lines.pxi."""

    betas: Tables
    table: Indices
    offset: Floats
    direction: Floats
    scores: Tables
    shifts: NDArray[np.uint32]
    start: float
    slope: float
    tied: float = TIED


class Tally(NamedTuple):
    """Sums over lines, by lane."""

    below: Floats
    density: Floats  # of the normal law, at the crossings
    across: Floats  # of the pilot alone, with a row a Beta; see cross_lines
    tied: int

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*map(operator.add, self, other))


class Scored(NamedTuple):
    """A sum of courses, with its random Betas as functions of their normal scores."""

    terms: Terms
    betas: BetaTables  # in the order in which the courses take them
    rises: Floats  # the covariance of the sum with each score


def _rises(terms: Terms, betas: BetaTables) -> Floats:
    """The slope at the means would not do: a large power leaps, and then moves no more."""
    in_share, in_power, powers = [], [], []
    for sign, course in terms:
        slopes, random = course.slopes(), course.random
        in_share.append(sign * slopes.in_share[random])
        in_power.append(sign * slopes.in_power[random])
        powers.append(np.array(course.ratios)[np.nonzero(random)[1]])
    through_shares = np.concatenate(in_share) * betas.covariances(1.0)
    return through_shares + np.concatenate(in_power) * betas.covariances(np.concatenate(powers))


def scored(terms: Terms) -> Scored | None:
    """None if lines do not suit the sum."""
    spared = np.concatenate([course.spared[course.random] for _, course in terms])
    struck = np.concatenate([course.struck[course.random] for _, course in terms])
    larger = np.maximum(spared, struck)
    if not (0 < len(larger) <= MOST_BETAS and larger.min() >= LEAST_SHAPE):
        return None
    if larger.max() > LARGEST_COUNT:
        return None
    rises = _rises(terms, betas := beta_tables(spared, struck))
    return Scored(terms, betas, rises) if LEAST_SLOPE < np.linalg.norm(rises) < np.inf else None


def _points(coordinates: int, first: int, count: int) -> NDArray[np.uint32]:
    from scipy.stats import qmc

    sequence = qmc.Sobol(coordinates, scramble=False)
    if first:
        sequence.fast_forward(first)
    return (sequence.random(count) * 2**32).astype(np.uint32)


class Lines:
    """For one value. The sum rises along any direction that has the signs of its slopes."""

    def __init__(self, total: Scored, law: Cumulants, value: float) -> None:
        terms, betas, rises = total
        self._terms, self._value = terms, value
        rng = np.random.default_rng(terms[0][1].key)
        shifts = rng.integers(2**32, size=(len(rises), LANES), dtype=np.uint32)
        sd = math.sqrt(law.variance) or float(np.linalg.norm(rises))
        first_guess = Bundle(
            *betas,
            direction=rises / np.linalg.norm(rises),
            scores=normal_scores(),
            shifts=shifts,
            start=(value - law.mean) / sd,
            slope=sd,
        )
        self._pilot = self._tally(first_guess, 0, PILOT, aiming=True)
        self.meet_ties = self._pilot.tied > 0
        # New shifts, so that the lanes owe nothing to the pilot but their common direction.
        shifts = rng.integers(2**32, size=shifts.shape, dtype=np.uint32)
        self._bundle = self._aimed(first_guess)._replace(shifts=shifts)
        self._tallies: dict[int, Tally] = {}  # of the first so many lines

    def _aimed(self, bundle: Bundle) -> Bundle:
        """At the mean of the scores that lie below the value, as far as the pilot shows it."""
        from scipy.special import ndtri

        below, density, across, _ = self._pilot
        mean, error = across.mean(axis=1), across.std(axis=1, ddof=1) / math.sqrt(LANES)
        change = np.where(np.abs(mean) > NOTICED * error, mean, 0)
        direction = density.mean() * bundle.direction - change
        direction[direction * bundle.direction <= 0] = 0
        if not direction.any():
            return bundle
        start = float(ndtri(below.sum() / PILOT))
        return bundle._replace(direction=direction / np.linalg.norm(direction), start=start)

    def _tally(self, bundle: Bundle, first: int, count: int, aiming: bool = False) -> Tally:
        """Of the lines numbered from `first`. Each point gives one in every lane."""
        from scipy.special import ndtr

        points = _points(len(bundle.table), first // LANES, count // LANES)

        def task(start: int, end: int, stop: Stop) -> Tally:
            at, across, tied = sampler().cross_lines(
                self._terms, bundle, self._value, points[start:end], aiming, stop
            )
            density = np.exp(-at * at / 2) / math.sqrt(2 * math.pi)
            return Tally(ndtr(at).sum(axis=0), density.sum(axis=0), across, tied)

        cost = LINE_COST * LANES * len(bundle.table)
        return reduce(Tally.plus, run_blocks(task, len(points), cost, None, 1))

    def _tally_of(self, count: int) -> Tally:
        made = max((size for size in list(self._tallies) if size <= count), default=0)
        tallies = [self._tallies[made]] if made else []
        if made < count:
            tallies.append(self._tally(self._bundle, made, count - made))
        return self._tallies.setdefault(count, reduce(Tally.plus, tallies))

    def share(self, count: int) -> Share:
        """From so many lines: a power of 2, from PILOT up. One that meets a tie counts as equal."""
        tally = self._pilot if count == PILOT else self._tally_of(count)
        estimates = tally.below * (LANES / count)
        variance = FEW_ESTIMATES**2 * float(estimates.var(ddof=1)) * (count / LANES)
        return Share(float(estimates.mean()), tally.tied / count, variance)
