"""Normal confidence limits for a product-limit estimate."""

from statistics import NormalDist

import numpy as np

from idpcore.core.options import choice, level_of
from idpcore.core.types import Bounds, Floats


def confidence_limits(survival: Floats, greenwood: Floats, level: float, method: str) -> Bounds:
    """Where the estimate is 0 or 1 it has no sampling error, and both limits equal it."""
    choice("method", method, ("plain", "log", "log-log"))
    margin = NormalDist().inv_cdf((1 + level_of(level)) / 2) * np.sqrt(greenwood)
    if method == "plain":
        lower, upper = survival * (1 - margin), survival * (1 + margin)
    elif method == "log":
        factor = np.exp(np.minimum(margin, 700))
        lower, upper = survival / factor, survival * factor
    else:
        inside = (survival > 0) & (survival < 1)
        power = np.exp(np.minimum(margin / -np.log(np.where(inside, survival, 0.5)), 700))
        lower, upper = survival**power, survival ** (1 / power)
    return Bounds(np.clip(lower, 0, 1), np.clip(upper, 0, 1))
