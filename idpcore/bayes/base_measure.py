"""One face for scipy's frozen and new-style distributions."""

import warnings
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Floats


class BaseMeasure:
    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        self._new_style = hasattr(distribution, "ccdf")
        self._whole = type(distribution).__name__ == "Binomial" or any(
            kind.__name__ == "DiscreteDistribution" for kind in type(distribution).__mro__
        )
        try:
            below = np.asarray(distribution.cdf(-1.0 if self._whole else -5e-324), dtype=float)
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

    def sf(self, t: Floats, left: bool = False) -> Floats:
        """P(T > t), or P(T >= t)."""
        t = np.nextafter(t, -np.inf) if left else t
        # New-style discrete distributions interpolate between whole numbers.
        values = self._call("sf", "ccdf", np.floor(t) if self._whole else t)
        return np.where(t < 0, 1.0, np.clip(np.nan_to_num(values), 0, 1))

    def isf(self, level: Floats) -> Floats:
        return np.asarray(self._call("isf", "iccdf", level), dtype=float)

    def raw_moments(self) -> Floats:
        """The first two; inf where one does not exist."""
        mean, variance = self._call("mean", "mean"), self._call("var", "variance")
        return np.where(np.isfinite([mean, variance]), [mean, variance + mean**2], np.inf)

    def cell_moments(self, high: Floats, low: Floats) -> Floats:
        """(2, cells) mean and mean square, given a survival level between low and high."""
        from scipy.integrate import quad_vec

        def powers(share: float) -> Floats:
            t = np.where(high > low, self.isf(low + share * (high - low)), 0.0)
            return np.array([t, t * t])

        scale = np.maximum(powers(0.5).max(axis=1, keepdims=True), 1e-300)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return (
                scale * quad_vec(lambda v: powers(v) / scale, 1e-12, 1, epsrel=1e-9, norm="max")[0]
            )

    def __str__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return str(frozen) if self._new_style else getattr(frozen, "name", "distribution")
        arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(arguments)})"
