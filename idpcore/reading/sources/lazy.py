"""Lazy and distributed frames, which are filtered and counted by their own engine."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.types import Flags
from idpcore.data.columns import Column, declared_order
from idpcore.data.rows import FRACTIONAL_WEIGHTS
from idpcore.reading.filters import wanted_rows
from idpcore.reading.loaded import Loaded, rows_text
from idpcore.reading.names import COUNT_ROLES, role_of
from idpcore.reading.request import Request
from idpcore.reading.resolution import in_steps
from idpcore.reading.sources.frame import (
    frame_columns,
    plain_columns,
    series_column,
    wanted_names,
    wrap,
)

# A valid count is grouped under one of these and summed; any other count is its own key.
WHOLE, FRACTIONAL = 1.0, 0.5


def _without_categories(frame: Any) -> tuple[Any, dict[str, list[Any]]]:
    """The frame fit for grouping, and by key the declared order of each column's labels."""
    import narwhals as nw

    if not hasattr(native := frame.to_native(), "npartitions"):
        types = frame.collect_schema().items()
        return frame, {key: list(kind.categories) for key, kind in types if kind == nw.Enum}
    # Dask loses the rows whose category is null when it groups them.
    import pandas as pd

    orders, plain = {}, {}
    for key, dtype in native.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            known = native[key].cat.as_known() if dtype.ordered else native[key]
            orders[key], plain[key] = declared_order(known), object
        elif isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
            arrow = dtype.pyarrow_dtype
            orders[key] = (
                declared_order(native[key].head(1, npartitions=-1)) if arrow.ordered else []
            )
            plain[key] = pd.ArrowDtype(arrow.value_type)
    return nw.from_native(native.astype(plain)) if plain else frame, orders


def _collect(table: Any) -> Any:
    if table.implementation.is_polars():
        return table.collect(engine="streaming")
    return table.collect()


def _as_loaded(table: Any, names: Mapping[str, Any]) -> Loaded:
    repeats = table["rows"].to_numpy().astype(np.float64)

    def where(row: int) -> str:
        return f"{rows_text(repeats[row])} of the frame"

    columns = {
        key: replace(series_column(role_of(key), str(name), table[key]), where=where)
        for key, name in names.items()
    }
    return Loaded(columns, repeats=repeats)


def _is_among(series: Any, kept: Flags) -> Any:
    """An expression for the rows that hold one of the kept values of this small series."""
    import narwhals as nw

    chosen = series[np.flatnonzero(kept)]
    among = nw.col(series.name).is_in(chosen.drop_nulls().unique().to_list())
    return among | nw.col(series.name).is_null() if chosen.null_count() else among


def _filtered(frame: Any, names: Mapping[str, Any], request: Request) -> tuple[Any, int]:
    """The engine lists the values; the usual rules choose among them; the engine keeps those."""
    import narwhals as nw

    keys = list(request.filters)
    table = _collect(frame.group_by(*keys).agg(rows=nw.len()))
    values = _as_loaded(table, {key: names[key] for key in keys})
    kept = wanted_rows(values, request)
    return frame.filter(*(_is_among(table[key], kept) for key in keys)), values.count(~kept)


def _counted(frame: Any, names: Mapping[str, Any], request: Request) -> Loaded:
    """Every odd value survives as a key or a minimum, so the checks on the small table are checks
    on all the rows."""
    import narwhals as nw

    schema = frame.collect_schema()
    keys = {key: nw.col(key) for key in names}
    totals = {"rows": nw.len()}
    # A code for unknown, such as 9999, must be neither summed nor rounded.
    numeric = [key for key in names if schema[key].is_numeric() or schema[key] == nw.Boolean]
    numeric = numeric if request.na_values is None else []
    summed = [key for key in COUNT_ROLES if key in numeric]
    for key in summed:
        frame = frame.with_columns(nw.col(key).cast(nw.Float64))
        count = nw.col(key)
        frame = frame.with_columns(count.alias(f"{key}_sum"))
        kind = nw.when(count == count.floor()).then(WHOLE).otherwise(FRACTIONAL)
        keys[key] = nw.when((count > 0) & (count < math.inf)).then(kind).otherwise(count)
        totals[f"{key}_sum"] = nw.col(f"{key}_sum").sum()
    step = request.resolution
    if step and "time" in numeric and not names.keys() & {"entry", "id", "last_seen"}:
        time = keys.pop("time").cast(nw.Float64)
        keys["time_step"] = in_steps(time, step, schema["time"] == nw.Float32).ceil()
        totals["time"] = nw.col("time").min()
    table = _collect(frame.with_columns(**keys).group_by(*keys).agg(**totals))
    loaded = replace(_as_loaded(table, names), summed=frozenset(summed))
    for key in summed:
        kinds, sums = (table[name].cast(nw.Float64).to_numpy() for name in (key, f"{key}_sum"))
        counts = np.where(np.isin(kinds, [WHOLE, FRACTIONAL]), sums, kinds)
        loaded = loaded.with_columns(**{key: replace(loaded.columns[key], values=counts)})
        if (kinds == FRACTIONAL).any():  # their sums may well be whole
            loaded = loaded.noting(FRACTIONAL_WEIGHTS)
    return loaded


def load_frame(frame: Any, request: Request) -> Loaded:
    wanted = request.wanted
    if plain := plain_columns(frame, wanted):
        return Loaded(plain)

    import narwhals as nw

    wrapped = wrap(frame, wanted.names.values())
    names = wanted_names(wrapped, wanted)
    if not isinstance(wrapped, nw.LazyFrame):
        return Loaded(frame_columns(wrapped, names))
    lazy, orders = _without_categories(wrapped.select(**{k: nw.col(n) for k, n in names.items()}))
    lazy, left_out = _filtered(lazy, names, request) if request.where else (lazy, 0)
    loaded = _counted(lazy, {k: n for k, n in names.items() if k not in request.filters}, request)
    columns: dict[str, Column] = {
        key: replace(column, order=orders.get(key, ())) for key, column in loaded.columns.items()
    }
    return replace(loaded, columns=columns, left_out=left_out)
