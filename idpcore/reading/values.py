"""Matching a cell with a value that the user wrote, whatever the type of either."""

import re
from decimal import Decimal
from typing import Any

import numpy as np

from idpcore.data.columns import NUMBER, Column, Unknown, is_blank
from idpcore.data.labels import appearance

LEADING_ZERO = re.compile(r"0\d")  # a code such as 007, which is not the number 7
# What a spreadsheet adds to a whole number or to a date.
PADDING = re.compile(r"(?<=\d)(,00?|[ T]00:00:00(\.0+)?)$")
TRUTHS = {"true": Decimal(1), "false": Decimal(0)}


def label_text(value: Any) -> Any:
    """A label as the text that a spreadsheet shows for it. A missing one stays missing."""
    if isinstance(value, str | Unknown):
        return value
    if is_blank(value):
        return None
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def short_decimal(value: Any) -> Any:
    """The number that a float32 was rounded from: 0.1 for 0.10000000149."""
    fractional = isinstance(value, float) and not value.is_integer()
    return float(str(np.float32(value))) if fractional else value


def as_written(column: Column) -> Column:
    """For a column that is about to lose its type, and with it the tolerance of a float32."""
    return column.mapped(short_decimal) if is_float32(column) else column


def is_float32(column: Column) -> bool:
    return getattr(column.values, "dtype", None) == np.float32


def match_key(value: Any, *, any_case: bool = False) -> Decimal | str:
    """Equal for 1, 1.0 and "1", and for None and "". Decimals keep long identifiers apart."""
    text = PADDING.sub("", appearance(str(label_text(value) or "")))
    if NUMBER.fullmatch(text) and not LEADING_ZERO.match(text):
        try:
            return Decimal(text)
        except ArithmeticError:  # an exponent beyond all bounds
            return text
    return TRUTHS.get(text.casefold(), text.casefold() if any_case else text)
