"""A quantile of a quantity at each of very many times, from its law at a few.

See "Limits at all times" in docs/methods.md.
"""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from idpcore.core.types import Floats, Values
from idpcore.posterior.laws import Law

MOST_CHANGE = 0.05  # of the skewness between two knots; the kurtosis may change twice as much
MOST_MISS = 2e-4  # in probability, half way between them
MOST_RELATIVE_MISS = 0.03
SMALLEST_VARIANCE = 1e-40  # below it the standard moments underflow


def _unit(variance: Floats) -> Floats:
    return np.where(variance > SMALLEST_VARIANCE, variance, np.inf)


def standard_shape(cumulants: Floats) -> tuple[Floats, Floats]:
    """The skewness and the excess kurtosis; 0 for a constant."""
    _, variance, third, fourth = cumulants
    unit = _unit(variance)
    return third / (unit * np.sqrt(unit)), fourth / unit**2


def cornish_fisher(skewness: Values, kurtosis: Values, p: float) -> Values:
    """The p-quantile, in standard deviations from the mean."""
    z = NormalDist().inv_cdf(p)
    by_skewness = (z * z - 1) / 6 - (2 * z**3 - 5 * z) / 36 * skewness
    return z + by_skewness * skewness + (z**3 - 3 * z) / 24 * kurtosis


def quantiles_along(
    cumulants: Floats, p: float, law_at: Callable[[int], Law], hidden: Floats | None = None
) -> Floats:
    """`cumulants` has a row for each of the first four, and a column a time.

    They give the Cornish-Fisher quantile at every time. What that leaves out changes only with the
    shape of the law, so it is found at knots and interpolated between them. `hidden` tracks
    any change of the law that the cumulants miss, and counts like one of the skewness.
    """
    mean, variance = cumulants[:2]
    sd, unit = np.sqrt(variance), _unit(variance)
    skewness, kurtosis = standard_shape(cumulants)
    rough = mean + sd * cornish_fisher(skewness, kurtosis, p)
    # The time as the law's shape counts it.
    hidden = np.zeros(len(mean)) if hidden is None else hidden
    clock = np.append(0, np.cumsum(np.abs(np.diff([skewness, kurtosis, hidden])).sum(axis=0)))
    values, last = np.empty(len(mean)), len(mean) - 1

    def interpolated(start: int, end: int) -> Floats:
        ends, inside = [start, end], slice(start + 1, end)
        left_out = (values[ends] - rough[ends]) / np.sqrt(unit[ends])
        return rough[inside] + sd[inside] * np.interp(clock[inside], clock[ends], left_out)

    def steady(start: int, end: int) -> bool:
        part = slice(start, end + 1)
        allowed = 2 * MOST_CHANGE * max(1, np.abs(kurtosis[part]).min())
        change = max(np.ptp(skewness[part]), np.ptp(hidden[part]))
        return bool(change <= MOST_CHANGE and np.ptp(kurtosis[part]) <= allowed)

    values[0], values[last] = law_at(0).quantile(p), law_at(last).quantile(p)
    spans, allowed_miss = [(0, last)], min(MOST_MISS, MOST_RELATIVE_MISS * min(p, 1 - p))
    while spans:
        start, end = spans.pop()
        if end - start < 2:
            continue
        if clock[start] == clock[end]:
            values[start + 1 : end] = interpolated(start, end)
            continue
        middle = int(np.searchsorted(clock, (clock[start] + clock[end]) / 2))
        middle = min(max(middle, start + 1), end - 1)
        law = law_at(middle)
        values[middle] = law.quantile(p)
        if steady(start, end):
            guess = interpolated(start, end)[middle - start - 1]
            if abs(law.chance(guess).below - law.chance(values[middle]).below) <= allowed_miss:
                values[start + 1 : middle] = interpolated(start, middle)
                values[middle + 1 : end] = interpolated(middle, end)
                continue
        spans += [(start, middle), (middle, end)]
    return values
