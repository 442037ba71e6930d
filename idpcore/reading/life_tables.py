"""Life tables from files."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.data.columns import Coded, Column
from idpcore.data.grouped import GroupedCounts
from idpcore.data.rows import non_negative_numbers
from idpcore.reading.names import Wanted
from idpcore.reading.pipeline import chosen_cells
from idpcore.reading.request import Request
from idpcore.reading.sources.dialect import Dialect
from idpcore.reading.sources.formats import load_file
from idpcore.reading.text_numbers import with_numbers

VALUE = r"(\d+(?:[.,]\d+)??(?:e[+-]\d+)?)"
UNIT = re.compile(r"\s*\b(year|yr|month|week|day|hour|cycle)s?\b", re.I)
OPEN_END = r"(?:inf(?:inity)?|\u221e)"
RANGE = re.compile(
    rf"[\[(]?\s*{VALUE}\s*(?:-|\u2013|\u2014|to|;|,)\s*<?\s*(?:{VALUE}|{OPEN_END})?\s*[\])\[]?",
    re.I,
)
FROM = re.compile(rf"(?:>=?|\u2265)?\s*{VALUE}\s*(?:\+|and over|or more)?", re.I)


def _ends(value: Any) -> tuple[Any, Any]:
    """An interval's left end, and its right end if it states one."""
    if not isinstance(value, str):
        return value, None
    if match := FROM.fullmatch(value.strip()):
        return match[1], None
    match = RANGE.fullmatch(re.sub(r"^(<|under\b)", "0-", value.strip(), flags=re.I))
    return (match[1], match[2]) if match else (value, None)


def _without_unit(values: list[Any]) -> list[Any]:
    units = {
        unit.lower().replace("yr", "year") for value in values for unit in UNIT.findall(str(value))
    }
    if len(units) > 1:
        raise InputError(f"The intervals mix {' and '.join(sorted(units))}; use one unit.")
    return [UNIT.sub("", value) if isinstance(value, str) else value for value in values]


def _edges(column: Column, ends: list[tuple[Any, Any]], both: list[Any]) -> np.ndarray:
    """`both` holds the left ends as numbers, and then the right ones."""
    codes, values = column.coded()
    stated = np.array([right is not None for _, right in ends])[codes]
    inclusive = np.array([not re.search("<|under", str(v), re.I) for v in values])[codes]
    left, right = (
        non_negative_numbers(replace(column, values=Coded(codes + shift, both)))
        for shift in (0, len(ends))
    )
    # Either each interval ends where the next starts, or all are like 0-4, 5-9.
    gaps = (left[1:] - right[:-1])[(stated & inclusive)[:-1]]
    right = right + inclusive * bool(len(gaps) and (gaps == 1).all())
    if (broken := np.r_[False, stated[:-1] & (left[1:] != right[:-1])]).any():
        remedy = "List every interval in order, with zeros for an empty one."
        raise column.error(broken, "does not start where the one before ends", remedy)
    return np.r_[left, right[-1]] if stated[-1] else left


def load_life_table(
    path: Any, names: dict[str, Any], dialect: Dialect, request: Request
) -> tuple[GroupedCounts, list[str]]:
    """Of the request, only `where` applies."""
    wanted = Wanted.of({role: [name] for role, name in names.items()})
    wanted = Wanted({**wanted.names, **request.wanted.names})
    loaded = chosen_cells(load_file(path, wanted, dialect), request)
    columns, separator = loaded.columns, loaded.separator
    if not (rows := len(columns["interval"])):
        raise InputError("There are no rows under the header.")
    codes, values = columns["interval"].coded()
    ends = list(map(_ends, _without_unit(values)))
    both = Coded(codes, [left for left, _ in ends] + [right or "0" for _, right in ends])
    numeric = [replace(columns["interval"], values=both), columns["events"], columns["censored"]]
    limits, *numeric = with_numbers(numeric, dialect.decimal, separator)
    edges = _edges(columns["interval"], ends, limits.coded().values)
    counts = map(non_negative_numbers, numeric)
    table = GroupedCounts(edges, *(np.r_[column, np.zeros(len(edges) - rows)] for column in counts))
    read_as = f"The {columns['events']} counts events, and the {columns['censored']} censorings."
    return table, [*loaded.notes, read_as]


def read_life_table(
    path: Any,
    *,
    interval: str,
    events: str,
    censored: str,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    where: Mapping[Any, Any] | None = None,
) -> GroupedCounts:
    """A `GroupedCounts` from a file with one row an interval.

    `interval`, `events` and `censored` name its columns.
    Intervals are left ends, or text such as "0-1", "[1, 2)" and "10+". If the last one has a
    right end, an empty open interval follows it. Those still alive when the table ends must be
    among its censored. The other options are those of `read_file`.

    Examples
    --------
    >>> import io
    >>> text = io.StringIO("years,died,left\\n0-1,9,1\\n1-2,4,2\\n2+,0,30")
    >>> read_life_table(text, interval="years", events="died", censored="left")
    GroupedCounts(n=46, events=13, intervals=3)
    """
    dialect = Dialect.among(locals())
    names = {"interval": interval, "events": events, "censored": censored}
    return load_life_table(path, names, dialect, Request(where=where))[0]
