"""Quantiles and areas of falling step functions."""

from typing import Any

import numpy as np

from idpcore.core.options import probabilities
from idpcore.core.types import Floats

ROUNDING = 1e-9  # a product that should be exactly 1/2 may land just above it


def first_time_below(time: Floats, curve: Floats, p: Any) -> Floats:
    """The first time at which the curve is at or below 1 - p; inf if there is none.

    curve[0] holds from time 0, and curve[i + 1] from time[i].
    """
    level = (1 - probabilities("p", p)) * (1 + ROUNDING)
    index = np.searchsorted(-np.fmin.accumulate(curve), -level)
    return np.r_[0.0, time, np.inf][index]


def widths(time: Floats, horizon: float) -> Floats:
    """The lengths of the steps of such a curve that lie before the horizon."""
    return np.diff(np.r_[0.0, time[: np.searchsorted(time, horizon, "right")], horizon])
