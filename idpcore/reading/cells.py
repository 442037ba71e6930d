"""Cells that are errors or stand for a missing value, settled before any value is interpreted."""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.data.columns import Coded, Column, Unknown, as_list, is_blank, listed
from idpcore.reading.loaded import Loaded, rows_text
from idpcore.reading.names import find_column, normalised
from idpcore.reading.request import Request
from idpcore.reading.values import as_written, match_key

UNSAVED = "=formula, no saved value"
# As Excel, LibreOffice and Google Sheets write them. #N/A is a missing value instead.
ERROR_VALUE = re.compile(
    r"#(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR)!|#NAME\?"
    rf"|#GETTING_DATA|Err:[57]\d\d|{UNSAVED}"
)
# These say which row is which. A code such as 9 is an ordinary value in them.
IDENTIFYING_ROLES = ("id", "where", "endpoint")


def _codes_by_key(loaded: Loaded, request: Request) -> dict[str, list[Any]]:
    """The `na_values` of each column: one list for all, or a mapping of column to list."""
    if request.na_values is None:
        return {}
    if not isinstance(request.na_values, Mapping):
        keys = [k for k, column in loaded.columns.items() if column.role not in IDENTIFYING_ROLES]
        return dict.fromkeys(keys, as_list(request.na_values))
    names = list(dict.fromkeys(column.name for column in loaded.columns.values()))
    for name in request.na_values:
        if normalised(name) not in map(normalised, names):
            raise InputError(
                f"na_values names the column {name!r}, which is not among those being read: "
                f"{listed(names)}. Correct it, or leave it out."
            )
    by_name = {names[find_column(str(n), names)]: as_list(v) for n, v in request.na_values.items()}
    return {
        k: by_name[column.name] for k, column in loaded.columns.items() if column.name in by_name
    }


def _as_unknown(column: Column, codes: list[Any], meanings: Mapping[Any, str]) -> Column:
    keys = {match_key(code, any_case=True) for code in codes}
    values = column.values
    if not isinstance(values, Coded) and values.dtype.kind in "iuf":
        numbers = np.array([float(key) for key in keys if isinstance(key, Decimal)])
        numbers = numbers.astype(values.dtype) if values.dtype.kind == "f" else numbers
        if not np.isin(values, numbers).any():  # which saves listing the distinct values
            return column

    def settled(value: Any) -> Any:
        spellings = (value, meanings.get(value, value))
        declared = any(match_key(text, any_case=True) in keys for text in spellings)
        return Unknown(value) if declared and not is_blank(value) else value

    return as_written(column).mapped(settled)


def mark_unknown(loaded: Loaded, request: Request) -> Loaded:
    for key, codes in _codes_by_key(loaded, request).items():
        column = _as_unknown(loaded.columns[key], codes, loaded.meanings.get(key, {}))
        loaded = loaded.with_columns(**{key: column})
    return loaded


def note_unknown(loaded: Loaded) -> Loaded:
    for column in loaded.columns.values():
        coded = column.values
        if isinstance(coded, Coded) and Unknown in map(type, coded.values):
            written = [value.written for value in coded.values if isinstance(value, Unknown)]
            count = loaded.count(coded.where(lambda value: isinstance(value, Unknown)))
            loaded = loaded.noting(
                f"In the {column}, {listed(written)} is a missing value ({rows_text(count)})."
            )
    return loaded


def refuse_errors(columns: Iterable[Column], keep_labels: Collection[str]) -> None:
    def is_error(value: Any) -> bool:
        return (
            type(value) is str
            and bool(ERROR_VALUE.fullmatch(value.strip()))
            and value not in keep_labels
        )

    for column in columns:
        coded = column.values
        if not (isinstance(coded, Coded) and any(map(is_error, coded.values))):
            continue
        if (bad := coded.where(is_error)).any():
            remedy = "Mend the formula and save the sheet again; if the value is lost, name the "
            raise column.error(bad, "holds a spreadsheet error", remedy + "error in na_values=.")
