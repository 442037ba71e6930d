"""Two samples on one axis of death times."""

from typing import NamedTuple

import numpy as np

from idpcore._kernels import pooling
from idpcore.core.types import Floats
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.risk_sets import RiskSets


class Pooled(NamedTuple):
    time: Floats
    counts: Floats  # four rows: x's and y's deaths, then those at risk just after them
    beyond: tuple[float, float]  # known to outlive the horizon; 0 without one
    fewest: tuple[Floats | None, Floats | None] = (None, None)  # see RiskSets; for late entry


def up_to(data: Lifetimes, horizon: float | None) -> tuple[int, float]:
    """The number of rows up to the horizon, and of subjects who outlive it or enter after it."""
    if horizon is None:
        return len(data.time), 0.0
    end = data._snap(horizon)
    rows = int(data.time.searchsorted(end, "right"))
    later = float(data._remaining[rows]) if rows < len(data.time) else 0.0
    if rows and data.time[rows - 1] == end:
        later += float(data.censored[rows - 1])
    return rows, later


def pool(x: Lifetimes, y: Lifetimes, horizon: float | None = None) -> Pooled:
    (x_rows, x_beyond), (y_rows, y_beyond) = up_to(x, horizon), up_to(y, horizon)
    tolerance = max(x.tie_tolerance, y.tie_tolerance)
    tables = (*x._counts, x._remaining), x_rows, (*y._counts, y._remaining), y_rows
    rows = pooling.pool(*tables, tolerance)
    time, counts = rows[4], rows[:4]
    x_deaths, y_deaths, x_survivors, y_survivors = counts

    def without_those_yet_to_enter(
        data: Lifetimes, deaths: Floats, survivors: Floats
    ) -> tuple[float, Floats]:
        sets = RiskSets.of(data)
        at_risk, fewest = sets.at_times(time, horizon, tolerance)
        np.subtract(at_risk, deaths, out=survivors)
        return sets.up_to(horizon)[1], fewest

    x_fewest = y_fewest = None
    if x._entries is not None:
        x_beyond, x_fewest = without_those_yet_to_enter(x, x_deaths, x_survivors)
    if y._entries is not None:
        y_beyond, y_fewest = without_those_yet_to_enter(y, y_deaths, y_survivors)
    return Pooled(time, counts, (x_beyond, y_beyond), (x_fewest, y_fewest))
