"""Limits from ten posterior moments, which is how a hazard mixture of state version 1 has them.

They are too narrow where S is near 0 or 1, and serve only to keep such pickles as they were.
"""

import math

from idpcore.bayes.hazard_chains import Conditional
from idpcore.numerics.moment_density import MomentDensity, settled_density

ORDER = 10
FARTHEST_LOG_TIME = 14  # a million mean times


def density(given: Conditional, t: float) -> MomentDensity | float:
    """That of S(t), or its value if it has no spread."""
    return settled_density(given.moments(t, ORDER).mean(axis=1))


def survival_quantiles(given: Conditional, t: float, shares: list[float]) -> list[float]:
    law = density(given, t)
    return [law] * len(shares) if isinstance(law, float) else list(law.ppf(shares))


def median_quantile(given: Conditional, share: float) -> float:
    """The time by which S has reached 1/2 with that probability."""
    from scipy.optimize import brentq

    def excess(log_time: float) -> float:
        law = density(given, math.exp(log_time))
        return (float(law <= 0.5) if isinstance(law, float) else law.cdf(0.5)) - share

    near, step = 0.0, 0.5 if excess(0.0) < 0 else -0.5
    while excess(near + step) * step < 0:
        near += step
        if abs(near) > FARTHEST_LOG_TIME:
            return math.inf if step > 0 else 0.0
    return math.exp(brentq(excess, near, near + step, xtol=1e-5))
