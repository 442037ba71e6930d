"""The types that arguments and results come in."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Cause = int | float | str  # a way of leaving, by its code or its name

Values: TypeAlias = Any  # a float for a scalar query, else an array of its shape
DataFrame: TypeAlias = Any  # of pandas, polars or pyarrow, none of which is required

Time: TypeAlias = float | datetime.timedelta | np.timedelta64  # durations are read as days
Times: TypeAlias = Time | Sequence[Time] | ArrayLike
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"


class Bounds(NamedTuple):
    """A `lower` and an `upper` value: floats, or arrays shaped like the query."""

    lower: Any
    upper: Any


def plain(values: Any) -> Any:
    """A float for a scalar query, else the array."""
    return values if getattr(values, "ndim", 0) else float(values)


def bounds(lower: Any, upper: Any) -> Bounds:
    return Bounds(plain(lower), plain(upper))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array
