"""A short cut past the general checks, for NumPy arrays that need no interpreting.

Anything else gives None here and takes the general route, which alone raises errors.
"""

from typing import Any

import numpy as np

from idpcore.core.types import Flags, Floats

FLOAT64, BOOL = np.dtype(np.float64), np.dtype(bool)


def plain_times(time: Any) -> Floats | None:
    """Their values are left for the sort to check."""
    if type(time) is np.ndarray and time.ndim == 1 and time.dtype is FLOAT64 and len(time):
        return np.ascontiguousarray(time)
    return None


def plain_flags(values: Any, size: int) -> Flags | None:
    """From booleans, or zeros and ones."""
    if type(values) is not np.ndarray or values.shape != (size,):
        return None
    if values.dtype is BOOL:
        return np.ascontiguousarray(values)
    if values.dtype.kind not in "iuf":
        return None
    flags = values == 1
    return flags if np.count_nonzero(flags) == np.count_nonzero(values) else None
