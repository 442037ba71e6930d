"""From the layouts that people use to one time, one event and perhaps a weight a row."""

from idpcore.reading.layouts import counts, dated, last_seen, marks, side_by_side, status
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import COUNT_ROLES
from idpcore.reading.request import Request
from idpcore.reading.text_numbers import with_numbers


def _with_numbers(loaded: Loaded, request: Request) -> Loaded:
    keys = [key for key in ("time", "entry", *COUNT_ROLES) if key in loaded.columns]
    columns = with_numbers([loaded.columns[key] for key in keys], request.decimal, loaded.separator)
    return loaded.with_columns(**dict(zip(keys, columns, strict=True)))


def lay_out(loaded: Loaded, request: Request) -> Loaded:
    if request.is_several("event"):
        loaded = side_by_side.from_event_columns(loaded)
    if request.censored_value is not None:
        loaded = status.read_with_causes(loaded, request)
    elif request.blank_event is not None and request.event is not None:
        loaded = status.read_status(loaded, request)

    if request.start is not None:
        loaded = dated.from_dates(loaded, request)
    elif request.last_seen is not None:
        loaded = last_seen.from_two_times(loaded, request)
    elif request.censored_times is not None:
        loaded = side_by_side.from_two_lists(loaded)
    elif request.deaths is None:
        loaded = marks.from_marks(loaded)

    loaded = counts.times_repeats(_with_numbers(loaded, request))
    return loaded if request.deaths is None else counts.from_counts(loaded, request)
