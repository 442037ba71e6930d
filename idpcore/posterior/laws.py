"""The ways to get probabilities and quantiles of a sum of walks."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple, Protocol

import numpy as np

from idpcore.core.types import Floats
from idpcore.posterior.quantity import WalkSum
from idpcore.present.charts import histogram

STANDARD_ERRORS = 4  # in the reported error of a sampled probability
PLOT_TAIL, PLOT_POINTS = 0.0002, 201
POINT_MASS_SD = 1e-12  # a narrower law is plotted as one point


class Chance(NamedTuple):
    """How a law falls about a value. Each probability keeps its own digits."""

    below: float
    equal: float
    above: float
    error: float
    method: str
    understated: float  # how much more than this might really be below


class Law(Protocol):
    def chance(self, value: float, versus: float = 0.0) -> Chance:
        """`versus` is a probability that the answer will be held against, if there is one."""

    def quantile(self, p: float) -> float: ...
    def density(self) -> tuple[Floats, Floats]: ...


def _slopes(law: Law, walks: WalkSum, cdf: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    low, high = law.quantile(PLOT_TAIL), law.quantile(1 - PLOT_TAIL)
    if high - low < POINT_MASS_SD:
        return np.array([walks.moments.mean]), np.array([np.inf])
    edges = np.linspace(low, high, PLOT_POINTS + 1)
    return (edges[:-1] + edges[1:]) / 2, np.maximum(np.diff(cdf(edges)) / np.diff(edges), 0)


class Computed:
    """From moments where they suffice, and otherwise on a grid, if that is allowed."""

    def __init__(self, walks: WalkSum, *, use_grid: bool = True) -> None:
        self._walks, self._use_grid = walks, use_grid

    def chance(self, value: float, versus: float = 0.0) -> Chance:
        found = self._walks.kernel.chance(value, versus, self._use_grid)
        below, above, method = (
            found["below"],
            found["above"],
            "grid" if found["on_grid"] else "moments",
        )
        equal = float(below == above == 0)  # only a constant has any mass at one point
        return Chance(below, equal, above, found["error"], method, found["understated"])

    def quantile(self, p: float) -> float:
        return self._walks.kernel.quantile(p, self._use_grid)

    def density(self) -> tuple[Floats, Floats]:
        kernel = self._walks.kernel
        on_grid = self._use_grid and not kernel.moments_suffice()
        return _slopes(self, self._walks, lambda edges: kernel.cumulative(edges, on_grid))


class Gaussian:
    def __init__(self, walks: WalkSum) -> None:
        self._walks = walks
        self._mean, self._sd = walks.moments.mean, math.sqrt(walks.moments.variance)

    def _below(self, value: float) -> float:
        return math.erfc((self._mean - value) / self._sd / math.sqrt(2)) / 2

    def _error(self) -> float:
        """The first two Edgeworth terms, at their peaks."""
        _, variance, third, fourth, _ = self._walks.moments
        if variance < 1e-40:  # the standard moments would underflow
            return 1.0
        skewness, kurtosis = third / self._sd**3, fourth / variance**2 - 3
        return min(0.067 * abs(skewness) + 0.023 * abs(kurtosis), 1.0)

    def chance(self, value: float, versus: float = 0.0) -> Chance:
        mean = self._mean
        if self._sd == 0:
            below, equal, above = float(mean < value), float(mean == value), float(mean > value)
            return Chance(below, equal, above, 0.0, "gaussian", 0.0)
        below, above, error = self._below(value), self._below(2 * mean - value), self._error()
        return Chance(below, 0.0, above, error, "gaussian", error)

    def quantile(self, p: float) -> float:
        return self._mean + self._sd * NormalDist().inv_cdf(p)

    def density(self) -> tuple[Floats, Floats]:
        return _slopes(self, self._walks, np.vectorize(self._below))


class Sampled:
    def __init__(self, draws: Callable[[], Floats], method: str) -> None:
        self._draws, self._method = draws, method

    def chance(self, value: float, versus: float = 0.0) -> Chance:
        draws = self._draws()
        count = len(draws)
        below, above = int(np.count_nonzero(draws < value)), int(np.count_nonzero(draws > value))
        # Two more of each kind keep the error above 0 when a count is (Agresti and Coull).
        variance = max((k + 2) * (count - k + 2) / (count + 4) ** 3 for k in (below, above))
        error, equal = STANDARD_ERRORS * math.sqrt(variance), count - below - above
        return Chance(below / count, equal / count, above / count, error, self._method, error)

    def quantile(self, p: float) -> float:
        return float(np.quantile(self._draws(), p))

    def density(self) -> tuple[Floats, Floats]:
        return histogram(self._draws())


class Checked:
    """A rough law whose answers stand, but whose decisions the computed law has to confirm."""

    def __init__(self, rough: Law, walks: WalkSum) -> None:
        self._rough, self._computed = rough, Computed(walks)

    def chance(self, value: float, versus: float = 0.0) -> Chance:
        rough, true = self._rough.chance(value), self._computed.chance(value, versus)
        # Subtract in the smaller tail, which has the digits.
        gap = true.below - rough.below if true.below < 0.5 else rough.above - true.above
        return rough._replace(
            error=max(rough.error, abs(gap)), understated=max(gap + true.error, 0.0)
        )

    def quantile(self, p: float) -> float:
        return self._rough.quantile(p)

    def density(self) -> tuple[Floats, Floats]:
        return self._rough.density()
