"""Files whose first row is data. Their columns are named by position, counting from 1."""

from collections.abc import Sequence
from typing import Any

from idpcore.core.errors import InputError, warn
from idpcore.data.columns import listed
from idpcore.reading.dates import is_date
from idpcore.reading.names import Wanted
from idpcore.reading.sources.quotes import NUMBER_LIKE

Row = Sequence[Any]


def _is_value(cell: Any) -> bool:
    return bool(NUMBER_LIKE.fullmatch(str(cell))) or is_date(str(cell))


def _is_numbering(row: Row) -> bool:
    """The header 0, 1, 2 that pandas writes for a frame without names."""
    cells = [str(cell).strip().removesuffix(".0") for cell in row if str(cell).strip()]
    return cells == [str(place) for place in range(len(cells))]


def _looks_like_data(top: Sequence[Row]) -> bool:
    """A header has words where the next row has numbers or dates."""
    if not top or len(top[0]) != len(top[-1]):
        return False
    return any(_is_value(a) and _is_value(b) for a, b in zip(top[0], top[-1], strict=True))


def by_position(wanted: Wanted, top: Sequence[Row]) -> bool:
    """If so only the first row can be a header: any row of data might hold such small numbers."""
    names = wanted.names.values()
    return bool(top and names) and all(n.isdecimal() and int(n) <= len(top[0]) for n in names)


def lacks_header(top: Sequence[Row], wanted: Wanted, header: bool | None) -> bool:
    """From the first two rows, unless the user has said."""
    if header is not None:
        return not header
    if not (by_position(wanted, top) and _looks_like_data(top)):
        return False
    if _is_numbering(top[0]):
        warn(
            f"The first row, {listed(top[0])}, was taken for the header. Say whether it is one "
            "with header=True or header=False."
        )
        return False
    return True


def refuse_names(top: Sequence[Row], header: bool | None) -> None:
    """For when none of the wanted names was found."""
    if header is None and _looks_like_data(top):
        raise InputError(
            f"The file has no header: its first row is {listed(top[0])}. Give each column by its "
            f"position, from 1 to {len(top[0])}, in place of a name."
        )


def positions(top: Sequence[Row]) -> tuple[list[str], str]:
    """The header that stands in, and a note."""
    header = [str(place + 1) for place in range(max(map(len, top), default=0))]
    return header, f"There is no header, so the columns are numbered from 1 to {len(header)}."
