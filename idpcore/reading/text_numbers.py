"""Numbers written with a decimal comma or with thousands separators."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from idpcore.data.columns import Coded, Column
from idpcore.reading.names import COUNT_ROLES

COUNTS = (*COUNT_ROLES, "events", "censored")
FULL_WIDTH = {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-"}
GROUPING = str.maketrans(
    dict.fromkeys("\xa0\u202f\u2009'\u2019", " ") | {"\u2212": "-"} | FULL_WIDTH
)
STYLES = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([ {other}]\d{{3}})+)([{mark}]\d*)?(?<=[\d{mark}])(e[+-]?\d+)?",
        re.I | re.A,
    )
    for mark, other in (".,", ",.")
}


def _read(value: Any, mark: str) -> Any:
    """A float, or the value itself if it is no number in this style."""
    if not isinstance(value, str):
        return value
    text = value.translate(GROUPING).strip()
    if not STYLES[mark].fullmatch(text):
        return value
    try:
        return float(re.sub(r"[ ,]" if mark == "." else r"[ .]", "", text).replace(",", "."))
    except ValueError:
        return value


def evident_mark(values: Iterable[Any]) -> str | None:
    """The decimal mark of the first value that can be read in one style only."""
    for text in values:
        if isinstance(text, str) and ("." in text or "," in text):
            readable = [mark for mark in ".," if isinstance(_read(text, mark), float)]
            if len(readable) == 1:
                return readable[0]
    return None


def _likely_mark(values: list[Any], separator: str, counts: bool) -> str | None:
    """With no mark in evidence. None if values such as 1.234 could well be read either way."""
    texts = [value for value in values if isinstance(value, str)]
    doubtful = [t for t in texts if ("." in t or "," in t) and isinstance(_read(t, "."), float)]
    bare = [int(text) for text in map(str.strip, texts) if re.fullmatch(r"[0-9]{1,15}", text)]
    # Thousands separators would give just this mix: bare numbers, and none of them over 999.
    like_thousands = max(bare) < 1000 if bare else counts
    like_thousands |= any(isinstance(value, float) for value in values)  # a workbook's cells
    if not doubtful or all("." in text for text in doubtful):
        sure = not doubtful or separator == "," or (separator != ";" and not like_thousands)
        return "." if sure else None
    if separator == ",":
        return "." if like_thousands else None
    return "," if separator == ";" and not like_thousands else None


def with_numbers(columns: list[Column], decimal: str | None, separator: str) -> list[Column]:
    """The columns with their numeric text as floats. Other text is left for the checks to name."""
    texts = [c.values.values if isinstance(c.values, Coded) else [] for c in columns]
    marks = [decimal or evident_mark(values) for values in texts]
    shared = next(filter(None, marks), None)  # a column that leaves doubt follows the others
    return [_convert(c, mark or shared, separator) for c, mark in zip(columns, marks, strict=True)]


def _convert(column: Column, mark: str | None, separator: str) -> Column:
    coded = column.values
    if not isinstance(coded, Coded):
        return column
    mark = mark or _likely_mark(coded.values, separator, column.role in COUNTS)
    if mark is None:
        raise column.error(
            coded.lookup([_read(v, ".") != _read(v, ",") for v in coded.values], bool),
            "could have a decimal mark or a thousands separator",
            'Say which with decimal="." or decimal=",".',
        )
    values = [_read(value, mark) for value in coded.values]
    other = [isinstance(v, str) and isinstance(_read(v, ".,"[mark == "."]), float) for v in values]
    if any(other):
        problem = f"does not keep to the decimal mark {mark!r}"
        raise column.error(coded.lookup(other, bool), problem, "Use one style throughout.")
    return replace(column, values=Coded(coded.codes, values))
