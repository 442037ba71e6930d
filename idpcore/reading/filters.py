"""Which rows to read."""

from typing import Any

import numpy as np

from idpcore.core.errors import InputError, warn
from idpcore.core.types import Flags
from idpcore.data.columns import Column, is_blank, listed
from idpcore.data.labels import crossed
from idpcore.reading.cells import refuse_errors
from idpcore.reading.loaded import Loaded, rows_text
from idpcore.reading.request import Request
from idpcore.reading.values import as_written, match_key


def _holding(column: Column, wanted: list[Any]) -> Flags:
    coded, keys = as_written(column).coded(), set(map(match_key, wanted))
    found = coded.used()
    present = set(map(match_key, found))
    if absent := [value for value in wanted if match_key(value) not in present]:
        message = f"No row has {listed(absent)} in the {column}, which holds {listed(found)}."
        if len(absent) == len(wanted):
            raise InputError(f"{message} Check its spelling and case.")
        warn(message)
    alike = {match_key(value, any_case=True) for value in wanted}
    slips = [v for v in found if match_key(v) not in keys and match_key(v, any_case=True) in alike]
    if slips:
        warn(
            f"The {column} also holds {listed(slips)}, left out. If it is meant, add it to where=."
        )
    return coded.where(lambda value: match_key(value) in keys)


def wanted_rows(loaded: Loaded, request: Request) -> Flags:
    """The rows that meet every condition of `where`."""
    if not len(loaded):
        raise InputError("There are no rows.")
    refuse_errors(loaded.of_role("where").values(), request.keep_labels)
    kept = np.ones(len(loaded), dtype=bool)
    for key, wanted in request.filters.items():
        kept &= _holding(loaded.columns[key], wanted)
    if not kept.any():
        raise InputError("No row meets all the conditions of where= at once; check them.")
    return kept


def keep_wanted(loaded: Loaded, request: Request) -> Loaded:
    if not request.where:
        return loaded
    left_out = loaded.left_out
    if "where" in loaded.columns:  # else a lazy frame's engine has done it
        kept = wanted_rows(loaded, request)
        left_out = loaded.count(~kept)
        loaded = loaded.without(*request.filters).take(np.flatnonzero(kept))
    conditions = zip(request.where, request.filters.values(), strict=True)
    described = " and ".join(f"{name} is {listed(values)}" for name, values in conditions)
    return loaded.noting(
        f"Kept {rows_text(loaded.count())} where {described}; left out {left_out:,}."
    )


def refuse_pooled_endpoints(loaded: Loaded) -> Loaded:
    """Pooled, they would count each subject once an endpoint."""
    if "endpoint" not in loaded.columns:
        return loaded
    column = loaded.columns["endpoint"]
    endpoints: dict[tuple[Any, ...], dict[Any, Any]] = {}
    for *group, endpoint in crossed([*loaded.of_role("group").values(), column]).values:
        if not is_blank(endpoint):
            endpoints.setdefault(tuple(group), {})[match_key(endpoint, any_case=True)] = endpoint
    for found in endpoints.values():
        if len(found) > 1:
            example = {column.name: next(iter(found.values()))}
            raise InputError(
                f"The column {column.name!r} holds several endpoints, {listed(found.values())}, "
                f"which must not be pooled. Pick one, as with where={example!r}, or name that "
                "column in by=."
            )
    return loaded.without("endpoint")
