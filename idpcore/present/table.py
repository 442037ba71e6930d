"""A small table of named columns."""

import csv
import io
from collections.abc import Iterator, KeysView, Mapping, Sequence
from html import escape
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idpcore.core.extras import require
from idpcore.core.immutable import Immutable
from idpcore.core.options import choice
from idpcore.core.types import DataFrame, read_only
from idpcore.present.export import jsonable, spreadsheet_cell
from idpcore.present.text import align, show

BACKENDS = ("pandas", "polars", "pyarrow")
PREVIEW_ROWS = 24


class Table(Immutable):
    """Named `columns` of equal length. ``table["name"]`` and ``table.name`` give a read-only
    array; iterating gives one dict a row.

    >>> Table({"time": [1.0, 2.5], "at_risk": [9, 4]})
    time  at_risk
       1        9
     2.5        4
    """

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = {name: read_only(np.asarray(v).view()) for name, v in columns.items()}
        self._freeze(self._columns)

    @classmethod
    def _from_rows(cls, rows: Sequence[Mapping[str, Any]]) -> "Table":
        def column(values: list[Any]) -> NDArray[Any]:
            if all(isinstance(v, float) for v in values) or all(type(v) is int for v in values):
                return np.array(values)
            return np.fromiter(values, dtype=object, count=len(values))

        return cls({name: column([row[name] for row in rows]) for name in rows[0]})

    def keys(self) -> KeysView[str]:
        """The names of the columns."""
        return self._columns.keys()

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __getattr__(self, name: str) -> NDArray[Any]:
        try:
            return self.__dict__["_columns"][name]
        except KeyError:
            raise AttributeError(f"The table has no column {name!r}.") from None

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        rows = zip(*(column.tolist() for column in self._columns.values()), strict=True)
        return (dict(zip(self._columns, row, strict=True)) for row in rows)

    def _cells(self, limit: int | None) -> list[list[str]]:
        def rows(part: slice) -> list[list[str]]:
            columns = (column[part].tolist() for column in self._columns.values())
            return [[show(value) for value in row] for row in zip(*columns, strict=True)]

        if limit is None or len(self) <= limit:
            return rows(slice(None))
        gap = ["..."] * len(self._columns)
        return [*rows(slice(limit // 2)), gap, *rows(slice(-(limit // 2), None))]

    def _text(self, limit: int | None = PREVIEW_ROWS) -> str:
        left = [column.dtype.kind in "OU" for column in self._columns.values()]
        return align([[show(name) for name in self._columns], *self._cells(limit)], left)

    __repr__ = _text

    def _html(self, limit: int | None = PREVIEW_ROWS) -> str:
        head = "".join(f"<th>{escape(name)}</th>" for name in self._columns)
        body = "".join(
            "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
            for row in self._cells(limit)
        )
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )

    _repr_html_ = _html

    def to_dict(self) -> dict[str, Any]:
        """One list a column, fit for strict JSON: NaN and infinity are None."""
        return jsonable(self._columns)

    def to_csv(self) -> str:
        """CSV text, in which no label can be taken for a spreadsheet formula."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\r\n")
        writer.writerow(map(spreadsheet_cell, self._columns))
        writer.writerows(map(spreadsheet_cell, row.values()) for row in self)
        return text.getvalue()

    def to_frame(self, *, backend: str | None = None) -> DataFrame:
        """A data frame of "pandas", "polars" or "pyarrow"; by default the first one installed."""
        backend = backend or next((name for name in BACKENDS if find_spec(name)), "pandas")
        extra = {"pandas": "pandas", "polars": "files", "pyarrow": "test"}
        library = require(backend, extra[choice("backend", backend, BACKENDS)], "to_frame")
        columns = {
            name: column.tolist() if column.dtype.kind in "OU" else column.copy()
            for name, column in self._columns.items()
        }
        return library.table(columns) if backend == "pyarrow" else library.DataFrame(columns)
