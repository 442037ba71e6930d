"""Lifetimes from start and end dates."""

from dataclasses import replace

import numpy as np

from idpcore.core.types import Flags, Floats
from idpcore.data.columns import Column
from idpcore.data.labels import merge_lookalikes
from idpcore.reading.dates import cutoff_day, read_dates
from idpcore.reading.layouts.last_seen import either, rows_last_seen
from idpcore.reading.layouts.status import (
    EVENT,
    censoring,
    is_not_known,
    read_status,
    status_of,
    unknown_outcomes,
)
from idpcore.reading.loaded import Loaded
from idpcore.reading.request import Request

CORRECT = (
    "Correct the row, and check the order of day and month. Two-digit years run from 1969 to 2068."
)
NO_END = (
    "If a column says when such subjects were last seen, name it with last_seen=. Only if all of "
    "them were followed up to one closing date, give that as cutoff=."
)
MILLISECONDS_A_DAY = 864e5


def _span(start: Floats, end: Floats) -> Floats:
    """To the millisecond, so that equal spans are equal whatever their dates."""
    return np.round((end - start) * MILLISECONDS_A_DAY) / MILLISECONDS_A_DAY


def _first_starts(ids: Column, start: Floats) -> Floats:
    """For each row, the earliest start of its subject."""
    codes, subjects = merge_lookalikes(ids)[0].coded()
    earliest = np.full(len(subjects), np.nan)
    np.fmin.at(earliest, codes, start)
    return earliest[codes]


def _with_events(loaded: Loaded, request: Request, ongoing: Flags, unknown: Flags) -> Loaded:
    """A row that has no end yet needs no event."""
    if "event" not in loaded.columns:
        note = "There is no event column: every end is an event."
        return loaded.with_columns(event=status_of(~ongoing, unknown)).noting(note)
    written, loaded = loaded.columns["event"], read_status(loaded, request)
    status = loaded.columns["event"]
    if (bad := ongoing & (status.coded().codes == EVENT)).any():
        raise written.error(bad, "marks an event in a row with no end", "Give that row its end.")
    return loaded.with_columns(event=censoring(status, ongoing))


def from_dates(loaded: Loaded, request: Request) -> Loaded:
    dated = [loaded.columns[key] for key in ("start", "end", "last_seen") if key in loaded.columns]
    days, order = read_dates(dated, request.dayfirst)
    if order is not None:
        loaded = loaded.noting(f"Dates were read {'day' if order else 'month'} first.")
    loaded = loaded.noting("Times are days from start to end.")
    (starts, ends), (start, end) = dated[:2], days[:2]
    if "last_seen" in loaded.columns:
        loaded, chosen = rows_last_seen(loaded, "end", request)
        ends, end = either(ends, dated[2], chosen), np.where(chosen, days[2], end)
        ongoing = np.zeros(len(end), dtype=bool)  # a subject with neither date is missing
    else:
        unknown = unknown_outcomes(ends, request) if request.event is None else is_not_known(ends)
        ongoing = np.isnan(end) & ~np.isnan(start) & ~unknown
        if request.cutoff is None and ongoing.any():
            raise ends.error(ongoing, "is blank", NO_END)
        loaded = _with_events(loaded, request, ongoing, unknown)
    if (end < start).any():
        raise ends.error(end < start, "comes before the start", CORRECT)
    if request.cutoff is not None:
        last = cutoff_day(request.cutoff, request.dayfirst if order is None else order, dated, days)
        if (start > last).any():
            raise starts.error(start > last, "comes after the cutoff", CORRECT)
        late = end > last
        end = np.where(ongoing | late, last, end)
        loaded = loaded.with_columns(event=censoring(loaded.columns["event"], late)).noting(
            f"Censored at the cutoff: {loaded.count(ongoing):,} with no end, "
            f"{loaded.count(late):,} with a later one."
        )
    if "id" in loaded.columns and "entry" not in loaded.columns:
        origin = _first_starts(loaded.columns["id"], start)
        if (start > origin).any():
            loaded = loaded.with_columns(
                entry=replace(starts, role="entry", values=_span(origin, start))
            )
            start = np.where(np.isnan(start), np.nan, origin)
    # A missing time is reported under the name of the column that lacks its date.
    time = replace(starts if np.isnan(start).any() else ends, values=_span(start, end))
    return loaded.without("start", "end", "last_seen").with_columns(time=time)
