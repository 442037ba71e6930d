"""Layouts in which one row can hold several subjects, each in a column of its own."""

import numpy as np

from idpcore.core.types import Flags
from idpcore.data.columns import Coded, Column
from idpcore.reading.layouts.stacking import stacked
from idpcore.reading.layouts.status import is_absent, is_not_known, status_of
from idpcore.reading.loaded import Loaded


def _is_empty(column: Column) -> Flags:
    """The cells that hold no subject. R pads a short column with NA."""
    return is_absent(column) & ~is_not_known(column)


def from_two_lists(loaded: Loaded) -> Loaded:
    """Failures in one column and suspensions in another."""
    failures, suspensions = loaded.columns["time"], loaded.columns["censored_times"]
    times = stacked([failures, suspensions])
    cells = np.flatnonzero(~_is_empty(times))
    subjects = loaded.without("censored_times").take(cells % len(loaded))
    return subjects.with_columns(
        time=times.take(cells), event=status_of(cells < len(loaded))
    ).noting(
        f"Each time in {failures.name!r} is an event, and each in {suspensions.name!r} is censored."
    )


def from_event_columns(loaded: Loaded) -> Loaded:
    """One column of times, and an event column a group, as Prism has it."""
    columns = loaded.of_role("event")
    events, size = stacked(list(columns.values())), len(loaded)
    filled = ~_is_empty(events).reshape(len(columns), size)
    # A time that is in no group is kept, so that its missing event is reported.
    times = loaded.columns["start" if "start" in loaded.columns else "time"]
    filled[0] |= ~filled.any(axis=0) & ~_is_empty(times)
    cells = np.flatnonzero(filled)
    names = [column.name for column in columns.values()]
    groups = Column("group", None, Coded((cells // size).astype(np.int32), names), order=names)
    subjects = loaded.without(*columns).take(cells % size)
    return subjects.with_columns(event=events.take(cells), group=groups).noting(
        "Each event column is a group, and each of its filled cells a subject."
    )
