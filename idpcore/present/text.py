"""Values and tables as aligned text."""

import math
import unicodedata
from collections.abc import Sequence
from numbers import Real
from typing import Any

from idpcore.core.types import Bounds

JOINERS = "\u200c\u200d"  # part of ordinary spelling in Persian and Indic scripts, and in emoji


def _is_harmless(character: str) -> bool:
    return (
        character.isprintable() or character in JOINERS or unicodedata.category(character) == "Zs"
    )


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot drive a terminal."""
    return "".join(c if _is_harmless(c) else repr(c)[1:-1] for c in text)


def show(value: Any, digits: int = 4) -> str:
    if value is None:
        return "-"
    if isinstance(value, Bounds):
        return f"{show(value.lower, digits)} to {show(value.upper, digits)}"
    if isinstance(value, tuple | list):
        return ", ".join(show(item, digits) for item in value)
    if isinstance(value, bool) or not isinstance(value, Real):
        return printable(str(value))
    number = float(value)
    if math.isnan(number):
        return "-"
    if number.is_integer() and abs(number) < 1e15:
        return str(int(number))
    if round(number, 2) == number and abs(number) < 1e6:
        return repr(number)
    if 1e-3 <= abs(number) < 1:
        return f"{number:.{digits}f}"
    return f"{number:.{digits + 3 if abs(number) >= 1 else digits - 1}g}"


def _width(text: str) -> int:
    """In a terminal, where Chinese takes two columns a character and an accent none."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.category(c) in ("Mn", "Cf") for c in text)


def align(rows: Sequence[Sequence[str]], left: Sequence[bool]) -> str:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, is_left: bool) -> str:
        padding = " " * (width - _width(cell))
        return cell + padding if is_left else padding + cell

    return "\n".join("  ".join(map(padded, row, widths, left)).rstrip() for row in rows)
