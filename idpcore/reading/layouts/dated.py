"""Lifetimes from start and end dates."""

from dataclasses import replace

import numpy as np

from idpcore.core.errors import warn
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
from idpcore.reading.loaded import Loaded, rows_text
from idpcore.reading.request import Request

CORRECT = (
    "Correct the row, and check the order of day and month. Two-digit years run from 1969 to 2068."
)
NO_END = (
    "If a column says when such subjects were last seen, name it with last_seen=. Only if all of "
    "them were followed up to one closing date, give that as cutoff=."
)
MILLISECONDS_A_DAY = 864e5
PLACEHOLDERS_FROM = 84_000  # days since 1970, so about 2200; databases end open rows on 9999-12-31


def _span(start: Floats, end: Floats) -> Floats:
    """To the millisecond, so that equal spans are equal whatever their dates."""
    return np.round((end - start) * MILLISECONDS_A_DAY) / MILLISECONDS_A_DAY


def _origins(loaded: Loaded, start: Floats, end: Floats) -> Floats:
    """For each row, the earliest start of its subject. It is not known if a row that lacks its
    start may have come first."""
    if "id" not in loaded.columns or "entry" in loaded.columns:
        return start
    codes, subjects = merge_lookalikes(loaded.columns["id"])[0].coded()
    earliest = np.full(len(subjects), np.nan)
    np.fmin.at(earliest, codes, start)
    earliest[codes[np.isnan(start) & (end <= earliest[codes])]] = np.nan
    return earliest[codes]


def _doubt_placeholders(ends: Column, end: Floats) -> None:
    if (far := end >= PLACEHOLDERS_FROM).any():
        warn(
            f"The {ends} holds {ends.value(int(far.argmax()))}, taken as a real date. If it means "
            "no end yet, give the closing date as cutoff=; if unknown, name it in na_values=."
        )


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
    origin = _origins(loaded, start, end)
    is_later_spell = start > origin
    unused = np.zeros(len(start), dtype=bool)
    if request.cutoff is None:
        _doubt_placeholders(ends, end)
    else:
        last = cutoff_day(request.cutoff, request.dayfirst if order is None else order, dated, days)
        unused = is_later_spell & (start >= last)
        if (bad := (start > last) & ~unused).any():
            raise starts.error(bad, "comes after the cutoff", CORRECT)
        late = end > last
        end = np.where(ongoing | late, last, end)
        loaded = loaded.with_columns(event=censoring(loaded.columns["event"], late)).noting(
            f"Censored at the cutoff: {loaded.count(ongoing & ~unused):,} with no end, "
            f"{loaded.count(late & ~unused):,} with a later one."
        )
    if is_later_spell.any():
        entry = replace(starts, role="entry", values=_span(origin, start))
        loaded = loaded.with_columns(entry=entry)
    if "id" in loaded.columns and request.entry is None:
        among = " among the rows kept" if request.where else ""
        loaded = loaded.noting(f"Times count from each subject's first start{among}.")
    origin = np.where(np.isnan(start), np.nan, origin)
    # A missing time is reported under the name of the column that lacks its date.
    time = replace(starts if np.isnan(origin).any() else ends, values=_span(origin, end))
    loaded = loaded.without("start", "end", "last_seen").with_columns(time=time)
    if unused.any():
        note = f"Left out {rows_text(loaded.count(unused))} of spells from the cutoff on."
        loaded = loaded.noting(note).take(np.flatnonzero(~unused))
    return loaded
