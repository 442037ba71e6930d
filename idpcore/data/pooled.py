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
    """As `RiskSets.up_to`, for a sample without late entry."""
    if horizon is None:
        return len(data.time), 0.0
    end = data._snap(horizon)
    rows = int(data.time.searchsorted(end, "right"))
    later = float(data.at_risk[rows]) if rows < len(data.time) else 0.0
    if rows and data.time[rows - 1] == end:
        later += float(data.censored[rows - 1])
    return rows, later


class _Table(NamedTuple):
    columns: tuple[Floats, Floats, Floats, Floats]  # time, deaths, lost after them, at risk
    rows: int
    beyond: float
    sets: RiskSets | None


def _table(data: Lifetimes, horizon: float | None) -> _Table:
    if data._entries is None:
        return _Table((*data._counts, data.at_risk), *up_to(data, horizon), None)
    sets = RiskSets.of(data)
    lost = sets.survivors.copy()  # net of those who enter
    lost[:-1] -= sets.at_risk[1:]
    return _Table((sets.time, sets.deaths, lost, sets.at_risk), *sets.up_to(horizon), sets)


def pool(x: Lifetimes, y: Lifetimes, horizon: float | None = None) -> Pooled:
    first, second = _table(x, horizon), _table(y, horizon)
    tolerance = max(x.tie_tolerance, y.tie_tolerance)
    pooled = pooling.pool(first.columns, first.rows, second.columns, second.rows, tolerance)
    time, counts = pooled[4], pooled[:4]
    x_fewest, y_fewest = (
        None if table.sets is None else table.sets.fewest(time, horizon, tolerance)
        for table in (first, second)
    )
    if first.sets or second.sets:  # with fractional weights, the net losses may round below 0
        np.maximum(counts[2:], 0, out=counts[2:])
    return Pooled(time, counts, (first.beyond, second.beyond), (x_fewest, y_fewest))
