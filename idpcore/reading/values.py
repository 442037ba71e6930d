"""Matching a cell with a value that the user wrote, whatever the type of either."""

import re
from decimal import Decimal
from typing import Any

from idpcore.data.columns import NUMBER, Unknown, is_blank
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


def match_key(value: Any, *, any_case: bool = False) -> Decimal | str:
    """Equal for 1, 1.0 and "1", and for None and "". Decimals keep long identifiers apart."""
    text = PADDING.sub("", appearance(str(label_text(value) or "")))
    if NUMBER.fullmatch(text) and not LEADING_ZERO.match(text):
        try:
            return Decimal(text)
        except ArithmeticError:  # an exponent beyond all bounds
            return text
    return TRUTHS.get(text.casefold(), text.casefold() if any_case else text)
