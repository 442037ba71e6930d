"""The user's own words for the event, the unit of time and a group."""

from collections.abc import Iterable
from typing import NamedTuple

from idpcore.core.errors import InputError

DAYS_IN = {
    "second": 1 / 86400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,  # a twelfth of a year, as in CDISC and most trial reports
    "year": 365.25,  # with its share of leap days
}


def singular(unit: str) -> str:
    """One spelling for "Days", "day" and "days"."""
    return unit.casefold().removesuffix("s")


def capitalised(text: str) -> str:
    """To open a sentence. A first word with capitals of its own, such as mRNA, is left alone."""
    return text[0].upper() + text[1:] if text.partition(" ")[0].islower() else text


def _name(option: str, value: object, example: str) -> str | None:
    if value is not None and not (isinstance(value, str) and value.strip()):
        raise InputError(f"{option} must be text, such as {example!r}; got {value!r}.")
    return None if value is None else str(value).strip()


class Terms(NamedTuple):
    """Each is None if it has no name. They change words, and never a number."""

    event: str | None = None
    unit: str | None = None
    group: str | None = None  # in place of a label that says nothing alone: "sex = 1" for "1"
    landmark: float | None = None  # from which time is counted, on the clock of the source

    def renamed(self, event_name: str | None, time_unit: str | None) -> "Terms":
        event, unit = (
            _name("event_name", event_name, "relapse"),
            _name("time_unit", time_unit, "days"),
        )
        if unit and self.unit and singular(unit) != singular(self.unit):
            raise InputError(
                f"These times are in {self.unit}, and time_unit does not convert them to {unit}. "
                f'Leave it out; a figure or a SurvivalTable converts with show_in="{unit}".'
            )
        return self._replace(event=event or self.event, unit=unit or self.unit)

    @property
    def the_event(self) -> str:
        return self.event or "the event"

    def with_unit(self, figure: str) -> str:
        """A length of time: "270 days", or "270"."""
        if self.unit is None:
            return figure
        is_one = figure == "1" and singular(self.unit) in DAYS_IN
        return f"{figure} {singular(self.unit) if is_one else self.unit}"

    def after(self, landmark: float) -> "Terms":
        return self._replace(landmark=(self.landmark or 0.0) + landmark or None)

    def time(self, value: float) -> str:
        """A point in time: "365 days", "time 365", or "365 days after the landmark"."""
        return self._reading(value) + ("" if self.landmark is None else " after the landmark")

    @property
    def origin(self) -> str:
        """As in "Time from the landmark at 180 days". Empty if there is none."""
        if self.landmark is None:
            return ""
        return f" from the landmark at {self._reading(float(f'{self.landmark:.6g}'))}"

    def _reading(self, value: float) -> str:
        figure = f"{value:.10g}"  # as the user typed it, without the noise of binary fractions
        return f"time {figure}" if self.unit is None else self.with_unit(figure)

    def heading(self, name: str) -> str:
        return name if self.unit is None else f"{name} ({self.unit})"

    def shown_in(self, unit: str | None) -> tuple["Terms", float]:
        """The terms in another unit, and how many of the data's units make one of those."""
        if (unit := _name("show_in", unit, "years")) is None:
            return self, 1.0
        if self.unit is None:
            raise InputError(
                f"To show times in {unit}, the unit of the data must be known. Name it as they "
                'are read, as with time_unit="days".'
            )
        if singular(unit) == singular(self.unit):
            return self, 1.0
        if not {singular(unit), singular(self.unit)} <= DAYS_IN.keys():
            known = ", ".join(f"{name}s" for name in DAYS_IN)
            raise InputError(f"show_in converts among {known}; not from {self.unit} to {unit}.")
        units = DAYS_IN[singular(unit)] / DAYS_IN[singular(self.unit)]
        landmark = self.landmark and float(f"{self.landmark / units:.3g}")  # only ever printed
        return self._replace(unit=unit, landmark=landmark), units


UNNAMED = Terms()


def shared_terms(all_terms: Iterable[Terms]) -> Terms:
    """What samples that are put together have in common. Their units must not differ."""
    distinct = list(dict.fromkeys(all_terms))
    if len(distinct) == 1:
        return distinct[0]
    units = {singular(terms.unit): terms.unit for terms in distinct if terms.unit}
    if len(units) > 1:
        raise InputError(
            f"The samples' times are in different units: {' and '.join(units.values())}. Convert "
            "them to one unit, and give all of them its name."
        )
    events = {terms.event for terms in distinct if terms.event}
    groups, landmarks = {t.group for t in distinct}, {t.landmark for t in distinct}
    return Terms(
        events.pop() if len(events) == 1 else None,
        next(iter(units.values()), None),
        groups.pop() if len(groups) == 1 else None,
        landmarks.pop() if len(landmarks) == 1 else None,
    )
