"""Times that mark their own censoring, such as 12+."""

from dataclasses import replace

from idpcore.data.columns import Coded, Column, is_missing
from idpcore.data.notation import split_mark
from idpcore.reading.loaded import Loaded


def from_marks(loaded: Loaded) -> Loaded:
    time, has_events = loaded.columns["time"], "event" in loaded.columns
    values = time.values.values if isinstance(time.values, Coded) else []
    parts = [split_mark(v) if isinstance(v, str) else (v, False) for v in values]
    if not any(marked for _, marked in parts):
        return (
            loaded
            if has_events
            else loaded.noting("There is no event column: every time is an event.")
        )
    coded = time.coded()
    if has_events:
        raise time.error(
            coded.lookup([marked for _, marked in parts], bool),
            "marks censoring itself",
            "If every censored time is marked, leave out the event column; else remove the marks.",
        )
    events = [None if is_missing(value) else not marked for value, marked in parts]
    return loaded.with_columns(
        time=replace(time, values=Coded(coded.codes, [value for value, _ in parts])),
        event=Column("event", None, Coded(coded.codes, events), time.where, described=True),
    ).noting(f"In the {time}, a marked time such as 12+ is censored and any other is an event.")
