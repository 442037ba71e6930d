"""Putting one column below another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idpcore.data.columns import Coded, Column
from idpcore.reading.values import as_written, is_float32


def stacked(columns: Sequence[Column]) -> Column:
    """Equally long columns as one, with the first's role. Errors still find each cell."""
    if not all(map(is_float32, columns)):
        columns = list(map(as_written, columns))
    size, values = len(columns[0]), [column.values for column in columns]
    arrays = [part for part in values if isinstance(part, np.ndarray)]
    kinds = {array.dtype.kind for array in arrays}
    if len(arrays) == len(values) and (len(kinds) == 1 or kinds <= set("iuf")):
        joined: np.ndarray | Coded = np.concatenate(arrays)
    else:
        places: dict[object, int] = {}
        codes = [
            part.lookup([places.setdefault(value, len(places)) for value in part.values], np.int32)
            for part in (column.coded() for column in columns)
        ]
        joined = Coded(np.concatenate(codes), list(places))

    def where(row: int) -> str:
        column = columns[row // size]
        return f"{column.where(row % size)}, under {column.name!r}"

    name = " / ".join(str(column.name) for column in columns)
    return replace(columns[0], name=name, values=joined, where=where)
