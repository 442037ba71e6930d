"""Data frames of any library, through narwhals."""

import datetime
import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.data.columns import LABEL_ROLES, Coded, Column, as_column, declared_order, encode
from idpcore.data.groups import samples
from idpcore.data.rows import Rows
from idpcore.reading.request import Request, find_column, in_steps


def polars_text(series: Any) -> Coded:
    """A Polars column of text as codes, without making a Python string a row."""
    import polars as pl

    series = series.cast(pl.Categorical)
    distinct = series.unique().drop_nulls()
    physical = distinct.to_physical().to_numpy()
    null = int(physical.max(initial=0)) + 1
    codes = np.zeros(null + 1, np.int32)
    codes[physical], codes[null] = np.arange(len(distinct)), len(distinct)
    values = distinct.to_list() + [None] * series.has_nulls()
    return Coded(codes.take(series.to_physical().fill_null(null).to_numpy()), values)


def _duration(interval: Any) -> Any:
    if interval is None or interval.months:  # months have no fixed length; the checks refuse them
        return interval
    return datetime.timedelta(interval.days, microseconds=interval.nanoseconds / 1000)


def _column(role: str, name: str, series: Any) -> Column:
    return replace(_values(role, name, series), order=declared_order(series.to_native()))


def _values(role: str, name: str, series: Any) -> Column:
    import narwhals as nw

    dtype = series.dtype
    if series.implementation.is_polars() and dtype in (nw.String, nw.Categorical):
        return Column(role, name, polars_text(series.to_native()))
    if "interval" in str(getattr(series.to_native(), "type", "")):  # DuckDB's durations
        return Column(role, name, encode(list(map(_duration, series.to_list()))))
    if dtype in (nw.Categorical, nw.Enum) and not series.implementation.is_polars():
        column = as_column(role, series.to_native(), name)
        if isinstance(column.values, Coded) or not series.null_count():
            return column
    if dtype == nw.Decimal and role in LABEL_ROLES:  # floats would merge long identifiers
        return Column(role, name, encode(series.to_list()))
    if dtype == nw.Decimal:
        series = series.cast(nw.Float64)
    elif not (dtype.is_float() or dtype.is_temporal()) and series.null_count():
        return Column(role, name, encode(series.to_list()))  # numpy would make 7 into 7.0
    return replace(as_column(role, series.to_numpy(), name), zone=getattr(dtype, "time_zone", None))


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


def _wrap(frame: Any, wanted: Mapping[str, str]) -> tuple[Any, dict[str, str]]:
    import narwhals as nw

    try:
        wrapped = nw.from_native(frame)
    except (TypeError, ValueError) as error:
        raise InputError(
            "Expected a data frame with distinct column names (pandas, Polars, Arrow, DuckDB, "
            f"Dask or Spark); got {type(frame).__name__}. For a path, use read_file."
        ) from error
    header = wrapped.collect_schema().names()
    return wrapped, {role: header[find_column(name, header)] for role, name in wanted.items()}


def category_order(frame: Any, name: str) -> list[Any]:
    """The levels of a column whose order was declared, as a factor's is; else none."""
    import narwhals as nw

    wrapped, names = _wrap(frame, {"group": name})
    series = wrapped.get_column(names["group"])
    declared = series.to_native().dtype if series.implementation.is_pandas_like() else series.dtype
    return (
        list(getattr(declared, "categories", []))
        if series.dtype in (nw.Enum, nw.Categorical)
        else []
    )


def frame_columns(frame: Any, wanted: Mapping[str, str]) -> dict[str, Column]:
    """The columns of a frame in memory, by role."""
    wrapped, names = _wrap(frame, wanted)
    if hasattr(wrapped, "collect"):
        raise InputError("This needs a frame in memory; collect it first, or use read_frame.")
    return {
        role: _column(role, str(name), wrapped.get_column(name)) for role, name in names.items()
    }


def frame_rows(frame: Any, request: Request) -> Rows:
    import narwhals as nw

    wrapped, names = _wrap(frame, request.names)
    if not isinstance(wrapped, nw.LazyFrame):
        return request.rows(frame_columns(frame, request.names))

    table = _grouped(wrapped.select(**{role: nw.col(n) for role, n in names.items()}), request)
    repeats = table["rows"].to_numpy().astype(np.float64)

    def where(row: int) -> str:
        return f"{repeats[row]:,.0f} row{'s' * int(repeats[row] != 1)} of the frame"

    columns = {r: replace(_column(r, n, table[r]), where=where) for r, n in names.items()}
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
