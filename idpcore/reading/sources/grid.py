"""Rows of cells to columns: what text files and workbooks share."""

import re
from array import array
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.data.columns import LABEL_ROLES, NUMBER, Coded, Column
from idpcore.reading.names import Wanted, normalised, role_of

HEADER_SEARCH = 200  # lines
MAX_COLUMNS = 100_000
HASHED = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's error value


def uncommented(row: Sequence[Any], wanted: set[str]) -> list[Any]:
    """A header that is itself a comment, "# time,event", without its mark."""
    if row and normalised(row[0]) not in wanted and str(row[0]).startswith("#"):
        return [str(row[0]).lstrip("# "), *row[1:]]
    return list(row)


def header_score(row: Sequence[Any], wanted: set[str]) -> tuple[int, bool, int]:
    """Higher for a likelier header: the names found, being no comment, then the words in it."""
    if len(row) > MAX_COLUMNS:
        raise InputError(f"A row has {len(row):,} columns, and the limit is {MAX_COLUMNS:,}.")
    cells = [normalised(cell) for cell in uncommented(row, wanted)]
    found = len(wanted.intersection(cells))
    commented = bool(row) and str(row[0]).startswith("#")
    return found, not commented, sum(bool(c) and not NUMBER.fullmatch(c) for c in cells)


def is_data(row: Sequence[Any], width: int) -> bool:
    """False for an empty row and for a remark; "#2" is an identifier."""
    filled = [text for cell in row if (text := str(cell).strip())]
    if not filled or not HASHED.match(str(row[0])):
        return bool(filled)
    if len(filled) == 1:
        return bool(re.match(r"#\S*\d", filled[0]))
    return len(row) >= width or any(re.search(r"\d", text) for text in filled[1:])


def collect(
    header: Sequence[Any],
    rows: Iterable[tuple[int, Sequence[Any]]],
    wanted: Wanted,
    unit: str,
) -> dict[str, Column]:
    """The named columns of numbered rows. Cells that a short row lacks are blank."""
    places = wanted.places(header)
    width, lines, hashed = len(header), array("q"), array("q")
    stores: list[tuple[int, dict[Any, int], Any]] = [(i, {}, array("i")) for i in places.values()]
    for line, row in rows:
        if not (len(row) == width and str(row[0])[:1].isalnum()):
            if not is_data(row, width):
                continue
            if HASHED.match(str(row[0])):
                hashed.append(line)
        if len(row) > width and any(str(cell).strip() for cell in row[width:]):
            raise InputError(
                f"There are {len(row)} values at {unit} {line}, but {width} names in the header. "
                "Name every column, and put quotes around values that hold the separator."
            )
        lines.append(line)
        for place, seen, codes in stores:
            codes.append(seen.setdefault(row[place] if place < len(row) else "", len(seen)))
    labels_first = any(role_of(key) in LABEL_ROLES and not place for key, place in places.items())
    if 0 < len(hashed) < len(lines) and not labels_first:
        raise InputError(
            f"The row at {unit} {hashed[0]} starts with # but holds values, so it may or may not "
            "be data. Remove the row, or the #."
        )
    return {
        key: Column(
            role_of(key),
            str(header[place]).strip(),
            Coded(np.asarray(codes, dtype=np.int32), list(seen)),
            lambda row: f"{unit} {lines[row]}",
            typed=False,
        )
        for key, (place, seen, codes) in zip(places, stores, strict=True)
    }
