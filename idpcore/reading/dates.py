"""Lifetimes from start and end dates."""

import datetime as dt
import math
import re
import zoneinfo
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Flags, Floats
from idpcore.data.columns import DAY, NUMBER, Coded, Column, is_missing, missing_rows, missing_words
from idpcore.data.events import read_events

EPOCH = dt.datetime(1970, 1, 1)
# These ends say that the date is not known, not that there is none yet.
UNKNOWN = frozenset(["unknown", "[unknown]", "[not evaluated]", "missing", "?", "#n/a"])
MAYBE_YEAR_FIRST = re.compile(r"\s*\d\d-\d\d?-\d\d?\b")
CLOCK = re.compile(
    r"(?:[ T,]+|(?<=[a-z]\d{4}):|(?<=[a-z]\d\d):)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?$",
    re.I | re.A,
)
CORRECT = "Correct or remove the row. Two-digit years run from 1969 to 2068."
NAMED = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
NUMERIC = {True: ("%d %m %Y", "%d %m %y"), False: ("%m %d %Y", "%m %d %y")}


def _from_text(text: str, dayfirst: bool) -> dt.datetime | None:
    text = re.sub(r"(?i)(?<=sep)t(?![a-z])| (UTC|GMT)$", "", text)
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


def _read_dates(columns: list[Column], dayfirst: bool | None) -> tuple[list[Floats], bool | None]:
    """The days, and the order that the dates themselves show, if they show one."""
    orders = (True, False) if dayfirst is None else (dayfirst,)
    readings = {order: [_column_days(column, order) for column in columns] for order in orders}
    faults = {order: sum(np.isinf(days).sum() for days in readings[order]) for order in orders}
    order = min(orders, key=faults.__getitem__)
    for column, days in zip(columns, readings[order], strict=True):
        if np.isinf(days).any():
            remedy = "Write dates in one style, best as 2024-01-31, and not as day numbers."
            raise column.error(np.isinf(days), "cannot be read as a date", remedy)
    shown = None
    for column, days, other in zip(
        columns, readings[order], readings.get(not order, []), strict=False
    ):
        differs = (days != other) & ~np.isnan(days)
        if differs.any() and not faults[not order]:
            remedy = "Say which with dayfirst=True or dayfirst=False."
            raise column.error(differs, "could be day-first or month-first", remedy)
        if differs.any():
            shown = order
            if order and MAYBE_YEAR_FIRST.match(str(column.value(int(differs.argmax())))):
                remedy = "Say dayfirst=True, or write the years with four digits."
                raise column.error(differs, "could be day-first or year-first", remedy)
    return readings[order], shown


def is_date(text: str) -> bool:
    return any(math.isfinite(_days(text, dayfirst)) for dayfirst in (True, False))


def _offset(value: Any) -> dt.timedelta | None:
    value = _from_text(value.strip(), True) if isinstance(value, str) else value
    return value.utcoffset() if getattr(value, "tzinfo", None) else None


def _local_offset(column: Column, days: Floats, near: float) -> dt.timedelta | None:
    """From UTC, around the day `near`: that of the column's zone, or of its nearest date."""
    if column.zone is None:
        distance = np.nan_to_num(np.abs(days - near), nan=np.inf)
        return _offset(column.value(int(distance.argmin()))) if len(days) else None
    if fixed := re.fullmatch(r"(?:UTC)?([+-]\d\d:\d\d)?", column.zone):
        return _offset(f"2000-01-01T00:00{fixed[1] or 'Z'}")
    try:
        return zoneinfo.ZoneInfo(column.zone).utcoffset(EPOCH + dt.timedelta(near))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError):
        raise InputError(
            f"The dates are in the zone {column.zone}; give the cutoff an offset too, as in "
            "'2024-01-31T23:59+02:00'."
        ) from None


def _cutoff(cutoff: Any, dayfirst: bool | None, columns: list[Column], days: list[Floats]) -> float:
    """In the dates' own zone. If they have times of day, a cutoff without one includes its day."""
    if is_missing(cutoff):
        raise InputError(f"cutoff must be a date, such as '2024-01-31'; got {cutoff!r}.")
    column = Column("cutoff", None, Coded(np.zeros(1, np.int32), [cutoff]), lambda _: "cutoff")
    last = float(_read_dates([column], dayfirst)[0][0][0])
    if _offset(cutoff) is not None:
        return last
    offsets = [_local_offset(columns[i], days[i], last) for i in (1, 0)]
    offset = next((offset for offset in offsets if offset is not None), None)
    shift = (offset or dt.timedelta()) / dt.timedelta(days=1)
    local = np.concatenate(days) + shift
    # Summer time moves a zone's midnight by an hour.
    clocks = (np.abs(local - np.round(local)) > 1e-9 + (offset is not None) / 24).any()
    return last - shift + (clocks and last.is_integer() and ":" not in str(cutoff)) * (1 - 1e-9)


def _events(
    column: Column, ongoing: Flags, event_value: Any, keep_labels: Collection[str]
) -> tuple[Coded, list[str]]:
    """The events as False, True or missing. A row without an end needs none."""
    gaps = missing_rows(column, missing_words("event", keep_labels))
    known = np.ones(len(column), dtype=bool) if gaps is None else ~gaps
    codes = np.where(ongoing, 0, 2).astype(np.int32)
    codes[known], notes = read_events(column.select(known), event_value)
    if (bad := ongoing & (codes == 1)).any():
        raise column.error(bad, "marks an event in a row with no end", "Give that row its end.")
    return Coded(codes, [False, True, None]), notes


def follow_up(
    columns: dict[str, Column],
    cutoff: Any,
    dayfirst: bool | None,
    event_value: Any,
    keep_labels: Collection[str],
    repeats: Floats | None,
) -> list[str]:
    """Replace the start and end columns by time and event ones; return notes on how."""
    dated = [columns.pop("start"), columns.pop("end")]
    (start, end), order = _read_dates(dated, dayfirst)
    notes = [] if order is None else [f"Dates were read {'day' if order else 'month'} first."]
    unknown = np.zeros(len(end), dtype=bool)
    if isinstance(ends := dated[1].values, Coded):
        unknown = ends.lookup([str(v).strip().casefold() in UNKNOWN for v in ends.values], bool)
    ongoing = np.isnan(end) & ~np.isnan(start) & ~unknown
    if cutoff is None and ongoing.any():
        raise dated[1].error(ongoing, "is blank", "Give a cutoff, at which such rows are censored.")
    if (end < start).any():
        raise dated[1].error(end < start, "comes before the start", CORRECT)
    notes.append("Times are days from start to end.")
    if "event" in columns:
        events, read_as = _events(columns["event"], ongoing, event_value, keep_labels)
    elif event_value is not None:
        raise InputError("event_value was given without an event column; name that too.")
    else:
        events = Coded((~ongoing).astype(np.int32), [False, True])
        read_as = ["There is no event column: every end is an event."]
    if cutoff is not None:
        last = _cutoff(cutoff, dayfirst if order is None else order, dated, [start, end])
        if (start > last).any():
            raise dated[0].error(start > last, "comes after the cutoff", CORRECT)
        late = end > last
        events.codes[late] = 0
        end = np.where(ongoing | late, last, end)
        blank, later = (
            int(np.sum(rows * (1 if repeats is None else repeats))) for rows in (ongoing, late)
        )
        notes.append(f"Censored at the cutoff: {blank:,} with no end, {later:,} with a later one.")
    # To the millisecond, so that equal spans are equal whatever their dates.
    columns["time"] = replace(
        dated[int(unknown.any())], values=np.round((end - start) * 864e5) / 864e5
    )
    columns["event"] = Column("event", None, events, dated[0].where, described=True)
    return notes + read_as
