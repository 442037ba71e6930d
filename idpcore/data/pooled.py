"""Two samples on one axis of death times."""

from typing import NamedTuple

from idpcore._kernels import pooling
from idpcore.core.types import Floats
from idpcore.data.lifetimes import Lifetimes


class Pooled(NamedTuple):
    time: Floats
    counts: Floats  # four rows: x's and y's deaths, then those at risk just after them
    beyond: tuple[float, float]  # known to outlive the horizon; 0 without one


def up_to(data: Lifetimes, horizon: float | None) -> tuple[int, float]:
    """The number of rows up to the horizon, and of subjects known to outlive it."""
    if horizon is None:
        return len(data.time), 0.0
    end = data._snap(horizon)
    rows = int(data.time.searchsorted(end, "right"))
    later = float(data.at_risk[rows]) if rows < len(data.time) else 0.0
    if rows and data.time[rows - 1] == end:
        later += float(data.censored[rows - 1])
    return rows, later


def pool(x: Lifetimes, y: Lifetimes, horizon: float | None = None) -> Pooled:
    """For samples without delayed entry."""
    (x_rows, x_beyond), (y_rows, y_beyond) = up_to(x, horizon), up_to(y, horizon)
    tolerance = max(x.tie_tolerance, y.tie_tolerance)
    rows = pooling.pool((*x._counts, x.at_risk), x_rows, (*y._counts, y.at_risk), y_rows, tolerance)
    return Pooled(rows[4], rows[:4], (x_beyond, y_beyond))
