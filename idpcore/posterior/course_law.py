"""Probabilities and quantiles of a signed sum of independent courses.

Four exact moments serve where the law is nearly normal, or eight for a close call. Elsewhere draws
from a fixed key do.
See "Dropouts" in docs/methods.md.
"""

import math
from typing import NamedTuple

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.types import Floats
from idpcore.numerics.edgeworth import edgeworth_below, edgeworth_terms, peak
from idpcore.posterior.along_time import cornish_fisher
from idpcore.posterior.course_draws import (
    TIED,
    Cumulants,
    Share,
    Terms,
    draws_of,
    four_cumulants,
    plain_share,
    summed_cumulants,
)
from idpcore.posterior.course_lines import WEIGHTED_FROM, Lines
from idpcore.posterior.course_scores import Scored, scored
from idpcore.posterior.laws import PLOT_POINTS, PLOT_TAIL, STANDARD_ERRORS, Chance
from idpcore.present.charts import histogram

SERIES_ERROR = 0.001  # the most that the series' own estimate may be, if it is to be used
JUMP_ERROR = 0.06  # of the largest step cubed, as for Edgeworth's series of a contest
RESOLVED = 0.01  # the rounding that a skewness or a kurtosis may have
CONTROL_GAIN = 2.5  # what the control variates divide the variance of a share by
LINE_GAIN, USUAL_TAIL = 100, 0.025  # and lines, that of such a tail
DRAWS_A_LINE = 8  # which cost about as much
MOST_MOMENTS = 8  # rounding swamps any higher
LAST_TERM_SCALE = 0.003  # the peak of the term of a standardised eighth cumulant of 1
BLOCK = 2**16  # of draws, for a quantile or a plot
TAIL_DRAWS = 400  # beyond a quantile, which then has its tail to 5%
GROWTH = 2  # of the draws from one try to the next; earlier draws are kept


class Effort(NamedTuple):
    """Draws grow from `first` until the error is within `tolerance`; and up to `most` while it
    leaves in doubt on which side of the level needed the probability is."""

    first: int
    most: int
    tolerance: float
    most_work: float = 3e8  # rows times draws: a second or two


REPORT = Effort(first=2**16, most=2**24, tolerance=0.005)  # for figures that are shown
DECIDE = Effort(first=2**12, most=2**22, tolerance=1.0)  # for the decision alone
SKETCH = Effort(first=2**12, most=2**16, tolerance=1.0)  # for many decisions


class Shape(NamedTuple):
    skewness: float
    kurtosis: float  # in excess of the normal's
    error: float  # of the series in these two, at its peak


class Series(NamedTuple):
    coefficients: Floats  # see numerics/edgeworth.py
    error: float  # at its peak


def _sampling_error(variance: float, count: int, unseen: float = 1.0) -> float:
    """Two more draws, each with the term `unseen`, stand for those too rare to have been made."""
    return STANDARD_ERRORS * math.sqrt((variance + 2 * unseen**2 / count) / count)


def _likely_error_of_lines(found: Chance, count: int) -> float:
    """A forecast, for the choice between a series and lines. Beyond the usual tail, the lines'
    terms shrink with it."""
    variance = found.below * found.above
    shrinkage = min(variance / USUAL_TAIL, 1.0)
    unseen = 1.0 if count < WEIGHTED_FROM else shrinkage
    return _sampling_error(variance * shrinkage / LINE_GAIN, count, unseen)


class CourseLaw:
    """`plain_kurtosis` is that at ratios of 1. In a very large sample rounding hides the course's
    own, which is then taken as 0 if the plain one is negligible."""

    def __init__(self, terms: Terms, plain_kurtosis: float, effort: Effort) -> None:
        self._terms, self._plain_kurtosis, self._effort = terms, plain_kurtosis, effort
        self._rows = max(sum(len(course.steps) for _, course in terms), 1)
        self._drawn = np.empty(0)
        self._lines: dict[float, Lines] = {}  # by the value asked about

    @lazy
    def cumulants(self) -> Cumulants:
        return four_cumulants(self._terms)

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
        # In a law of a few Betas, skewness and kurtosis may both be near 0 by chance.
        jump = max(course.largest_jump() for _, course in self._terms) / math.sqrt(variance)
        omitted += JUMP_ERROR * min(jump, 1) ** 3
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
        orders = np.arange(1, MOST_MOMENTS + 1)
        standard = summed_cumulants(self._terms, MOST_MOMENTS) / sd**orders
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
            self._drawn = drawn = np.append(drawn, draws_of(self._terms, first, count - first))
        return drawn[:count]

    @lazy
    def _scored(self) -> Scored | None:
        return scored(self._terms)

    def _share(self, value: float, draws: int) -> tuple[Share, int]:
        """For the cost of so many draws; and how many lines or draws it rests on."""
        if self._scored:
            lines = self._lines.get(value) or self._lines.setdefault(
                value, Lines(self._scored, self.cumulants, value)
            )
            if not lines.meet_ties:
                return lines.share(draws // DRAWS_A_LINE), draws // DRAWS_A_LINE
        return plain_share(self._draws(draws), value, self.cumulants), draws

    def _at_an_end(self, value: float) -> Chance | None:
        """Unless the law is a constant, none of it lies at an end of its support. With a weak
        prior many draws do, by rounding."""
        low, high = (
            sum(sign * course.extreme(side * sign) for sign, course in self._terms)
            for side in (-1, 1)
        )
        at_bottom, at_top = value <= low + TIED, value >= high - TIED
        if at_bottom == at_top:
            return None
        return Chance(float(at_top), 0.0, float(at_bottom), 0.0, "moments", 0.0)

    def _from_draws(self, value: float, draws: int) -> Chance:
        (below, equal, variance, bias, unseen), count = self._share(value, draws)
        if equal and (certain := self._at_an_end(value)):
            return certain
        if equal == 1:  # a constant
            return Chance(0.0, 1.0, 0.0, 0.0, "monte-carlo", 0.0)
        error = _sampling_error(variance, count, unseen) + bias + equal
        return Chance(below, equal, 1 - equal - below, error, "monte-carlo", error)

    def _best(self, value: float, count: int) -> Chance:
        """From a series, unless this many draws would do better. The long one is for a retry."""
        series = self._short_series if count == self._effort.first else self._long_series
        if series is None:
            return self._from_draws(value, count)
        found = self._from_series(series, value)
        by_lines = _likely_error_of_lines(found, count // DRAWS_A_LINE)
        by_draws = _sampling_error(found.below * found.above / CONTROL_GAIN, count)
        if found.error <= min(by_lines, by_draws):  # which spares asking whether lines suit
            return found
        if found.error <= (by_lines if self._scored else by_draws):
            return found
        return self._from_draws(value, count)

    def chance(self, value: float, versus: float = 0.0) -> Chance:
        count, most, tolerance, most_work = self._effort
        while True:
            found = self._best(value, count)
            noise, count = found.error - found.equal, count * GROWTH  # no draws resolve a tie
            gap = min(abs(tail + found.equal - versus) for tail in (found.below, found.above))
            affordable = count <= most and count * self._rows <= most_work
            if noise <= tolerance and not (versus and gap <= noise and affordable):
                return found

    def quantile(self, p: float) -> float:
        if self._shape is None:
            # Four standard errors of the probability that it leaves below are within tolerance.
            needed = p * (1 - p) * (STANDARD_ERRORS / REPORT.tolerance) ** 2
            affordable = min(DECIDE.most, DECIDE.most_work / self._rows)
            needed = max(needed, min(TAIL_DRAWS / min(p, 1 - p), affordable))
            return float(np.quantile(self._draws(BLOCK * math.ceil(needed / BLOCK)), p))
        z = cornish_fisher(self._shape.skewness, self._shape.kurtosis, p)
        return self.cumulants.mean + math.sqrt(self.cumulants.variance) * z

    def density(self) -> tuple[Floats, Floats]:
        if (series := self._short_series) is None:
            return histogram(self._draws(BLOCK))
        edges = np.linspace(self.quantile(PLOT_TAIL), self.quantile(1 - PLOT_TAIL), PLOT_POINTS + 1)
        below = [self._from_series(series, edge).below for edge in edges]
        return (edges[:-1] + edges[1:]) / 2, np.maximum(np.diff(below) / np.diff(edges), 0)
