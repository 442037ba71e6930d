"""Checks of scalar options and queries."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Floats

MAX_CELLS = 2**29  # 4 GiB of float64


def number(name: str, value: Any, valid: Any, expected: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)
    if not (is_number and valid(value)):
        raise InputError(f"{name} must be {expected}; got {value!r}.")
    return float(value)


def non_negative(name: str, value: Any) -> float:
    return number(name, value, lambda v: 0 <= v < math.inf, "a finite number, 0 or more")


def positive(name: str, value: Any) -> float:
    return number(name, value, lambda v: 0 < v < math.inf, "a finite number above 0")


def level_of(value: Any) -> float:
    return number("level", value, lambda v: 0 < v < 1, "between 0 and 1, such as 0.95")


def whole(name: str, value: Any, least: int = 1) -> int:
    expected = f"a whole number, {least} or more"
    return int(number(name, value, lambda v: least <= v < 2**62 and v == int(v), expected))


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}; got {value!r}.")
    return value


def query(name: str, values: Any) -> Floats:
    """Numbers of any shape, without NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO" or np.ma.is_masked(values):
            raise TypeError
        result = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers.") from None
    if np.isnan(result).any():
        raise InputError(f"{name} holds NaN; remove it.")
    return result


def probabilities(name: str, values: Any) -> Floats:
    result = query(name, values)
    if ((result < 0) | (result > 1)).any():
        raise InputError(f"{name} must be from 0 to 1; the median is at 0.5.")
    return result


def fits_memory(draws: int, columns: int) -> None:
    if draws * columns > MAX_CELLS:
        raise InputError(
            f"{draws:,} draws of {columns:,} values exceed the limit of {MAX_CELLS:,} numbers "
            "(4 GiB) in one array; ask for fewer draws or fewer times, or call again for more."
        )
