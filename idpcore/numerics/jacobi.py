"""The Beta-weighted Jacobi expansion of a distribution on [0, 1] (Arbel et al., section 3).

Everything is in standard units, z = (x - mean) / sd, so that concentrated distributions lose no
digits. The arithmetic is plain, so the moments may be floats, or arrays for many distributions.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

NORMAL_SHAPE = 1e10  # a Beta with both parameters above this is normal to 1e-5


class Expansion:
    """density = Beta(a, b) density * sum of coefficients[k] * p_k(z), with p_k orthonormal.

    The Beta has the given mean and variance, so coefficients 1 and 2 are 0.
    """

    def __init__(self, mean: Any, complement: Any, central: Sequence[Any]) -> None:
        """`complement` is 1 - mean; central[k] is the k-th central moment, from k = 2."""
        variance = central[2]
        self.mean, self.complement, self.sd = mean, complement, variance**0.5
        self.order = order = len(central) - 1
        self.size = size = mean * complement / variance - 1
        self.a, self.b = a, b = mean * size, complement * size

        # z p_k = scale[k + 1] p_(k+1) + centre[k] p_k + scale[k] p_(k-1)
        self.centre: list[Any] = [0.0]
        self.scale: list[Any] = [0.0, 1.0]
        for k in range(1, order):
            m, n = 2 * k + size, k + 1
            self.centre.append(
                2 * k * (complement - mean) * ((k - 1 + size) / (2 * k - 2 + size)) / (m * self.sd)
            )
            ratio = (k + a) / m * ((k + b) / m) * ((k - 1 + size) / (m - 1)) / (m + 1)
            self.scale.append((n * ratio / variance) ** 0.5)

        standard = [1.0, 0.0, *(central[k] / variance ** (k / 2) for k in range(2, order + 1))]
        self.coefficients = self.project(standard)

    def project(self, standard: Sequence[Any]) -> list[Any]:
        """E[p_k] for each k, from E[z ** k] for each k."""
        row, previous = list(standard), [0.0] * len(standard)
        result = [row[0]]
        for k in range(self.order):
            centre, back, forward = self.centre[k], self.scale[k], self.scale[k + 1]
            row, previous = (
                [
                    (row[j + 1] - centre * row[j] - back * previous[j]) / forward
                    for j in range(len(row) - 1)
                ],
                row,
            )
            result.append(row[0])
        return result

    def _polynomials(self, z: Any) -> tuple[Any, Any]:
        """The density's factor, and the sum that corrects the Beta's distribution function."""
        value, slope, old_value, old_slope = 1.0, 0.0, 0.0, 0.0
        factor, correction = 1.0 + 0 * z, 0.0
        for k in range(1, self.order + 1):
            shifted, back, forward = z - self.centre[k - 1], self.scale[k - 1], self.scale[k]
            slope, old_slope = (value + shifted * slope - back * old_slope) / forward, slope
            value, old_value = (shifted * value - back * old_value) / forward, value
            if k > 2:
                factor = factor + self.coefficients[k] * value
                # From Jacobi's differential equation, which integrates each term exactly.
                correction = correction + self.coefficients[k] * slope / (k * (k - 1 + self.size))
        return factor, correction / self.sd

    def factor(self, x: Any) -> Any:
        return self._polynomials((x - self.mean) / self.sd)[0]

    def cdf(self, x: Any) -> Any:
        """Of the signed expansion, so it may stray slightly outside [0, 1]."""
        from scipy import special

        x = np.clip(x, 0.0, 1.0)
        z = np.clip((x - self.mean) / self.sd, -1e6, 1e6)
        normal = np.minimum(self.a, self.b) > NORMAL_SHAPE
        a, b = np.where(normal, 1.0, self.a), np.where(normal, 1.0, self.b)
        log_kernel = special.xlogy(a, x) + special.xlog1py(b, -x) - special.betaln(a, b)
        correction = np.exp(np.minimum(log_kernel, 50.0)) * self._polynomials(z)[1]
        return np.where(normal, special.ndtr(z), special.betainc(a, b, x) - correction)
