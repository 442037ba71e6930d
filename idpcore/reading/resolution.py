"""Rounding times to a resolution."""

from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.data.columns import Column
from idpcore.data.rows import Rows
from idpcore.data.ties import FLOAT32_TOLERANCE
from idpcore.reading.values import is_float32

ROUNDING = 1e-9  # of a resolution step, so that 0.3 is not rounded up to 0.4


def in_steps(values: Any, step: float, float32: bool, direction: int = 1) -> Any:
    """An array or an expression in steps, ready to round up (1) or down (-1). A multiple stays
    where it is, though a float32's 0.1 is a little over 0.1."""
    return values * (1 - direction * FLOAT32_TOLERANCE * float32) / step - direction * ROUNDING


def rounded(rows: Rows, step: float, columns: dict[str, Column]) -> Rows:
    """Times up and entries down. `columns` are those that the rows came from."""
    steps = in_steps(rows.time, step, is_float32(columns["time"]))
    time = np.ceil(steps).clip(0 if rows.entry is None else 1) * step
    notes = (*rows.notes, f"Times were rounded up to multiples of {step:g}.")
    if rows.entry is None:
        return replace(rows, time=time, notes=notes)
    steps = in_steps(rows.entry, step, is_float32(columns["entry"]), -1)
    return replace(rows, time=time, entry=np.floor(steps) * step, notes=notes)
