"""The ways to get probabilities and quantiles of one side of theta, a variable on [-1/2, 1/2]."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Protocol

import numpy as np

from idpcore.core.types import Floats
from idpcore.idp import accuracy
from idpcore.numerics.jacobi import Expansion
from idpcore.present.charts import histogram

Moments = Callable[[int], list[float]]  # order -> [mean, 0, central moments 2 .. order]
Take = Callable[[int], Floats]  # count -> the first so many draws

STANDARD_ERROR = 0.0004  # 0.002 is 5 of them, which leaves room for merged steps
FIRST_DRAWS = 2**15


class Law(Protocol):
    method: str

    def probability(self, sign: int, margin: float, versus: float | None = None) -> float:
        """P(sign * Z > sign * margin). With `versus`, only its side of that value matters."""

    def error(self, margin: float) -> float: ...
    def quantile(self, p: float) -> float: ...
    def density(self) -> tuple[Floats, Floats]: ...


class Smooth:
    """A law given by its distribution function; a constant if its sd is 0."""

    def __init__(
        self, method: str, cdf: Callable[[float], float], mean: float, sd: float, error: float
    ) -> None:
        self.method, self._cdf, self._mean, self._sd, self._error = method, cdf, mean, sd, error

    def probability(self, sign: int, margin: float, versus: float | None = None) -> float:
        if self._sd == 0:
            return float(sign * self._mean > sign * margin)
        below = min(max(float(self._cdf(margin)), 0.0), 1.0)
        return 1 - below if sign > 0 else below

    def error(self, margin: float) -> float:
        return self._error

    def quantile(self, p: float) -> float:
        from scipy.optimize import brentq

        def excess(z: float) -> float:
            return self.probability(-1, self._mean + self._sd * z) - p

        reach = 1.01 / math.sqrt(min(p, 1 - p))  # Chebyshev's inequality
        if self._sd == 0 or excess(-reach) * excess(reach) > 0:
            return self._mean
        z = brentq(excess, -reach, reach, xtol=1e-9)
        return min(max(self._mean + self._sd * z, -0.5), 0.5)

    def density(self) -> tuple[Floats, Floats]:
        if self._sd < 1e-12:
            return np.array([self._mean]), np.array([np.inf])
        edges = np.linspace(self.quantile(0.0002), self.quantile(0.9998), 202)
        slopes = np.diff([self._cdf(edge) for edge in edges]) / np.diff(edges)
        return (edges[:-1] + edges[1:]) / 2, np.maximum(slopes, 0)


class Sampled:
    """A law known by its draws: a given number, or as many as each answer needs."""

    def __init__(self, take: Take, draws: int | None, method: str = "monte-carlo") -> None:
        self.method, self._take, self._draws = method, take, draws

    def _estimate(self, sign: int, margin: float, versus: float | None) -> tuple[float, float]:
        count = self._draws or FIRST_DRAWS
        while True:
            values = self._take(count)
            hits = int(np.count_nonzero(values > margin if sign > 0 else values < margin))
            error = math.sqrt((hits + 2) * (count - hits + 2) / (count + 4) ** 3)
            settled = versus is not None and abs(hits / count - versus) > 6 * error
            if self._draws or settled or error <= STANDARD_ERROR:
                return hits / count, error
            enough = math.ceil(count * (error / STANDARD_ERROR) ** 2 / FIRST_DRAWS) * FIRST_DRAWS
            count = min(4 * count, enough)

    def probability(self, sign: int, margin: float, versus: float | None = None) -> float:
        return self._estimate(sign, margin, versus)[0]

    def error(self, margin: float) -> float:
        return 4 * max(self._estimate(1, margin, None)[1], self._estimate(-1, -margin, None)[1])

    def quantile(self, p: float) -> float:
        enough = max(p * (1 - p) / STANDARD_ERROR**2, 4 * FIRST_DRAWS)
        return float(np.quantile(self._take(self._draws or int(enough)), p))

    def density(self) -> tuple[Floats, Floats]:
        return histogram(self._take(self._draws or 8 * FIRST_DRAWS))


def gaussian(moments: Moments) -> Smooth:
    mean, _, variance, third, fourth = moments(accuracy.QUICK_ORDER)
    sd, error = math.sqrt(variance), float(variance > 0)
    if variance > accuracy.SMALLEST_VARIANCE:  # the first two Edgeworth terms, at their peaks
        error = min(0.067 * abs(third) / sd**3 + 0.023 * abs(fourth / variance**2 - 3), 1.0)
    return Smooth("gaussian", NormalDist(mean, sd).cdf, mean, sd, error)


def expanded(moments: Moments) -> Smooth:
    """The expansion in 4 moments if that is good enough, else in 10 if that looks better."""
    mean, _, variance, *_ = moments(accuracy.QUICK_ORDER)
    if not accuracy.expandable(mean, variance):
        sd = math.sqrt(variance)
        return Smooth("moments", NormalDist(mean, sd).cdf, mean, sd, float(variance > 0))
    best = Expansion(0.5 + mean, 0.5 - mean, moments(accuracy.QUICK_ORDER))
    error = float(accuracy.expansion_error(best))
    if error > accuracy.TOLERANCE:
        full = Expansion(0.5 + mean, 0.5 - mean, moments(accuracy.FULL_ORDER))
        full_error = float(accuracy.expansion_error(full))
        if full_error < 0.05:
            best, error = full, full_error
        else:  # the series diverges
            error = max(error, 0.05)
    return Smooth("moments", lambda z: best.cdf(0.5 + z), mean, best.sd, error)


def automatic(moments: Moments, take: Take, draws: int | None = None) -> Law:
    law = expanded(moments)
    return law if law.error(0.0) <= accuracy.TOLERANCE else Sampled(take, draws)
