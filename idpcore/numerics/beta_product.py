"""Running products of independent Betas: the posterior of a survival curve."""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from idpcore._kernels import build_of, product_limit
from idpcore.core.errors import InputError
from idpcore.core.options import non_negative
from idpcore.core.types import Floats, Indices

SMALLEST_TAIL = 1e-7  # the inversion is good to about 1e-9 in probability


class Points(NamedTuple):
    """Values of the curve: the first `passed` factors, times a last Beta(alive, dying)."""

    passed: Indices
    dying: Any = 0.0
    alive: Any = 1.0


def _fractional_moment(dying: Any, alive: Any, power: float) -> Floats:
    """E[Beta(alive, dying) ** power], and 1 where nothing dies."""
    from scipy.special import poch

    whole = poch(np.where(dying > 0, alive + dying, 1.0), power)
    return np.where(dying > 0, poch(alive, power) / whole, 1.0)


class BetaProduct(NamedTuple):
    """Factors Beta(alive + s, dying), with `alive` never rising."""

    dying: Floats
    alive: Floats
    s: float = 0.0

    def moment(self, power: float, points: Points) -> Floats:
        power = non_negative("The order p", power)
        if power > 10_000:
            raise InputError(f"The order p must be at most 10,000; got {power:g}.")
        order = int(power)
        value = product_limit.moment(self.dying, self.alive, self.s, order)[points.passed]
        for j in range(order if np.any(points.dying) else 0):
            total = points.alive + points.dying + j
            value = value * ((points.alive + j) / np.where(total > 0, total, 1.0))
        if rest := power - order:
            factors = _fractional_moment(self.dying, self.alive + self.s + order, rest)
            value = value * np.r_[1.0, np.cumprod(factors)][points.passed]
            value = value * _fractional_moment(points.dying, points.alive + order, rest)
        return np.minimum(value, 1.0)

    def std(self, points: Points) -> Floats:
        spread = product_limit.relative_variance(self.dying, self.alive, self.s)[points.passed]
        total = points.alive + points.dying
        scale = np.maximum(total, 1e-300)
        mean = points.alive / scale
        variance = mean * (points.dying / scale) / (total + 1)
        before = self.moment(1, Points(points.passed))
        return before * np.sqrt(np.minimum(spread, 1e300) * (mean**2 + variance) + variance)

    def quantile(self, p: float, points: Points) -> Floats:
        """For one-dimensional points in order of time, along which the result never rises."""
        if min(p, 1 - p) < SMALLEST_TAIL * 0.99:
            raise InputError(f"Exact limits need a level of at most {1 - 2 * SMALLEST_TAIL:.7f}.")
        dying, alive = (np.broadcast_to(v, points.passed.shape) for v in points[1:])
        z = NormalDist().inv_cdf(p)
        values = build_of("beta_quantiles").quantiles(*self, points.passed, dying, alive, p, z)
        return np.minimum.accumulate(np.minimum(values, 1.0, out=values), out=values)
