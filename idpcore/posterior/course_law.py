"""Probabilities and quantiles of a signed sum of independent courses.

Four exact moments serve where the law is nearly normal, or eight for a close call. Elsewhere draws
from a fixed key do, with the four as control variates.
See "Dropouts" in docs/methods.md.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.types import Floats
from idpcore.numerics.edgeworth import edgeworth_below, edgeworth_terms, peak
from idpcore.posterior.along_time import cornish_fisher
from idpcore.posterior.course import Course
from idpcore.posterior.laws import PLOT_POINTS, PLOT_TAIL, STANDARD_ERRORS, Chance
from idpcore.present.charts import histogram

SERIES_ERROR = 0.001  # the most that the series' own estimate may be, if it is to be used
RESOLVED = 0.01  # the rounding that a skewness or a kurtosis may have
CONTROLLED = 1e-4  # the same, for use as a control variate, whose bias is not counted
CONTROL_GAIN = 2.5  # what the control variates divide the variance of a 2.5% tail by
FEWEST_FOR_CONTROLS = 100  # draws in the smaller tail; with fewer their regression is unsteady
MOST_MOMENTS = 8  # rounding swamps any higher
LAST_TERM_SCALE = 0.003  # the peak of the term of a standardised eighth cumulant of 1
BLOCK = 2**16  # draws worked on at a time
GROWTH = 2  # of the draws from one try to the next; earlier draws are kept
TIED = 1e-14  # a draw this near a threshold may be on either side, by rounding
MOST_WORK = 3e8  # rows times draws, or a few seconds, before a close call is given up


class Effort(NamedTuple):
    """Draws grow from `first` until the error is within `tolerance`; and up to `most` while it
    leaves in doubt on which side of the level needed the probability is."""

    first: int
    most: int
    tolerance: float


REPORT = Effort(first=2**16, most=2**22, tolerance=0.005)  # for figures that are shown
DECIDE = Effort(first=2**12, most=2**22, tolerance=1.0)  # for the decision alone
SKETCH = Effort(first=2**12, most=2**16, tolerance=1.0)  # for many decisions


class Cumulants(NamedTuple):
    mean: float
    variance: float
    third: float
    fourth: float
    rounding: float  # the absolute error of each


class Shape(NamedTuple):
    skewness: float
    kurtosis: float  # in excess of the normal's
    error: float  # of the series in these two, at its peak


class Series(NamedTuple):
    coefficients: Floats  # see numerics/edgeworth.py
    error: float  # at its peak


class CourseLaw:
    """`plain_kurtosis` is that at ratios of 1. In a very large sample rounding hides the course's
    own, which is then taken as 0 if the plain one is negligible."""

    def __init__(
        self, terms: Sequence[tuple[float, Course]], plain_kurtosis: float, effort: Effort
    ) -> None:
        self._terms, self._plain_kurtosis, self._effort = terms, plain_kurtosis, effort
        self._drawn = np.empty(0)

    def _summed(self, order: int) -> Floats:
        orders = np.arange(1, order + 1)
        return np.sum([sign**orders * course.cumulants(order) for sign, course in self._terms], 0)

    @lazy
    def cumulants(self) -> Cumulants:
        mean, variance, third, fourth = self._summed(4).tolist()
        rounding = sum(course.rounding for _, course in self._terms)
        return Cumulants(mean, max(variance, 0.0), third, fourth, rounding)

    @lazy
    def _shape(self) -> Shape | None:
        """None unless four moments suffice."""
        _, variance, third, fourth, rounding = self.cumulants
        if rounding > RESOLVED * variance**1.5:
            return None
        skewness, kurtosis = third / variance**1.5, fourth / variance**2
        doubt_in_kurtosis = rounding / variance**2
        if doubt_in_kurtosis > RESOLVED:
            if abs(self._plain_kurtosis) > RESOLVED:
                return None
            kurtosis, doubt_in_kurtosis = 0.0, RESOLVED
        # The peaks of the three terms left out. The fifth cumulant is taken as twice the
        # kurtosis to the power 3/2, which is above that of any Gamma variable's share.
        omitted = 0.025 * abs(kurtosis) ** 1.5 + 0.04 * abs(skewness * kurtosis)
        omitted += 0.033 * abs(skewness) ** 3
        error = omitted + 0.067 * rounding / variance**1.5 + 0.023 * doubt_in_kurtosis
        return Shape(skewness, kurtosis, error) if error <= SERIES_ERROR else None

    @lazy
    def _short_series(self) -> Series | None:
        if (shape := self._shape) is None:
            return None
        terms = edgeworth_terms(np.array([shape.skewness, shape.kurtosis]))
        return Series(terms.sum(axis=0), shape.error)

    @lazy
    def _long_series(self) -> Series | None:
        """In eight moments, if that does better. Its error is taken as its last two orders."""
        if (short := self._short_series) is None:
            return None
        sd = math.sqrt(self.cumulants.variance)
        # Each order beyond the fourth may double the rounding of a cumulant.
        rounding = self.cumulants.rounding * 2 ** (MOST_MOMENTS - 4) / sd**MOST_MOMENTS
        if (error := LAST_TERM_SCALE * rounding) >= short.error:
            return short
        standard = self._summed(MOST_MOMENTS) / sd ** np.arange(1, MOST_MOMENTS + 1)
        terms = edgeworth_terms(standard[2:])
        error += peak(terms[-1]) + peak(terms[-2])
        return Series(terms.sum(axis=0), error) if error < short.error else short

    def _from_series(self, series: Series, value: float) -> Chance:
        z = (value - self.cumulants.mean) / math.sqrt(self.cumulants.variance)
        below = edgeworth_below(series.coefficients, z)
        # The terms left out fall off like this (Cramer's bound), but a far tail need not.
        error = series.error * max(math.exp(-z * z / 4), 0.1)
        return Chance(below, 0.0, 1 - below, error, "moments", error)

    def _draws(self, count: int) -> Floats:
        drawn = self._drawn
        if (first := len(drawn)) < count:
            more = sum(sign * course.draws(first, count - first) for sign, course in self._terms)
            self._drawn = drawn = np.append(drawn, more)
        return drawn[:count]

    def _controlled(self, draws: Floats, below: Floats) -> tuple[float, float]:
        """The share below, less what the draws' errors in four known moments explain of it; and
        the variance a draw that is left."""
        mean, variance, third, fourth, _ = self.cumulants
        exact = np.array([1, 0, 1, third / variance**1.5, fourth / variance**2 + 3])
        gram, cross = np.zeros((5, 5)), np.zeros(5)
        for start in range(0, len(draws), BLOCK):
            z = (draws[start : start + BLOCK] - mean) / math.sqrt(variance)
            square = z * z
            powers = np.array([np.ones_like(z), z, square, square * z, square * square])
            gram += powers @ powers.T
            cross += powers @ below[start : start + BLOCK]
        slopes = np.linalg.lstsq(gram, cross, rcond=None)[0]
        return float(slopes @ exact), max(float(cross[0] - slopes @ cross), 0.0) / len(draws)

    def _from_draws(self, value: float, count: int) -> Chance:
        draws = self._draws(count)
        is_below = draws < value - TIED
        below = int(np.count_nonzero(is_below)) / count
        equal = int(np.count_nonzero(np.abs(draws - value) <= TIED)) / count
        if equal == 1:  # a constant
            return Chance(0.0, 1.0, 0.0, 0.0, "monte-carlo", 0.0)
        variance = below * (1 - below)
        exact_enough = self.cumulants.rounding < CONTROLLED * self.cumulants.variance**2
        if exact_enough and variance * count > FEWEST_FOR_CONTROLS:
            below, variance = self._controlled(draws, is_below.astype(float))
            below = min(max(below, 0.0), 1 - equal)
        # Two more draws of each kind keep the error above 0 when a count is.
        error = STANDARD_ERRORS * math.sqrt((variance + 2 / count) / count) + equal
        return Chance(below, equal, 1 - equal - below, error, "monte-carlo", error)

    def _best(self, value: float, count: int) -> Chance:
        """From a series, unless this many draws would do better. The long one is for a retry."""
        series = self._short_series if count == self._effort.first else self._long_series
        if series is None:
            return self._from_draws(value, count)
        found = self._from_series(series, value)
        variance = found.below * found.above / CONTROL_GAIN + 2 / count
        if found.error <= STANDARD_ERRORS * math.sqrt(variance / count):
            return found
        return self._from_draws(value, count)

    def chance(self, value: float, versus: float = 0.0) -> Chance:
        count, most, tolerance = self._effort
        rows = sum(len(course.steps) for _, course in self._terms)
        while True:
            found = self._best(value, count)
            noise, count = found.error - found.equal, count * GROWTH  # no draws resolve a tie
            gap = min(abs(tail + found.equal - versus) for tail in (found.below, found.above))
            affordable = count <= most and count * rows <= MOST_WORK
            if noise <= tolerance and not (versus and gap <= noise and affordable):
                return found

    def quantile(self, p: float) -> float:
        if self._shape is None:
            # Four standard errors of the probability that it leaves below are within tolerance.
            needed = p * (1 - p) * (STANDARD_ERRORS / REPORT.tolerance) ** 2
            return float(np.quantile(self._draws(BLOCK * math.ceil(needed / BLOCK)), p))
        z = cornish_fisher(self._shape.skewness, self._shape.kurtosis, p)
        return self.cumulants.mean + math.sqrt(self.cumulants.variance) * z

    def density(self) -> tuple[Floats, Floats]:
        if (series := self._short_series) is None:
            return histogram(self._draws(BLOCK))
        edges = np.linspace(self.quantile(PLOT_TAIL), self.quantile(1 - PLOT_TAIL), PLOT_POINTS + 1)
        below = [self._from_series(series, edge).below for edge in edges]
        return (edges[:-1] + edges[1:]) / 2, np.maximum(np.diff(below) / np.diff(edges), 0)
