"""Telling a cell of several lines from a stray quote that has swallowed rows."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence

from idpcore.data.columns import MISSING_VALUES
from idpcore.reading.dates import is_date
from idpcore.reading.names import find_column

QUOTED = re.compile(r'"[^"]*"')
NUMBER_LIKE = re.compile(r"[>\s]*[\d.,][\d.,e+*\s-]*", re.I)
# How the cell that every row needs looks.
KEY_CELLS: dict[str, Callable[[str], object]] = {
    "time": NUMBER_LIKE.fullmatch,
    "start": is_date,
    "interval": re.compile(r"\W*\d").match,
}


def is_unclosed(lines: Sequence[str | None], separator: str) -> bool:
    """For the lines that a lenient reader took for one row; None stands for the end of the file."""
    if None in lines:
        return True
    texts = [line or "" for line in lines]
    try:  # a quote that was meant to open a later cell is followed by text
        tidy = [re.sub(r'" +(?=[,;|\t\r\n]|$)', '"', text) for text in texts]
        list(csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return False


def hides_rows(
    lines: Sequence[str | None], header: Sequence[str], separator: str, names: Mapping[str, str]
) -> bool:
    """Whether a well-formed cell of several lines looks more like rows between two stray quotes."""
    keys = [
        (find_column(names[role], header), KEY_CELLS[role]) for role in KEY_CELLS.keys() & names
    ]

    def like_a_row(text: str) -> bool:
        text = QUOTED.sub(lambda cell: cell[0][1:-1].replace(separator, ""), text)
        cells = [cell.strip() for cell in text.split(None if separator == " " else separator)]
        return len(cells) == len(header) and all(
            fits(cells[place]) or cells[place].casefold() in MISSING_VALUES for place, fits in keys
        )

    # The first or the last line of a real row can look like one, but not both, and no other.
    first, *middle, last = (like_a_row(line or "") for line in lines)
    return any(middle) or (first and last)
