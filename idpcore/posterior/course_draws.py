"""The share of a sum of courses that lies below a value, from draws of a fixed key.

Exact moments serve as control variates. See "Dropouts" in docs/methods.md.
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
BLOCK = 2**14  # draws worked on at a time, which stay in the cache
TIED = 1e-14  # a draw this near a threshold may be on either side, by rounding


class Cumulants(NamedTuple):
    mean: float
    variance: float
    third: float
    fourth: float
    rounding: float  # the absolute error of each

    @property
    def can_control(self) -> bool:
        return self.rounding < CONTROLLED * self.variance**2

    @property
    def standard_moments(self) -> Floats:
        """E[z ** k] for k from 0 to 4, with z in standard units."""
        skewness, kurtosis = self.third / self.variance**1.5, self.fourth / self.variance**2
        return np.array([1, 0, 1, skewness, kurtosis + 3])


class Share(NamedTuple):
    below: float
    equal: float
    variance: float  # of one draw's part in `below`
    bias: float = 0.0  # the most that may be left in `below`, however many draws there are
    unseen: float = 1.0  # what a draw might add to the tail, if it is too rare to have been made


def summed_cumulants(terms: Terms, order: int) -> Floats:
    orders = np.arange(1, order + 1)
    return np.sum([sign**orders * course.cumulants(order) for sign, course in terms], 0)


def four_cumulants(terms: Terms) -> Cumulants:
    mean, variance, third, fourth = summed_cumulants(terms, 4).tolist()
    rounding = sum(course.rounding for _, course in terms)
    return Cumulants(mean, max(variance, 0.0), third, fourth, rounding)


def draws_of(terms: Terms, first: int, count: int) -> Floats:
    """As `Course.draws`."""
    return np.sum([sign * course.draws(first, count) for sign, course in terms], 0)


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
    known = law.standard_moments if law.can_control else None
    below, variance = total.estimate(known)
    equal = int(np.count_nonzero(np.abs(draws - value) <= TIED)) / len(draws)
    return Share(min(max(below, 0.0), 1 - equal), equal, variance)
