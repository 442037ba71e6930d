"""Lifetimes from start and end dates."""

import datetime as dt
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Flags, Floats
from idpcore.data.columns import DAY, NUMBER, Coded, Column, is_missing, missing_rows
from idpcore.data.events import read_events

EPOCH = dt.datetime(1970, 1, 1)
CLOCK = re.compile(r"[ T,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?$", re.I | re.A)
NAMED = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
NUMERIC = {True: ("%d %m %Y", "%d %m %y"), False: ("%m %d %Y", "%m %d %y")}


def _from_text(text: str, dayfirst: bool) -> dt.datetime | None:
    try:
        return dt.datetime.fromisoformat(text)
    except ValueError:
        seconds = 0.0
    if clock := CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        seconds = 3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)
        text = text[: clock.start()]
    words = " ".join(re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)))
    for form in (*NAMED, *NUMERIC[dayfirst]):
        try:
            return dt.datetime.strptime(words, form) + dt.timedelta(seconds=seconds)
        except (ValueError, OverflowError):
            continue
    return None


def _days(value: Any, dayfirst: bool) -> float:
    """Days since 1970: NaN if missing, and inf if unreadable."""
    if is_missing(value):
        return math.nan
    if isinstance(value, np.datetime64):
        value = value.astype("M8[us]").item()
    if isinstance(value, int | float) and float(value).is_integer():
        value = str(int(value))
    if isinstance(value, str):
        text = value.strip()
        value = None if NUMBER.fullmatch(text) and len(text) != 8 else _from_text(text, dayfirst)
    if not isinstance(value, dt.date):
        return math.inf
    if not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    since = value.replace(tzinfo=None) - EPOCH - (value.utcoffset() or dt.timedelta())
    return since / dt.timedelta(days=1)


def _column_days(column: Column, dayfirst: bool) -> Floats:
    if isinstance(column.values, np.ndarray) and column.values.dtype.kind == "M":
        return (column.values.astype("M8[us]") - np.datetime64(EPOCH)) / DAY
    coded = column.coded()
    return coded.lookup([_days(value, dayfirst) for value in coded.values], np.float64)


def _read_dates(columns: list[Column], dayfirst: bool | None) -> tuple[list[Floats], list[str]]:
    orders = (True, False) if dayfirst is None else (dayfirst,)
    readings = {order: [_column_days(column, order) for column in columns] for order in orders}
    faults = {order: sum(np.isinf(days).sum() for days in readings[order]) for order in orders}
    order = min(orders, key=faults.__getitem__)
    for column, days in zip(columns, readings[order], strict=True):
        if np.isinf(days).any():
            remedy = "Write dates in one style, best as 2024-01-31, and not as day numbers."
            raise column.error(np.isinf(days), "cannot be read as a date", remedy)
    notes = []
    for column, days, other in zip(
        columns, readings[order], readings.get(not order, []), strict=False
    ):
        differs = (days != other) & ~np.isnan(days)
        if differs.any() and not faults[not order]:
            remedy = "Say which with dayfirst=True or dayfirst=False."
            raise column.error(differs, "could be day-first or month-first", remedy)
        if differs.any():
            notes = [f"Dates were read {'day' if order else 'month'} first."]
    return readings[order], notes


def _events(column: Column, ongoing: Flags, event_value: Any) -> tuple[Coded, list[str]]:
    """The events as False, True or missing. A row without an end needs none."""
    gaps = missing_rows(column)
    known = np.ones(len(column), dtype=bool) if gaps is None else ~gaps
    codes = np.where(ongoing, 0, 2).astype(np.int32)
    codes[known], note = read_events(column.select(known), event_value)
    if (bad := ongoing & (codes == 1)).any():
        raise column.error(bad, "marks an event in a row with no end", "Give that row its end.")
    return Coded(codes, [False, True, None]), [note] if note else []


def follow_up(
    columns: dict[str, Column], cutoff: Any, dayfirst: bool | None, event_value: Any
) -> list[str]:
    """Replace the start and end columns by time and event ones; return notes on how."""
    dated = [columns.pop("start"), columns.pop("end")]
    if cutoff is not None:
        if is_missing(cutoff):
            raise InputError(f"cutoff must be a date, such as '2024-01-31'; got {cutoff!r}.")
        dated.append(
            Column("cutoff", None, Coded(np.zeros(1, np.int32), [cutoff]), lambda _: "cutoff")
        )
    (start, end, *last), notes = _read_dates(dated, dayfirst)
    ongoing = np.isnan(end) & ~np.isnan(start)
    if cutoff is None and ongoing.any():
        raise dated[1].error(ongoing, "is blank", "Give a cutoff, at which such rows are censored.")
    if (end < start).any():
        raise dated[1].error(end < start, "comes before the start", "Correct the row.")
    notes.append("Times are days from start to end.")
    if "event" in columns:
        events, read_as = _events(columns["event"], ongoing, event_value)
    elif event_value is not None:
        raise InputError("event_value was given without an event column; name that too.")
    else:
        events = Coded((~ongoing).astype(np.int32), [False, True])
        read_as = ["There is no event column: every end is an event."]
    if last:
        if (start > last[0]).any():
            raise dated[0].error(start > last[0], "comes after the cutoff", "Remove the row.")
        late = end > last[0]
        events.codes[late] = 0
        end = np.fmin(end, last[0])
        notes.append(
            f"Censored at the cutoff: {ongoing.sum():,} with no end, "
            f"{late.sum():,} with a later one."
        )
    # To the millisecond, so that equal spans are equal whatever their dates.
    columns["time"] = replace(dated[0], values=np.round((end - start) * 864e5) / 864e5)
    columns["event"] = Column("event", None, events, dated[0].where, described=True)
    return notes + read_as
