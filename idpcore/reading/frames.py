"""Reading a data frame."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.data.columns import Column
from idpcore.data.groups import samples
from idpcore.data.rows import Rows
from idpcore.reading.request import Request, in_steps
from idpcore.reading.sources.frame import frame_columns, series_column, wrap


def _grouped(frame: Any, request: Request) -> Any:
    """Let the engine count equal rows. Every odd value survives as a key or a minimum, so the
    checks on the small table are checks on all the rows."""
    import narwhals as nw

    schema = frame.collect_schema()
    keys = {role: nw.col(role) for role in request.names}
    totals = {"rows": nw.len()}
    if "weights" in keys and (schema["weights"].is_numeric() or schema["weights"] == nw.Boolean):
        weight = nw.col("weights").cast(nw.Float64)
        frame = frame.with_columns(weights=weight, weight_sum=weight)
        keys["weights"] = nw.when((weight > 0) & (weight < math.inf)).then(1.0).otherwise(weight)
        totals["weight_sum"] = nw.col("weight_sum").sum()
    step = request.resolution
    if step and "time" in keys and schema["time"].is_numeric() and "entry" not in keys:
        time = keys.pop("time").cast(nw.Float64)
        keys["time_step"] = in_steps(time, step, schema["time"] == nw.Float32).ceil()
        totals["time"] = nw.col("time").min()
    table = frame.with_columns(**keys).group_by(*keys).agg(**totals)
    if frame.implementation.is_polars():
        return table.collect(engine="streaming")
    return table.collect()


def frame_rows(frame: Any, request: Request) -> Rows:
    import narwhals as nw

    wrapped, names = wrap(frame, request.names)
    if not isinstance(wrapped, nw.LazyFrame):
        return request.rows(frame_columns(frame, request.names))

    table = _grouped(wrapped.select(**{role: nw.col(n) for role, n in names.items()}), request)
    repeats = table["rows"].to_numpy().astype(np.float64)

    def where(row: int) -> str:
        return f"{repeats[row]:,.0f} row{'s' * int(repeats[row] != 1)} of the frame"

    columns = {r: replace(series_column(r, n, table[r]), where=where) for r, n in names.items()}
    weights = repeats
    if "weight_sum" in table.columns:
        key = table["weights"].cast(nw.Float64).to_numpy()
        weights = np.where(key == 1, table["weight_sum"].cast(nw.Float64).to_numpy(), key)
    elif "weights" in columns:
        raise InputError(f"The {columns['weights']} of a lazy frame must be numeric; cast it.")
    columns["weights"] = Column("weights", names.get("weights"), weights, where)
    return request.rows(columns, repeats=repeats)


def read_frame(
    frame: Any,
    *,
    time: str | None = None,
    event: str | None = None,
    by: str | None = None,
    weights: str | None = None,
    entry: str | None = None,
    start: str | None = None,
    end: str | None = None,
    cutoff: Any = None,
    dayfirst: bool | None = None,
    event_value: Any = None,
    missing: str = "raise",
    keep_labels: Collection[str] = (),
    resolution: float | None = None,
    tie_tolerance: float = 1e-10,
) -> Any:
    """A `Lifetimes` from a data frame, or with `by` a dict of one a label, in sorted order.

    A lazy or distributed frame is counted by its own engine; only the counts come back.

    Parameters
    ----------
    time, event, by, weights, entry : str
        Column names. Without `event`, times such as "12+" are censored and all others are events.
    start, end : str
        Columns of dates, in place of `time`. Times are then in days.
    cutoff : date or str, optional
        A blank end is censored here, and a later end is cut to it.
    dayfirst : bool, optional
        Needed when dates such as 01/02/2024 could be read both ways.
    keep_labels : collection of str
        Labels such as "NA" that are real, not missing.
    resolution : float, optional
        Round times up to multiples of this (and entries down), which bounds the table's size.

    The other options are those of `Lifetimes`.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"days": [5, 9, 4], "status": ["dead", "alive", "dead"]})
    >>> read_frame(frame, time="days", event="status")
    Lifetimes(n=3, events=2)
    """
    roles = {"time": time, "event": event, "group": by, "weights": weights, "entry": entry}
    request = Request.of(
        roles | {"start": start, "end": end}, event_value=event_value, missing=missing,
        keep_labels=keep_labels, cutoff=cutoff, dayfirst=dayfirst, resolution=resolution,
        tie_tolerance=tie_tolerance,
    )  # fmt: skip
    return samples(frame_rows(frame, request))
