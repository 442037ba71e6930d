"""Data frames in memory, of any library, through narwhals."""

import datetime
import sys
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.data.columns import LABEL_ROLES, Coded, Column, as_column, declared_order, encode
from idpcore.reading.names import Wanted, find_column, normalised, role_of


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


def _holds_numpy_numbers(pandas_series: Any) -> bool:
    return isinstance(dtype := pandas_series.dtype, np.dtype) and dtype.kind in "biuf"


def plain_columns(frame: Any, wanted: Wanted) -> dict[str, Column] | None:
    """By key, if they are NumPy's numbers in an ordinary pandas frame. Narwhals would take longer
    to recognise those than we take to read them."""
    if type(frame) is not getattr(sys.modules.get("pandas"), "DataFrame", None):
        return None
    header = frame.columns.tolist()
    if not frame.columns.is_unique or any(name is not None for name in frame.index.names):
        return None
    found = {key: frame[header[place]] for key, place in wanted.places(header).items()}
    if not all(map(_holds_numpy_numbers, found.values())):
        return None
    return {key: as_column(role_of(key), s.to_numpy(), str(s.name)) for key, s in found.items()}


def series_column(role: str, name: str, series: Any) -> Column:
    if series.implementation.is_pandas() and _holds_numpy_numbers(series.to_native()):
        return as_column(role, series.to_native().to_numpy(), name)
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
    if dtype == nw.Decimal and role in (
        *LABEL_ROLES,
        "where",
    ):  # floats would merge long identifiers
        return Column(role, name, encode(series.to_list()))
    if dtype == nw.Decimal:
        series = series.cast(nw.Float64)
    elif not (dtype.is_float() or dtype.is_temporal()) and series.null_count():
        return Column(role, name, encode(series.to_list()))  # numpy would make 7 into 7.0
    return replace(as_column(role, series.to_numpy(), name), zone=getattr(dtype, "time_zone", None))


def _index_as_columns(frame: Any, names: Collection[str]) -> Any:
    """A named index becomes a column if it is asked for. Dask's must go, as it upsets grouping."""
    index = getattr(getattr(frame, "_meta", frame), "index", None)  # Dask's is in its _meta
    named = [name for name in getattr(index, "names", ()) if name is not None]
    if not named:
        return frame
    asked = set(map(normalised, names)) - set(map(normalised, frame.columns))
    if not asked & set(map(normalised, named)):
        return frame.reset_index(drop=True) if hasattr(frame, "_meta") else frame
    return frame.drop(columns=[name for name in named if name in frame.columns]).reset_index()


def wrap(frame: Any, names: Collection[str]) -> Any:
    import narwhals as nw

    try:
        return nw.from_native(_index_as_columns(frame, names))
    except (TypeError, ValueError) as error:
        raise InputError(
            "Expected a data frame with distinct column names (pandas, Polars, Arrow, DuckDB, "
            f"Dask or Spark); got {type(frame).__name__}. For a path, use read_file."
        ) from error


def _is_lazy(wrapped: Any) -> bool:
    return hasattr(wrapped, "collect")


def wanted_names(wrapped: Any, wanted: Wanted) -> dict[str, Any]:
    """By key, the frame's own name for each column."""
    # A schema holds the types too, which narwhals finds for pandas by looking into each column.
    header = wrapped.collect_schema().names() if _is_lazy(wrapped) else wrapped.columns
    return {key: header[place] for key, place in wanted.places(header).items()}


def _series(wrapped: Any, name: str) -> Any:
    if _is_lazy(wrapped):
        raise InputError("This needs a frame in memory; collect it first, or use read_frame.")
    header = wrapped.columns
    return wrapped.get_column(header[find_column(name, header)])


def native_column(frame: Any, name: str) -> Any:
    """A column of a frame in memory, as its own library holds it."""
    return _series(wrap(frame, [name]), name).to_native()


def frame_columns(frame: Any, names: Mapping[str, Any]) -> dict[str, Column]:
    """The named columns of a frame in memory, by key."""
    wrapped = wrap(frame, names.values())
    found = {key: _series(wrapped, name) for key, name in names.items()}
    return {key: series_column(role_of(key), str(s.name), s) for key, s in found.items()}
