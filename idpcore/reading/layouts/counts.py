"""Rows that stand for several subjects."""

from dataclasses import replace

import numpy as np

from idpcore.data.columns import Column, numbers
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import COUNT_ROLES


def times_repeats(loaded: Loaded) -> Loaded:
    """Counts that take in the equal rows which a lazy frame's engine has merged."""
    repeats = loaded.repeats
    if repeats is None:
        return loaded
    keys = [key for key in COUNT_ROLES if key in loaded.columns]
    if not keys:
        return loaded.with_columns(weights=Column("weights", None, repeats))
    for key in set(keys) - loaded.summed:
        each = numbers(column := loaded.columns[key])
        totals = np.where(each > 0, each * repeats, each)  # a bad value stays as it was written
        loaded = loaded.with_columns(**{key: replace(column, values=totals)})
    return loaded
