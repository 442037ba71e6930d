"""The probability masses that right-censoring A(n) gives the next observation."""

from typing import NamedTuple

import numpy as np

from idpcore._kernels import product_limit
from idpcore.core.types import Floats
from idpcore.data.convert import require_whole_counts


class Gaps(NamedTuple):
    """Per distinct time, with ties broken by putting events before censorings."""

    upper: Floats  # the upper survival function before the first time, and after each
    unit: Floats  # the mass that each event at the time passes on to the gap after it
    censored: Floats  # the mass that the time's censorings pass on


def gaps(events: Floats, censored: Floats, model: str) -> Gaps:
    require_whole_counts(events, model)
    require_whole_counts(censored, model)
    later = np.r_[np.cumsum((events + censored)[:0:-1])[::-1], 0]
    upper = product_limit.moment(events, later + censored, 1.0, 1)
    unit = upper[:-1] / (later + censored + events + 1)
    return Gaps(upper, unit, unit * censored / (later + 1))


class Masses(NamedTuple):
    """Masses on open intervals, and on points where left equals right. Both ends never fall."""

    left: Floats
    right: Floats
    mass: Floats


def _masses(time: Floats, events: Floats, censored: Floats, start: float, end: float) -> Masses:
    gap = gaps(events, censored, "NPICurve")
    next_event = np.minimum.accumulate(np.r_[np.where(events > 0, time, end), end][::-1])[::-1]
    after = gap.unit * (events > 0) + gap.censored
    tied = gap.unit * np.maximum(events - 1, 0)
    left = np.r_[start, np.repeat(time, 2)]
    right = np.r_[next_event[0], np.column_stack([time, next_event[1:]]).ravel()]
    mass = np.r_[gap.unit[0], np.column_stack([tied, after]).ravel()]
    left, right, mass = left[mass > 0], right[mass > 0], mass[mass > 0]
    new = np.flatnonzero(np.r_[True, (left[1:] != left[:-1]) | (right[1:] != right[:-1])])
    return Masses(left[new], right[new], np.add.reduceat(mass, new))


def masses(time: Floats, events: Floats, censored: Floats, censoring: str) -> Masses:
    if censoring == "right":
        return _masses(time, events, censored, 0.0, np.inf)
    # Left censoring is right censoring on a reversed axis.
    mirrored = _masses(-time[::-1], events[::-1].copy(), censored[::-1], -np.inf, 0.0)
    return Masses(0 - mirrored.right[::-1], 0 - mirrored.left[::-1], mirrored.mass[::-1])
