"""From the flags to the data."""

from argparse import Namespace
from dataclasses import replace
from typing import Any, NamedTuple

from idpcore.core.errors import InputError
from idpcore.data.events import FromText
from idpcore.data.groups import by_group, by_group_and_stratum
from idpcore.data.lifetimes import Lifetimes
from idpcore.reading.files import file_rows
from idpcore.reading.request import Request
from idpcore.reading.sources.dialect import Dialect


class Data(NamedTuple):
    groups: dict[str, Lifetimes]  # one unnamed group without --group
    strata: dict[str, Any] | None
    notes: list[str]


def load(options: Namespace) -> Data:
    if not (options.time or options.start or options.end):
        raise InputError("Name the columns: --time and --event, or --start and --end.")
    if options.group is None and (options.groups or getattr(options, "strata", None)):
        raise InputError("--groups and --strata need --group, the column of labels.")
    event_value = options.event_value and FromText(options.event_value)
    request = Request.among(vars(options) | {"by": options.group, "event_value": event_value})
    rows = file_rows(options.file, request, Dialect.among(vars(options)))
    notes = list(rows.notes)
    if rows.dropped:
        notes.append(f"Dropped {rows.dropped:,} of them for a missing value.")
    rows = replace(rows, notes=(), dropped=0)  # said once, not with each result
    if options.group is None:
        return Data({"": Lifetimes._from_rows(rows)}, None, notes)
    groups = by_group(rows)
    chosen = options.groups or list(groups)
    if len(set(chosen)) < len(chosen):
        raise InputError("--groups names a group twice.")
    for label in chosen:
        if label not in groups:
            known = ", ".join(map(repr, list(groups)[:20]))
            raise InputError(f"There is no group {label!r} in {options.group!r}; it holds {known}.")
    if left_out := sum(data.n for label, data in groups.items() if label not in chosen):
        notes.append(f"Left out {left_out:,g} subjects in other groups.")
    strata = by_group_and_stratum(rows) if "strata" in rows.labels else None
    return Data(
        {label: groups[label] for label in chosen},
        strata and {label: strata[label] for label in chosen},
        notes,
    )
