"""The share of a sum of courses that lies below a value, from draws of a fixed key.

Draws for a tail are tilted towards it, and exact moments serve as control variates.
See "Dropouts" in docs/methods.md.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats
from idpcore.numerics.controls import Regression, fill_powers
from idpcore.posterior.course import Course

Terms = Sequence[tuple[float, Course]]  # each with its sign

CONTROLLED = 1e-4  # the rounding that a kurtosis may have as a control variate; bias is not counted
POWERS = 5  # of the value, from 0, whose means are known
# Few draws reach the tail opposite to a tilt, where higher powers would then mislead.
TILTED_POWERS = 3
BLOCK = 2**14  # draws worked on at a time, which stay in the cache
TIED = 1e-14  # a draw this near a threshold may be on either side, by rounding
PLAIN_SHARE = 1 / 8  # of the draws are not tilted, so that none weighs more than 8
LEAST_SPARED = 0.1  # of a Beta's first shape, that a tilt must leave
LARGEST_COUNT = 1e8  # beyond it, the logarithm of a Beta function has too few digits
TILT_HALVINGS = 12  # of the bracket for its strength, which need not be exact


class Cumulants(NamedTuple):
    mean: float
    variance: float
    third: float
    fourth: float
    rounding: float  # the absolute error of each

    @property
    def can_control(self) -> bool:
        return self.rounding < CONTROLLED * self.variance**2

    def standard_moments(self, mean: float, sd: float) -> Floats:
        """E[z ** k] for k from 0 to 4, with z = (V - mean) / sd."""
        shift, second = (self.mean - mean) / sd, self.variance / sd**2
        third, fourth = self.third / sd**3, self.fourth / sd**4 + 3 * second**2
        return np.array(
            [
                1,
                shift,
                second + shift**2,
                third + 3 * shift * second + shift**3,
                fourth + 4 * shift * third + 6 * shift**2 * second + shift**4,
            ]
        )


class Share(NamedTuple):
    below: float
    equal: float
    variance: float  # of one draw's part in `below`


def summed_cumulants(terms: Terms, order: int) -> Floats:
    orders = np.arange(1, order + 1)
    return np.sum([sign**orders * course.cumulants(order) for sign, course in terms], 0)


def four_cumulants(terms: Terms) -> Cumulants:
    mean, variance, third, fourth = summed_cumulants(terms, 4).tolist()
    rounding = sum(course.rounding for _, course in terms)
    return Cumulants(mean, max(variance, 0.0), third, fourth, rounding)


def draws_of(
    terms: Terms, first: int, count: int, tilts: Sequence[Floats] | None = None
) -> tuple[Floats, Floats]:
    """As `Course.draws`."""
    values, leans = np.zeros((2, count))
    for index, (sign, course) in enumerate(terms):
        own_values, own_leans = course.draws(first, count, tilts[index] if tilts else None)
        values += sign * own_values
        leans += own_leans
    return values, leans


def _in_blocks(count: int) -> list[slice]:
    return [slice(start, start + BLOCK) for start in range(0, count, BLOCK)]


def plain_share(draws: Floats, value: float, law: Cumulants) -> Share:
    sd = math.sqrt(law.variance) if law.can_control else 1.0

    def regression(values: Floats) -> Regression:
        rows = np.empty((POWERS + 1, len(values)))
        fill_powers((values - law.mean) / sd, rows[:POWERS])
        rows[-1] = values < value - TIED
        return Regression.of(rows)

    total = reduce(Regression.plus, (regression(draws[part]) for part in _in_blocks(len(draws))))
    known = law.standard_moments(law.mean, sd) if law.can_control else None
    below, variance = total.estimate(known)
    equal = int(np.count_nonzero(np.abs(draws - value) <= TIED)) / len(draws)
    return Share(min(max(below, 0.0), 1 - equal), equal, variance)


def can_tilt(terms: Terms) -> bool:
    return all(course.steps.max(initial=0) < LARGEST_COUNT for _, course in terms)


def _tilts(terms: Terms, distance: float, variance: float) -> list[Floats]:
    """What to add to each Beta's first shape to move the mean this far, if the sum were linear in
    their logarithms. Any other tilt would only be less efficient."""
    from scipy.special import digamma

    slopes = np.concatenate([sign * course.slopes() for sign, course in terms])
    struck = np.concatenate([course.struck for _, course in terms])
    spared = np.concatenate([course.spared for _, course in terms])
    random = (struck > 0) & (spared > 0)
    slopes, struck, spared = slopes[random], struck[random], spared[random]

    def mean_at(strength: float) -> float:
        shape = spared + strength * slopes
        return float(slopes @ (digamma(shape) - digamma(shape + struck)))

    # A normal law would need distance / variance; a light tail needs more.
    wanted, near, far = mean_at(0) + distance, 0.0, 4 * distance / variance
    far /= max(np.max(-far * slopes / spared, initial=0) / (1 - LEAST_SPARED), 1)
    for _ in range(TILT_HALVINGS):
        middle = (near + far) / 2
        near, far = (middle, far) if (wanted - mean_at(middle)) * distance > 0 else (near, middle)
    tilts = np.zeros(random.shape)
    tilts[random] = near * slopes
    return np.split(tilts, np.cumsum([len(course.steps) for _, course in terms])[:-1])


class Tally(NamedTuple):
    regression: Regression
    tied: float  # the weight of the draws that equal the value

    def plus(self, other: "Tally") -> "Tally":
        return Tally(self.regression.plus(other.regression), self.tied + other.tied)


class TiltedDraws:
    """For the tail beyond one value. Most draws come from a law that is tilted towards it, and are
    weighted back. The controls are powers of the value, with and without those weights."""

    def __init__(self, terms: Terms, law: Cumulants, value: float) -> None:
        self._tilts = _tilts(terms, value - law.mean, law.variance)
        pairs = list(zip(terms, self._tilts, strict=True))
        tilted = [(sign, course.tilted(tilt)) for (sign, course), tilt in pairs]
        self._sources = (PLAIN_SHARE, terms), (1 - PLAIN_SHARE, tilted)
        self._log_scale = sum(course.log_mean_lean(tilt) for (_, course), tilt in pairs)
        self._value, self._is_lower, self._sd = value, value < law.mean, math.sqrt(law.variance)
        self._tallies: dict[int, Tally] = {}  # of the first so many draws
        self._known: Floats | None = None
        if law.can_control and (tilted_law := four_cumulants(tilted)).can_control:
            plain, leaning = (one.standard_moments(value, self._sd) for one in (law, tilted_law))
            mixed = PLAIN_SHARE * plain + (1 - PLAIN_SHARE) * leaning
            self._known = np.append(mixed[:TILTED_POWERS], plain[:TILTED_POWERS])

    def _tally(self, values: Floats, leans: Floats) -> Tally:
        # The tilted density over the plain one; the cap only keeps it finite.
        ratio = np.exp(np.minimum(leans - self._log_scale, 600))
        weights = 1 / (PLAIN_SHARE + (1 - PLAIN_SHARE) * ratio)
        excess, rows = values - self._value, np.empty((2 * TILTED_POWERS + 1, len(values)))
        fill_powers(excess / self._sd, rows[:TILTED_POWERS])
        np.multiply(rows[:TILTED_POWERS], weights, out=rows[TILTED_POWERS:-1])
        np.multiply(weights, excess < -TIED if self._is_lower else excess > TIED, out=rows[-1])
        return Tally(Regression.of(rows), float(weights[np.abs(excess) <= TIED].sum()))

    def _tally_of(self, count: int) -> Tally:
        made = max((size for size in list(self._tallies) if size <= count), default=0)
        tallies = [self._tallies[made]] if made else []
        for share, terms in self._sources if made < count else ():
            first, more = round(share * made), round(share * (count - made))
            values, leans = draws_of(terms, first, more, self._tilts)
            tallies += [self._tally(values[part], leans[part]) for part in _in_blocks(more)]
        return self._tallies.setdefault(count, reduce(Tally.plus, tallies))

    def share(self, count: int) -> Share:
        tally = self._tally_of(count)
        equal = min(tally.tied / count, 1.0)
        tail, variance = tally.regression.estimate(self._known)
        tail = min(max(tail, 0.0), 1 - equal)
        return Share(tail if self._is_lower else 1 - equal - tail, equal, variance)
