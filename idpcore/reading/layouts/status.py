"""Reading the events early, for the layouts in which a row's time depends on its event."""

from dataclasses import replace

import numpy as np

from idpcore.core.errors import warn
from idpcore.core.types import Flags
from idpcore.data.causes import read_causes
from idpcore.data.columns import (
    Coded,
    Column,
    Unknown,
    as_list,
    is_blank,
    missing_rows,
    missing_words,
)
from idpcore.data.events import CENSORED, EVENT, read_events
from idpcore.reading.loaded import Loaded
from idpcore.reading.request import Request

# These times and ends say that the value is not known, not that there is none yet.
NOT_KNOWN = frozenset(["unknown", "[unknown]", "[not evaluated]", "missing", "?", "#n/a"])


def is_absent(column: Column) -> Flags:
    gaps = missing_rows(column)
    return np.zeros(len(column), dtype=bool) if gaps is None else gaps


def is_not_known(column: Column) -> Flags:
    if not isinstance(column.values, Coded):
        return np.zeros(len(column), dtype=bool)
    return column.values.where(
        lambda value: isinstance(value, Unknown) or str(value).strip().casefold() in NOT_KNOWN
    )


def unknown_outcomes(times: Column, request: Request) -> Flags:
    """Without an event column: the rows whose time or end says neither "then" nor "not yet"."""
    unknown = is_not_known(times) & (request.blank_event is None)
    remedy = 'If that means no event so far, pass blank_event="censored".'
    if unknown.any() and request.missing == "raise":
        remedy += " If the event happened at an unknown time, fill that in or remove the row."
        raise times.error(unknown, "has a missing value", remedy)
    if unknown.any() and not (is_absent(times) & ~unknown).any():
        warn(f"The rows dropped for the {times} may be the censored, as no others are. {remedy}")
    return unknown


def status_of(events: Flags, unknown: Flags | None = None) -> Column:
    """An event column that follows from the layout itself."""
    codes = events if unknown is None else np.where(unknown, EVENT + 1, events)
    return Column("event", None, Coded(codes.astype(np.int32), [False, True, None]), described=True)


def censoring(status: Column, rows: Flags) -> Column:
    codes, values = status.coded()
    return replace(status, values=Coded(np.where(rows, np.int32(CENSORED), codes), values))


def read_status(loaded: Loaded, request: Request) -> Loaded:
    """The event column as True, False or missing, under its own name."""
    column = loaded.columns["event"]
    if column.described:
        return loaded
    coded = column.coded()
    gaps = missing_rows(column, missing_words("event", request.keep_labels))
    known = np.ones(len(column), dtype=bool) if gaps is None else ~gaps
    codes = coded.codes + np.int32(EVENT + 1)
    blanks_censored = request.blank_event == "censored"
    codes[known], notes = read_events(column.select(known), request.event_value, blanks_censored)
    if blanks_censored:
        codes[coded.where(is_blank)] = CENSORED
    status = replace(column, values=Coded(codes, [False, True, *coded.values]), described=True)
    return loaded.with_columns(event=status).noting(*notes)


def read_with_causes(loaded: Loaded, request: Request) -> Loaded:
    """The event column as `read_status` gives it, and beside it a column of causes."""
    censored = as_list(request.censored_value)
    if request.blank_event == "censored":
        censored.append(None)
    event, cause, notes = read_causes(
        loaded.columns["event"], censored, "censored_value=", request.keep_labels
    )
    return loaded.with_columns(event=event, cause=cause).noting(*notes)
