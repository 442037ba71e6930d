"""Rows that stand for several subjects."""

from dataclasses import replace

import numpy as np

from idpcore.core.errors import warn
from idpcore.data.columns import Column, numbers
from idpcore.data.rows import non_negative_numbers
from idpcore.reading.layouts.status import status_of
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import COUNT_ROLES
from idpcore.reading.request import Request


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


def from_counts(loaded: Loaded, request: Request) -> Loaded:
    """A row's deaths and its withdrawals become two weighted rows."""
    columns = [loaded.columns[key] for key in ("deaths", "withdrawals") if key in loaded.columns]
    counts = np.array([numbers(column) for column in columns])
    incomplete = np.isnan(counts).any(axis=0) & (request.missing == "drop")
    for column in columns:
        non_negative_numbers(column.select(~incomplete))
    if lost := np.nansum(counts[:, incomplete].clip(0)):
        warn(
            f"Dropping the rows with a missing count also drops their other count, {lost:,g} in "
            "all, which biases the curve. If a blank means none, fill in 0."
        )
    counts[:, incomplete] = np.nan
    cells = np.flatnonzero(counts != 0)
    rows = cells % len(loaded)
    subjects = loaded.without("deaths", "withdrawals").take(rows)
    # Only one of the two stands for the source's row when dropped rows are counted.
    is_first = (cells < len(loaded)) | (counts[0, rows] == 0)
    repeats = is_first * (1.0 if subjects.repeats is None else subjects.repeats)
    weights = Column(
        "weights", columns[0].name, counts.ravel()[cells], subjects.columns["time"].where
    )
    notes = [f"The column {columns[0].name!r} counts events."]
    notes += [f"The column {column.name!r} counts censorings." for column in columns[1:]] or [
        "There is no column of withdrawals: nobody is censored."
    ]
    subjects = replace(subjects, repeats=repeats).noting(*notes)
    events = status_of(cells < len(loaded), unknown=incomplete[rows])
    return subjects.with_columns(event=events, weights=weights)
