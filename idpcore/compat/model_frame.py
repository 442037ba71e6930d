"""From a formula and its data to samples, by R's rules."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.compat.formula import parse_formula
from idpcore.core.errors import InputError, ResultWarning
from idpcore.data.columns import Column, as_column, factor_levels, is_missing
from idpcore.data.labels import crossed
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.rows import check_indexes, clean_rows
from idpcore.data.tabulate import split
from idpcore.present.text import show
from idpcore.reading.names import find_column, numbered_key, role_of
from idpcore.reading.sources.frame import frame_columns, native_column


def _source(data: Any, name: str) -> Any:
    if not isinstance(data, Mapping):
        return native_column(data, name)
    return list(data.values())[find_column(name, list(data))]


def _columns(data: Any, names: dict[str, str]) -> dict[str, Column]:
    if isinstance(data, Mapping):
        columns = {key: as_column(role_of(key), _source(data, n), n) for key, n in names.items()}
    else:
        columns = frame_columns(data, names)
    for key, column in columns.items():
        if column.role == "group":  # R keeps a factor's levels in their order, "ordered" or not
            columns[key] = replace(column, order=factor_levels(_source(data, names[key])))
    return columns


def _level_name(level: Any) -> str:
    """In full, since rounding would give 0.00101 and 0.00104 one name."""
    fractional = isinstance(level, float) and not level.is_integer()
    return repr(float(level)) if fractional else show(level)


def model_samples(
    formula: str, data: Any, weights: Any = None, subset: Any = None
) -> dict[Any, Lifetimes]:
    """The samples in the order of R's factor levels, each labelled as R names its stratum.

    A key is a level; a tuple of levels for several columns; or None for ``~ 1``.
    """
    parsed = parse_formula(formula)
    roles = {"time": parsed.time, "event": parsed.event}
    roles |= {numbered_key("group", place): name for place, name in enumerate(parsed.groups)}
    roles["weights"] = weights if isinstance(weights, str) else None
    columns = _columns(data, {role: name for role, name in roles.items() if name})
    check_indexes({"data": data, "weights": weights, "subset": subset})
    if weights is not None and "weights" not in columns:
        columns["weights"] = as_column("weights", weights)
    event_value = parsed.event_value
    if "event" in columns:
        # In a formula the status means what it does in R, whatever its name.
        status = columns["event"] = replace(columns["event"], name=None)
        codes, values = status.coded()
        found = {values[code] for code in np.unique(codes) if not is_missing(values[code])}
        if event_value is None and 2 in found and found <= {1, 2}:
            event_value = 2
    if subset is not None:
        keep = np.asarray(subset)
        if keep.dtype.kind != "b" or {keep.shape} != {(len(c),) for c in columns.values()}:
            raise InputError("subset must hold one boolean a row of the data.")
        columns = {role: column.select(keep) for role, column in columns.items()}
    rows = clean_rows(columns, event_value=event_value, missing="drop")
    if rows.dropped:
        message = f"Dropped {rows.dropped:,} rows with a missing value, as R does."
        warnings.warn(message, ResultWarning, stacklevel=3)
    if not parsed.groups:
        return {None: Lifetimes._from_rows(rows)}
    cells, samples = crossed(list(rows.labels.values())), {}
    for levels, part in zip(cells.values, split(rows, cells), strict=True):
        assert part is not None
        named = zip(parsed.groups, map(_level_name, levels), strict=True)
        label = ", ".join(f"{name}={level}" for name, level in named)
        samples[levels if len(levels) > 1 else levels[0]] = Lifetimes._from_rows(part, label)
    return samples
