"""The time of the event in one column, and the time last seen in another."""

import numpy as np

from idpcore.core.types import Flags
from idpcore.data.columns import Column
from idpcore.reading.layouts.stacking import stacked
from idpcore.reading.layouts.status import (
    CENSORED,
    is_absent,
    read_status,
    status_of,
    unknown_outcomes,
)
from idpcore.reading.loaded import Loaded, rows_text
from idpcore.reading.request import Request
from idpcore.reading.values import match_key


def _refuse_two_lists(loaded: Loaded) -> None:
    """Two lists side by side would lose a censored subject in each row that holds both."""
    own, last = loaded.columns["time"], loaded.columns["last_seen"]
    has_own, has_last = ~is_absent(own), ~is_absent(last)
    both = has_own & has_last
    if loaded.repeats is None:  # lists are filled from the top
        like_lists = all((filled[:-1] >= filled[1:]).all() for filled in (has_own, has_last))
    else:  # the order of the rows is lost, but the shorter list lies beside the longer
        like_lists = (both == has_own).all() or (both == has_last).all()
    rows = np.flatnonzero(both).tolist() if like_lists else []
    if any(match_key(own.value(row)) != match_key(last.value(row)) for row in rows):
        raise last.error(
            both,
            "has a value beside the time of an event",
            "If the two columns are separate lists, name this one with censored_times= instead. "
            'If each row is one subject, name the event column, or pass blank_event="censored".',
        )


def rows_last_seen(loaded: Loaded, key: str, request: Request) -> tuple[Loaded, Flags]:
    """The data with their events read, and the rows whose time or end is in `last_seen`."""
    own, last = loaded.columns[key], loaded.columns["last_seen"]
    absent = is_absent(own)
    if "event" in loaded.columns:
        loaded = read_status(loaded, request)
        censored = loaded.columns["event"].coded().codes == CENSORED
        chosen = censored & (absent | ~is_absent(last))
        if both := loaded.count(chosen & ~absent):
            loaded = loaded.noting(
                f"A value in {own.name!r} was not used in {rows_text(both)} without the event. If "
                f"follow-up ended then, as at a death from another cause, put it in {last.name!r}."
            )
    else:
        unknown = unknown_outcomes(own, request)
        if key == "time" and request.blank_event is None:
            _refuse_two_lists(loaded)
        chosen = absent & ~unknown
        events = status_of(~absent, unknown | (absent & is_absent(last)))
        loaded = loaded.with_columns(event=events).noting(f"A value in {own.name!r} is an event.")
    return loaded.noting(f"Subjects without the event are censored at {last.name!r}."), chosen


def either(own: Column, last: Column, chosen: Flags) -> Column:
    return stacked([own, last]).take(np.arange(len(own)) + len(own) * chosen)


def from_two_times(loaded: Loaded, request: Request) -> Loaded:
    loaded, chosen = rows_last_seen(loaded, "time", request)
    time = either(loaded.columns["time"], loaded.columns["last_seen"], chosen)
    return loaded.without("last_seen").with_columns(time=time)
