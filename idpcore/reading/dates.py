"""Dates as days, from text or from the types that frames and workbooks hold."""

import datetime as dt
import math
import re
import zoneinfo
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Flags, Floats
from idpcore.data.columns import DAY, NUMBER, Coded, Column, is_missing

EPOCH = dt.datetime(1970, 1, 1)
SHORT_YEAR = re.compile(r"\s*\d\d[-/.]\d\d?[-/.](\d\d?)(?!\d)")  # 20/01/05; its last part
CLOCK = re.compile(
    r"(?:[ T,]+|(?<=[a-z]\d{4}):|(?<=[a-z]\d\d):)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?$",
    re.I | re.A,
)
UTC_NAMES = ("UTC", "Etc/UTC", "GMT", "+00:00")
IF_YEAR_FIRST = "If the year comes first, write it with four digits."
NAMED = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
NUMERIC = {True: ("%d %m %Y", "%d %m %y"), False: ("%m %d %Y", "%m %d %y")}


def _clock_seconds(clock: re.Match[str]) -> float | None:
    """Since midnight; None for a time that no clock shows. 24:00 and a leap second are times."""
    hour, minute, second = int(clock[1]), int(clock[2]), float(clock[3] or 0)
    if clock[4]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (clock[4].lower() == "pm")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 61 and seconds <= 86400 else None


def _from_text(text: str, dayfirst: bool) -> dt.datetime | None:
    text = re.sub(r"(?i)(?<=sep)t(?![a-z])| (UTC|GMT)$", "", text)
    try:
        return dt.datetime.fromisoformat(text)
    except ValueError:
        seconds: float | None = 0.0
    if clock := CLOCK.search(text):
        if (seconds := _clock_seconds(clock)) is None:
            return None
        text = text[: clock.start()]
    words = " ".join(re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)))
    for form in (*NAMED, *NUMERIC[dayfirst]):
        try:
            return dt.datetime.strptime(words, form) + dt.timedelta(seconds=seconds or 0)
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


def _may_be_year_first(columns: list[Column]) -> bool:
    """Whether there are dates such as 20/01/05, and each one's last part could be a day."""
    texts = (v for c in columns if isinstance(c.values, Coded) for v in c.values.values)
    matches = [SHORT_YEAR.match(text) for text in texts if isinstance(text, str)]
    last_parts = [int(match[1]) for match in matches if match]
    return bool(last_parts) and all(1 <= part <= 31 for part in last_parts)


def _zone_use(column: Column, days: Floats) -> tuple[Flags, bool]:
    """The rows whose date has no zone, and whether any other is in a zone that is not UTC."""
    dated = ~np.isnan(days)
    if column.zone is not None:
        return np.zeros_like(dated), bool(dated.any()) and column.zone not in UTC_NAMES
    if not isinstance(column.values, Coded):
        return dated, False
    offsets = list(map(_offset, column.values.values))
    return dated & column.values.lookup([o is None for o in offsets], bool), any(offsets)


def _refuse_mixed_zones(columns: list[Column], days: list[Floats]) -> None:
    """A date without a zone is held as if in UTC, which is right only if the others are."""
    uses = list(map(_zone_use, columns, days))
    if any(elsewhere for _, elsewhere in uses):
        for column, (zoneless, _) in zip(columns, uses, strict=True):
            if zoneless.any():
                remedy = "Give all the dates their zone, or write all in local time without one."
                raise column.error(zoneless, "has no time zone, though other dates do", remedy)


def read_dates(columns: list[Column], dayfirst: bool | None) -> tuple[list[Floats], bool | None]:
    """The days, and the order that the dates themselves show, if they show one."""
    orders = (True, False) if dayfirst is None else (dayfirst,)
    readings = {order: [_column_days(column, order) for column in columns] for order in orders}
    faults = {order: sum(np.isinf(days).sum() for days in readings[order]) for order in orders}
    order = min(orders, key=faults.__getitem__)
    for column, days in zip(columns, readings[order], strict=True):
        if np.isinf(days).any():
            remedy = (
                "Write dates in one style, best as 2024-01-31, and not as day numbers. If it "
                "means unknown, name it in na_values=."
            )
            raise column.error(np.isinf(days), "cannot be read as a date", remedy)
    _refuse_mixed_zones(columns, readings[order])
    shown = None
    for column, days, other in zip(
        columns, readings[order], readings.get(not order, []), strict=False
    ):
        differs = (days != other) & ~np.isnan(days)
        if differs.any() and not faults[not order]:
            remedy = "Say which with dayfirst=True or dayfirst=False."
            if _may_be_year_first(columns):
                remedy += f" {IF_YEAR_FIRST}"
            raise column.error(differs, "could be day-first or month-first", remedy)
        if differs.any():
            shown = order
            if order and _may_be_year_first(columns):
                remedy = f"If the day comes first, say dayfirst=True. {IF_YEAR_FIRST}"
                raise column.error(differs, "could be day-first or year-first", remedy)
    return readings[order], shown


def is_date(text: str) -> bool:
    return any(math.isfinite(_days(text, dayfirst)) for dayfirst in (True, False))


def _offset(value: Any) -> dt.timedelta | None:
    if isinstance(value, str):
        try:  # only this form can hold an offset
            value = dt.datetime.fromisoformat(value.strip())
        except ValueError:
            return None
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


def cutoff_day(
    cutoff: Any, dayfirst: bool | None, columns: list[Column], days: list[Floats]
) -> float:
    """In the dates' own zone. If they have times of day, a cutoff without one includes its day."""
    if is_missing(cutoff):
        raise InputError(f"cutoff must be a date, such as '2024-01-31'; got {cutoff!r}.")
    column = Column("cutoff", None, Coded(np.zeros(1, np.int32), [cutoff]), lambda _: "cutoff")
    last = float(read_dates([column], dayfirst)[0][0][0])
    if _offset(cutoff) is not None:
        return last
    offsets = [_local_offset(columns[i], days[i], last) for i in (1, 0)]
    offset = next((offset for offset in offsets if offset is not None), None)
    shift = (offset or dt.timedelta()) / dt.timedelta(days=1)
    local = np.concatenate(days) + shift
    # Summer time moves a zone's midnight by an hour.
    clocks = (np.abs(local - np.round(local)) > 1e-9 + (offset is not None) / 24).any()
    return last - shift + (clocks and last.is_integer() and ":" not in str(cutoff)) * (1 - 1e-9)
