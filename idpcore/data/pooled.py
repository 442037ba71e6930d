"""Two samples on one axis of death times."""

from typing import NamedTuple

import numpy as np

from idpcore._kernels import late_entry, pooling
from idpcore.core.types import Floats
from idpcore.data import ties
from idpcore.data.lifetimes import Lifetimes


class Pooled(NamedTuple):
    """With late entry, `fewest` holds a group's least number at risk in the span up to each time,
    and then in that up to the horizon."""

    time: Floats
    counts: Floats  # four rows: x's and y's deaths, then those at risk just after them
    beyond: tuple[float, float]  # known to outlive the horizon; 0 without one
    fewest: tuple[Floats | None, Floats | None] = (None, None)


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


def _allow_for_entry(
    data: Lifetimes,
    time: Floats,
    deaths: Floats,
    survivors: Floats,
    horizon: float | None,
    tolerance: float,
) -> tuple[float, Floats]:
    """Takes those yet to enter out of `survivors`; returns the group's `beyond` and `fewest`."""
    assert data._entries is not None
    entered, entrants = data._entries
    waiting, at_entry = late_entry.at_entries(
        data.time, data._remaining, entered, entrants, tolerance
    )
    fewest = late_entry.at_marks(
        entered, waiting, at_entry, time, deaths, survivors, data.n, tolerance
    )
    if horizon is None:
        fewest[-1] = 0
        return 0.0, fewest
    # Entries since the last pooled time, and before the horizon. Those at 0 leave no gap.
    first = int(ties.passed(entered, time[-1] if len(time) else 0.0, tolerance))
    last = int(np.searchsorted(entered, ties.snap(entered, horizon, tolerance)))
    last = max(last, int(entered[0] == 0))
    beyond = up_to(data, horizon)[1] - float(waiting[last])
    beyond = beyond if beyond > late_entry.DUST * data.n else 0.0
    fewest[-1] = at_entry[first:last].min(initial=beyond)
    return beyond, fewest


def pool(x: Lifetimes, y: Lifetimes, horizon: float | None = None) -> Pooled:
    (x_rows, x_beyond), (y_rows, y_beyond) = up_to(x, horizon), up_to(y, horizon)
    tolerance = max(x.tie_tolerance, y.tie_tolerance)
    tables = (*x._counts, x._remaining), x_rows, (*y._counts, y._remaining), y_rows
    rows = pooling.pool(*tables, tolerance)
    time, counts = rows[4], rows[:4]
    x_deaths, y_deaths, x_survivors, y_survivors = counts

    x_fewest = y_fewest = None
    if x._entries is not None:
        x_beyond, x_fewest = _allow_for_entry(x, time, x_deaths, x_survivors, horizon, tolerance)
    if y._entries is not None:
        y_beyond, y_fewest = _allow_for_entry(y, time, y_deaths, y_survivors, horizon, tolerance)
    return Pooled(time, counts, (x_beyond, y_beyond), (x_fewest, y_fewest))
