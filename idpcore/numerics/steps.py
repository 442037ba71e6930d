"""Quantiles and areas of falling step functions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from idpcore.core.options import probabilities
from idpcore.core.types import Floats

ROUNDING = 1e-9  # a product that should be exactly 1/2 may land just above it
PROBES = 64  # times tried at once in a search, since a curve costs more a call than a time


def first_time_below(time: Floats, curve: Floats, p: Any) -> Floats:
    """The first time at which the curve is at or below 1 - p; inf if there is none.

    curve[0] holds from time 0, and curve[i + 1] from time[i].
    """
    level = (1 - probabilities("p", p)) * (1 + ROUNDING)
    index = np.searchsorted(-np.fmin.accumulate(curve), -level)
    return np.r_[0.0, time, np.inf][index]


def first_time_reaching(curve: Callable[[Floats], Floats], p: float, guess: float) -> float:
    """As `first_time_below`, for a falling function of sorted times that may also slope.
    The `guess` is any time above 0 of about the right size.

    Floats are ordered like their bits, so a search of the bits lands exactly on a jump.
    """
    level = (1 - p) * (1 + ROUNDING)
    # No further out than needed: scipy sums some discrete tails atom by atom.
    while guess < np.inf and curve(np.array([guess]))[0] > level:
        guess *= 4
    above, below = -1, int(np.float64(guess).view(np.int64))
    while below - above > 1:
        step = -(-(below - above) // PROBES)
        bits = np.array(range(above + step, below, step), dtype=np.int64)
        passed = np.count_nonzero(np.fmin.accumulate(curve(bits.view(np.float64))) > level)
        above, below = [above, *bits.tolist(), below][passed : passed + 2]
    return float(np.int64(below).view(np.float64))


def widths(time: Floats, horizon: float) -> Floats:
    """The lengths of the steps of such a curve that lie before the horizon."""
    return np.diff(np.r_[0.0, time[: np.searchsorted(time, horizon, "right")], horizon])
