"""From the layouts that people use to one time, one event and perhaps a weight a row."""

from idpcore.reading.layouts import counts, dated, marks
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import COUNT_ROLES
from idpcore.reading.request import Request
from idpcore.reading.text_numbers import with_numbers


def _with_numbers(loaded: Loaded, request: Request) -> Loaded:
    keys = [key for key in ("time", "entry", *COUNT_ROLES) if key in loaded.columns]
    columns = with_numbers([loaded.columns[key] for key in keys], request.decimal, loaded.separator)
    return loaded.with_columns(**dict(zip(keys, columns, strict=True)))


def lay_out(loaded: Loaded, request: Request) -> Loaded:
    if request.start is not None:
        loaded = dated.from_dates(loaded, request)
    elif request.deaths is None:
        loaded = marks.from_marks(loaded)
    return counts.times_repeats(_with_numbers(loaded, request))
