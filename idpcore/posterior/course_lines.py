"""The share of a sum of courses that lies below a value, from lines through Sobol's points.

Each line gives a probability where a draw gives 0 or 1, and that is smooth enough for evenly spread
points to gain much. See "Lines" in docs/methods.md.
"""

import math
from functools import partial, reduce
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.types import Floats
from idpcore.numerics.blocks import LANES
from idpcore.posterior.course_draws import Cumulants, Share
from idpcore.posterior.course_scores import Scored
from idpcore.posterior.line_bundles import FURTHEST, Bundle, Crossed, Shifts, cross, random_shifts
from idpcore.posterior.line_probes import Probed
from idpcore.posterior.line_tuning import tuned
from idpcore.posterior.tail_ways import joint_leaps, shortest_way, spared_runs

PILOT = 512  # lines, from which the rest take their direction
NOTICED = 3  # standard errors, by which the pilot must show that a Beta's share should change
WEIGHTED_FROM = 2**17  # lines, which are enough to repay their tuning
MOST_TUNED = 1000  # Betas; tuning and probes take memory as their square
UNSEEN_OVER_LARGEST = 16  # eight times the lines seldom raise the largest term tenfold
# Whole lines' worth of tail, below which the allowance stays full. Probes may miss a part of the
# tail, and it could then be many times the part that was found.
LEAST_SEEN = 1
CROSSING_ERROR = 2e-5  # from the tables and the search; twice the worst seen with one Beta
BEYOND_THE_ENDS = 2 * NormalDist().cdf(-FURTHEST)  # of the lines; twice, for rounding
# Four standard errors from 32 estimates are exceeded as rarely as a normal law's, if widened thus.
FEW_ESTIMATES = 1.15


class Tally(NamedTuple):
    """Sums over lines."""

    below: Floats  # by lane
    tied: float
    largest: float  # not a sum: the largest of the lines' terms in the tail

    @classmethod
    def of(cls, lines: Crossed, side: float = 1.0) -> "Tally":
        """Weights suit one tail only, so the other is taken as the rest."""
        tail, tied = lines.tail(side), lines.weight * np.isinf(lines.at)
        below = tail if side > 0 else 1 - tail
        return cls(below.sum(axis=0), float(np.sum(tied)), float(tail.max()))

    def plus(self, other: "Tally") -> "Tally":
        largest = max(self.largest, other.largest)
        return Tally(self.below + other.below, self.tied + other.tied, largest)


def _piloted(bundle: Bundle, shifts: Shifts) -> tuple[Tally, Bundle]:
    """The pilot, and the bundle aimed at the mean of the scores that lie below the value."""
    from scipy.special import ndtr, ndtri

    def summary(lines: Crossed) -> tuple[Tally, float, Floats]:
        density = np.exp(-lines.at * lines.at / 2).sum() / (LANES * math.sqrt(2 * math.pi))
        gain = ndtr(lines.at) - ndtr(bundle.start)
        return Tally.of(lines), density, np.einsum("pbl,pl->bl", lines.across, gain)

    tallies, densities, moments = zip(*cross(bundle, shifts, 0, PILOT, summary), strict=True)
    pilot, across = reduce(Tally.plus, tallies), np.sum(moments, axis=0)
    mean, error = across.mean(axis=1), across.std(axis=1, ddof=1) / math.sqrt(LANES)
    change = np.where(np.abs(mean) > NOTICED * error, mean, 0)
    direction = sum(densities) * bundle.direction - change
    direction[direction * bundle.direction <= 0] = 0
    if not direction.any():
        return pilot, bundle
    start = float(ndtri(pilot.below.sum() / PILOT))
    return pilot, bundle._replace(direction=direction / np.linalg.norm(direction), start=start)


def _density_at(probability: float) -> float:
    """Of the standard normal law, at that quantile."""
    from scipy.special import ndtri

    return NormalDist().pdf(float(ndtri(probability)))


class Run:
    """The lines of one bundle under one set of shifts. Those already crossed are kept."""

    def __init__(self, bundle: Bundle, shifts: Shifts) -> None:
        self.bundle, self._shifts = bundle, shifts
        self._tallies: dict[int, Tally] = {}  # of the first so many lines

    def tally(self, count: int) -> Tally:
        """Of the first so many lines: a power of 2, from the lanes up."""
        made = max((size for size in list(self._tallies) if size <= count), default=0)
        tallies = [self._tallies[made]] if made else []
        if made < count:
            summary = partial(Tally.of, side=self.bundle.side)
            tallies += cross(self.bundle, self._shifts, made, count - made, summary)
        return self._tallies.setdefault(count, reduce(Tally.plus, tallies))

    def unseen(self, count: int) -> float:
        """The term that a line might have, if it is too rare to be among so many."""
        return 1.0


class LongRun(Run):
    """Tuned and probed, so that lines too rare to be drawn need a smaller allowance."""

    def __init__(self, bundle: Bundle, total: Scored, rng: np.random.Generator) -> None:
        way = shortest_way(bundle)
        bundle = tuned(bundle, total, way, rng) if len(way) > 1 else bundle
        coordinates = bundle.proposal.scale if bundle.proposal else bundle.direction
        super().__init__(bundle, random_shifts(rng, len(coordinates)))
        ways = np.vstack([way, joint_leaps(bundle, total), spared_runs(bundle)])
        self._probed = Probed(bundle, ways)

    def unseen(self, count: int) -> float:
        tally = self.tally(count)
        below = float(tally.below.sum())
        in_tail = below if self.bundle.side > 0 else count - below
        beyond_those_seen = 1.0 if in_tail < LEAST_SEEN else UNSEEN_OVER_LARGEST * tally.largest
        return max(min(beyond_those_seen, 1.0), self._probed.largest_term(count))


class Lines:
    """For one value. The sum rises along any direction that has the signs of its slopes."""

    def __init__(self, total: Scored, law: Cumulants, value: float) -> None:
        self._total, terms, betas, rises = total, total.terms, total.betas, total.rises
        length = float(np.linalg.norm(rises))
        sd = math.sqrt(law.variance) or length
        guess = Bundle(terms, betas, value, rises / length, (value - law.mean) / sd, slope=sd)
        self._key = terms[0][1].key
        rng = np.random.default_rng(self._key)
        self._pilot, aimed = _piloted(guess, random_shifts(rng, len(rises)))
        self.meet_ties = self._pilot.tied > 0
        # New shifts, so that the lanes owe nothing to the pilot but their common direction.
        self._plain = Run(aimed, random_shifts(rng, len(rises)))

    @lazy
    def _long_run(self) -> Run:
        if len(self._total.rises) > MOST_TUNED:
            return self._plain
        return LongRun(self._plain.bundle, self._total, np.random.default_rng([*self._key, 1]))

    def share(self, count: int) -> Share:
        """From so many lines: a power of 2, from PILOT up. One that meets a tie counts as equal."""
        run = self._plain if count < WEIGHTED_FROM else self._long_run
        tally = self._pilot if count == PILOT else run.tally(count)
        estimates, equal = tally.below * (LANES / count), tally.tied / count
        variance = FEW_ESTIMATES**2 * float(estimates.var(ddof=1)) * (count / LANES)
        below = min(max(float(estimates.mean()), 0.0), 1 - equal)
        bias = CROSSING_ERROR * _density_at(below) + BEYOND_THE_ENDS
        return Share(below, equal, variance, bias, run.unseen(count))
