"""When two times are one, and where a query falls among a table's times."""

import datetime
import math
from typing import Any

import numpy as np

from idpcore.core.options import query
from idpcore.core.types import Flags, Floats, Indices
from idpcore.data.columns import DAY

TOLERANCE = 1e-10
# Half a float32 step: it ties a float32 to the number it was rounded from, never to a neighbour.
FLOAT32_TOLERANCE = 2.0**-24 * (1 - 1e-9)


def same_times(a: Floats, b: Floats, tolerance: float) -> Flags:
    """For finite b. Two different whole numbers are never the same time."""
    close = (np.abs(a - b) <= tolerance * np.minimum(np.maximum(a, b), 1e308)) & np.isfinite(a)
    return close & ((a == b) | (a != np.floor(a)) | (b != np.floor(b)))


def query_times(name: str, t: Any) -> Floats:
    """Times as float64 in the query's shape. Durations come in days."""
    if type(t) is float and not math.isnan(t):  # a horizon or a margin, which needs no check
        return np.array(t)
    if isinstance(t, datetime.timedelta):
        t = t / datetime.timedelta(days=1)
    elif getattr(getattr(t, "dtype", None), "kind", "") == "m":
        t = np.asarray(t) / DAY
    elif (
        isinstance(t, list | tuple) and t and isinstance(t[0], datetime.timedelta | np.timedelta64)
    ):
        t = [query_times(name, duration) for duration in t]
    return query(name, t)


def snap_one(times: Floats, t: float, tolerance: float) -> float:
    """As `snap`, for one number and at least one time."""
    after = int(times.searchsorted(t))
    below, above = float(times[max(after - 1, 0)]), float(times[min(after, len(times) - 1)])
    nearest = below if t - below < above - t else above
    close = abs(t - nearest) <= tolerance * max(t, nearest) and math.isfinite(t)
    return nearest if close and not (t.is_integer() and nearest.is_integer()) else t


def snap(times: Floats, t: Any, tolerance: float, name: str = "t") -> Floats:
    """The query, with each value that is tied to one of the sorted times replaced by it."""
    if type(t) is float and len(times) and math.isfinite(t):  # a horizon, for each of many strata
        return np.array(snap_one(times, t, tolerance))
    values = query_times(name, t)
    if not len(times):
        return values
    if tolerance and getattr(t, "dtype", None) == np.float32:
        tolerance = max(tolerance, FLOAT32_TOLERANCE)
    after = np.searchsorted(times, values)
    below, above = times[np.maximum(after - 1, 0)], times[np.minimum(after, len(times) - 1)]
    nearest = np.where(values - below < above - values, below, above)
    return np.where(same_times(values, nearest, tolerance), nearest, values)


def shifted(times: Floats, origin: float, tolerance: float) -> Floats:
    """The times less an origin. A float32 first becomes the decimal that it was rounded from:
    its 5.3 less 5 would be too far from 0.3 to be tied with it."""
    values = np.append(times, origin)
    if tolerance == FLOAT32_TOLERANCE:
        fractions = np.flatnonzero(values != np.floor(values))
        rounded = fractions[values[fractions] == values[fractions].astype(np.float32)]
        values[rounded] = values[rounded].astype(np.float32).astype(str).astype(np.float64)
    return values[:-1] - values[-1]


def passed(times: Floats, t: Any, tolerance: float) -> Indices:
    """How many of the sorted times are at or before each query."""
    if t is times:
        return np.arange(1, len(times) + 1)
    return np.asarray(np.searchsorted(times, snap(times, t, tolerance), "right"))
