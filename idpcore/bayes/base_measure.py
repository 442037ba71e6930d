"""One face for scipy's frozen and new-style distributions."""

import warnings
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Floats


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
        return np.asarray(self._call("isf", "iccdf", level), dtype=float)

    def _diverges(self) -> Any:
        """For the orders 1 and 2, whether t ** (order + 1) * pdf(t) fails to fall far out."""
        if self._whole or not hasattr(self.distribution, "logpdf"):
            return False
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            far = self.isf(np.array([0.5])) * [1e60, 1e70]
            power = np.diff(self._call("logpdf", "logpdf", far)) / np.log(1e10)
        return power + np.array([2, 3]) > -1e-9

    def tail_moments(self, level: float, before: Floats, unit: float) -> Floats:
        """As `cell_moments`, below a survival level; `before` holds the integrals above it.
        A moment that does not exist is inf."""
        mean, variance = self._call("mean", "mean") / unit, self._call("var", "variance")
        # scipy has finite values for some moments that do not exist, such as a Frechet's.
        mean, variance = np.where(self._diverges(), np.inf, [mean, variance])
        if 1e-140 < unit < 1e140:
            whole = np.array([mean, variance / unit**2 + mean**2])
            if level > 1e-4:  # else too little is left for this subtraction
                return np.where(np.isfinite(whole), (whole - before) / level, np.inf)
        else:  # scipy's variance has overflowed or underflowed
            whole = np.array([mean, mean])
        own = self.cell_moments(np.array([level]), np.zeros(1), unit)[:, 0]
        return np.where(np.isfinite(whole), own, np.inf)

    def cell_moments(self, high: Floats, low: Floats, unit: float) -> Floats:
        """(2, cells) mean and mean square of T / unit, given a survival level from low to high."""
        from scipy.integrate import quad_vec

        def powers(share: float) -> Floats:
            t = np.where(high > low, self.isf(low + share * (high - low)), 0.0) / unit
            return np.array([t, t * t])

        if not len(high):
            return np.zeros((2, 0))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return quad_vec(powers, 1e-12, 1, epsrel=1e-9, norm="max")[0]

    def __str__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return str(frozen) if self._new_style else getattr(frozen, "name", "distribution")
        arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(arguments)})"
