"""One face for scipy's frozen and new-style distributions."""

from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from idpcore.bayes.tail_integral import NEAREST, tail_integrals
from idpcore.core.errors import InputError, quietly
from idpcore.core.types import Flags, Floats

ORDERS = np.array([1, 2])
LAST_SHARE = 1e-12  # of a cell, left out of an integral over quantiles: they may be infinite at 0
NEGLIGIBLE = 1e-6  # a relative error in a moment that deserves no warning
HEAVY_INDEX = 4  # under t ** -4, LAST_SHARE holds just that negligible part of the mean square
SUMMED_ATOMS = 2**14  # of a discrete tail; further out it is smooth enough to integrate
MOST_ATOMS = 2**21  # up to the last time; beyond this many, quantiles serve in place of a sum
# A tail's mass must come to its survival level within this share, or else within the rounding
# of a level that scipy takes as 1 - cdf.
MASS_ERROR, LEVEL_ROUNDING = 1e-8, 1e-15


def _quiet_scipy() -> AbstractContextManager[None]:
    """For far tails, where scipy overflows or doubts its integrals."""
    from scipy.integrate import IntegrationWarning

    return quietly(RuntimeWarning, IntegrationWarning)


class TailMoments(NamedTuple):
    """The mean and the mean square; inf for one that does not exist."""

    values: Floats
    doubtful: Flags  # part of a heavy tail may be missing from it


def _is_all(share: float, level: float) -> bool:
    """Whether this share of a tail with the given probability is the whole of it."""
    return bool(abs(share - 1) <= MASS_ERROR + LEVEL_ROUNDING / level)


def _shift_of_atoms(frozen: Any) -> float:
    """The `loc` of a frozen discrete distribution, else 0."""
    if not hasattr(getattr(frozen, "dist", None), "pmf"):
        return 0.0
    return float(np.max([*frozen.args[frozen.dist.numargs :], frozen.kwds.get("loc", 0)][0]))


class BaseMeasure:
    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        self._new_style = hasattr(distribution, "ccdf")
        self._whole = type(distribution).__name__ == "Binomial" or any(
            kind.__name__ == "DiscreteDistribution" for kind in type(distribution).__mro__
        )
        self._shift = _shift_of_atoms(distribution)
        try:
            below = np.asarray(self._call("cdf", "cdf", self._beside(np.zeros(()), True)), float)
            self.isf(np.array([0.5]))
        except (AttributeError, TypeError):
            raise InputError(
                "base must be a scipy distribution with its parameters set, such as "
                f"scipy.stats.expon(scale=10); got {distribution!r}."
            ) from None
        if below.ndim or np.isnan(below):
            raise InputError("base must be a single distribution with valid parameters.")
        if below > 1e-12:
            raise InputError(
                f"base puts probability {below:.3g} below 0, where no lifetime can be. "
                "Truncate it at 0, or choose another."
            )

    def _call(self, old: str, new: str, *args: Any) -> Any:
        with np.errstate(all="ignore"):
            return getattr(self.distribution, new if self._new_style else old)(*args)

    def _beside(self, t: Floats, left: bool) -> Floats:
        """Where to ask scipy, so as to be on the right side of an atom at t."""
        if self._shift:  # scipy subtracts it, with rounding
            return t + (-1e-15 if left else 1e-15) * (
                np.minimum(np.abs(t), 1e300) + abs(self._shift)
            )
        t = np.nextafter(t, -np.inf) if left else t
        # New-style discrete distributions interpolate between whole numbers.
        return np.floor(t) if self._whole else t

    def sf(self, t: Floats, left: bool = False) -> Floats:
        """P(T > t), or P(T >= t)."""
        t = self._beside(t, left)
        values = self._call("sf", "ccdf", t)
        return np.where(t < 0, 1.0, np.clip(np.nan_to_num(values), 0, 1))

    def isf(self, level: Floats) -> Floats:
        try:
            return np.asarray(self._call("isf", "iccdf", level), dtype=float)
        except RuntimeError as error:  # its search among the atoms has stalled
            raise InputError(
                f"scipy cannot find the far quantiles of the base {self}. Choose a continuous "
                "base, or one with a lighter tail."
            ) from error

    @property
    def _has_density(self) -> bool:
        return not self._whole and hasattr(self.distribution, "logpdf")

    @property
    def _has_atoms(self) -> bool:
        family = getattr(self.distribution, "dist", self.distribution)
        return not self._has_density and hasattr(family, "logpmf")

    def _tail_index(self, reach: float = 1e60) -> float:
        """a, if from `reach` times the median on the survival falls like t ** -a; inf or NaN where
        nothing is left."""
        name, median = "logpdf" if self._has_density else "logpmf", self.isf(np.array([0.5]))
        if not hasattr(self.distribution, name):
            return np.nan
        far = (median if self._has_density else np.maximum(median, 1)) * [reach, reach * 1e10]
        return float(-np.diff(self._call(name, name, far))[0] / np.log(1e10) - 1)

    def _diverges(self) -> Flags:
        """For each order, whether the tail is a power law too heavy to have that moment. scipy has
        finite values for some such moments, such as a Frechet's."""
        index, nearer = self._tail_index(), self._tail_index(1e50)
        steepens = index > nearer + NEGLIGIBLE  # as a wide lognormal does, which has every moment
        unbounded = np.isinf(self.distribution.support()[1])
        return (index < ORDERS + 1e-9) & (unbounded and not steepens)

    def tail_moments(self, start: float, level: float, before: Floats, unit: float) -> TailMoments:
        """Of T / unit, given T > start, which has probability `level`. `before` holds the
        integrals up to the start. The unit is the start, unless that is 0."""
        with _quiet_scipy(), np.errstate(all="ignore"):
            values = np.full(2, np.nan)
            if self._has_density or self._has_atoms:
                follow = self._tail_by_density if self._has_density else self._tail_by_atoms
                values = np.where(self._diverges(), np.inf, follow(start, level, unit))
            if not (missing := np.isnan(values)).any():
                return TailMoments(values, missing)
            other = self._tail_by_other_means(level, before, unit)
        return TailMoments(np.where(missing, other.values, values), missing & other.doubtful)

    def _tail_by_density(self, start: float, level: float, unit: float) -> Floats:
        """NaN where the integral fails, or does not find all of the tail's mass."""

        def log_density(t: Floats) -> Floats:
            return self._call("logpdf", "logpdf", t * unit) + np.log(unit) - np.log(level)

        first, end = map(float, self.distribution.support())
        start = max(start, first)
        mass, *moments = tail_integrals(log_density, start / unit, end / unit)
        # A density that is infinite at the start has mass nearer to it than the integral goes.
        near = 1 - self.sf(np.array([start + NEAREST * unit]))[0] / level
        if not (mass > 0 and _is_all(mass + near, level)):
            return np.full(2, np.nan)
        return (np.array(moments) + near * (start / unit) ** ORDERS) / (mass + near)

    def _tail_by_atoms(self, start: float, level: float, unit: float) -> Floats:
        """For atoms 1 apart. NaN where the sum fails, or does not find all of the tail's mass."""
        first, end = map(float, self.distribution.support())

        def log_mass(steps: Floats) -> Floats:
            return self._call("logpmf", "logpmf", first + steps) - np.log(level)

        def log_density(t: Floats) -> Floats:
            share, steps = np.modf(t * unit - first)
            return (1 - share) * log_mass(steps) + share * log_mass(steps + 1) + np.log(unit)

        steps = max(np.floor(start - first) + 1, 0) + np.arange(SUMMED_ATOMS, dtype=float)
        terms = np.exp(log_mass(steps)) * ((first + steps) / unit) ** np.arange(3)[:, None]
        sums, later_half = terms.sum(axis=1), terms[:, SUMMED_ATOMS // 2 :].sum(axis=1)
        if not (later_half <= LAST_SHARE * sums).all():
            # Each further atom is spread over the half step on either side of it.
            sums += tail_integrals(log_density, (first + steps[-1] + 0.5) / unit, end / unit)
        return sums[1:] / sums[0] if _is_all(sums[0], level) else np.full(2, np.nan)

    def _tail_by_other_means(self, level: float, before: Floats, unit: float) -> TailMoments:
        """scipy's moments less the part before the tail, or else the integral of the quantiles."""
        mean, variance = self._call("mean", "mean") / unit, self._call("var", "variance")
        in_range = 1e-140 < unit < 1e140  # else scipy's variance has overflowed or underflowed
        whole = np.array([mean, variance / unit**2 + mean**2 if in_range else mean])
        can_subtract = in_range and level > 1e-4  # else too little is left to be sure of
        # scipy cannot find the far quantiles of a discrete power law, so there is no choice.
        heavy_atoms = not self._has_density and 0 < self._tail_index() < HEAVY_INDEX
        if can_subtract or heavy_atoms:
            values = (whole - before) / level
        elif np.isfinite(whole).any():
            values = self._cells_by_quantiles(np.array([level]), np.zeros(1), unit)[:, 0]
        else:
            values = whole
        values = np.where(np.isfinite(whole), values, np.inf)

        doubtful = ~np.isfinite(values) | (heavy_atoms and not can_subtract)
        if self._has_density:
            # Much may lie beyond the last quantile. If scipy integrates, it misses that too.
            last = self.isf(np.array([level * LAST_SHARE])) / unit
            doubtful |= ~(LAST_SHARE * last**ORDERS <= NEGLIGIBLE * values)
        return TailMoments(values, doubtful & np.isfinite(whole))

    def cell_moments(self, times: Floats, levels: Floats, unit: float) -> Floats:
        """(2, cells) mean and mean square of T / unit, given the cell that ends at each time.
        `levels` is the survival before the first cell and after each."""
        summed = self._cells_by_atoms(times, levels, unit) if self._has_atoms else None
        return self._cells_by_quantiles(levels[:-1], levels[1:], unit) if summed is None else summed

    def _cells_by_atoms(self, times: Floats, levels: Floats, unit: float) -> Floats | None:
        """For atoms 1 apart, whose quantiles scipy finds by a slow search. None if they are too
        many, or do not add up to each cell's mass."""
        first = float(self.distribution.support()[0])
        if not (len(times) and times[-1] - first < MOST_ATOMS):
            return None
        t = first + np.arange(np.floor(times[-1] - first) + 1)
        cell, each = np.searchsorted(times[:-1], t), np.exp(self._call("logpmf", "logpmf", t))
        mass, *moments = (np.bincount(cell, each * (t / unit) ** k, len(times)) for k in range(3))
        if not np.allclose(mass, -np.diff(levels), rtol=MASS_ERROR, atol=LAST_SHARE):
            return None
        return np.array(moments) / np.where(mass > 0, mass, 1)

    def _cells_by_quantiles(self, high: Floats, low: Floats, unit: float) -> Floats:
        """For cells whose survival levels run from low to high."""
        from scipy.integrate import quad_vec

        def powers(share: float) -> Floats:
            t = np.where(high > low, self.isf(low + share * (high - low)), 0.0) / unit
            return np.array([t, t * t])

        if not len(high):
            return np.zeros((2, 0))
        with _quiet_scipy():
            return quad_vec(powers, LAST_SHARE, 1, epsrel=1e-9, norm="max")[0]

    def __str__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return str(frozen) if self._new_style else getattr(frozen, "name", "distribution")
        arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(arguments)})"
