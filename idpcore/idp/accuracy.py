"""How far to trust a moment expansion of theta.

The constants are empirical: `python -m bench.accuracy` holds them against long Monte Carlo runs.
"""

from typing import Any

import numpy as np

from idpcore.numerics.jacobi import Expansion

TOLERANCE = 0.001  # of the estimate; half the promised 0.002
QUICK_ORDER, FULL_ORDER = 4, 10
SMALLEST_VARIANCE = 1e-40  # below it the standard moments underflow


def expandable(mean: Any, variance: Any) -> Any:
    """Whether a Beta has this variance and the mean 1/2 + mean."""
    return (variance > SMALLEST_VARIANCE) & (variance < (0.25 - mean * mean) * (1 - 1e-9))


def expansion_error(expansion: Expansion) -> Any:
    """An estimate of the largest error in any probability, from the size of the last terms."""
    c = [abs(value) for value in expansion.coefficients]
    if expansion.order == QUICK_ORDER:
        error = 0.15 * c[4] + 0.4 * c[3] ** 2 + 0.05 / expansion.size
    else:
        error = 0.05 * (c[-1] + c[-2] + c[-3] + c[-4])
    # A density that is steep or infinite at 0 or 1 has detail there that moments do not see.
    return np.minimum(error + 0.02 * (expansion.a < 1.5) + 0.02 * (expansion.b < 1.5), 1.0)
