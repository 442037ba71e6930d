"""The one way from a source to checked rows: columns, filter, layout, rows.

A source (`sources/`) comes before it, and `data.groups.samples` makes the tables after it.
"""

from dataclasses import replace

import numpy as np

from idpcore.core.errors import warn
from idpcore.data.columns import Column
from idpcore.data.labels import crossed
from idpcore.data.rows import IN_DAYS, Rows, clean_rows
from idpcore.reading import cells, filters, subjects
from idpcore.reading.layouts import lay_out
from idpcore.reading.loaded import Loaded, rows_text
from idpcore.reading.request import Request
from idpcore.reading.resolution import rounded
from idpcore.reading.value_labels import apply_value_labels
from idpcore.reading.values import label_text

NINES = (999, 9999, 99999, 999999)  # the usual codes for an unknown time
OUTLYING = 3  # such a time is suspect if it is this many times the next longest


def chosen_cells(loaded: Loaded, request: Request) -> Loaded:
    """The wanted rows, with missing values marked. An error in any other row does not matter."""
    read = f"Read {rows_text(loaded.count() + loaded.left_out)}."
    loaded = cells.mark_unknown(replace(loaded, notes=(read, *loaded.notes)), request)
    loaded = apply_value_labels(loaded, request)
    loaded = filters.refuse_pooled_endpoints(filters.keep_wanted(loaded, request))
    cells.refuse_errors(loaded.columns.values(), request.keep_labels)
    return cells.note_unknown(loaded)


def _doubt_nines(rows: Rows, column: Column) -> None:
    longest = rows.time.max()
    if (
        longest in NINES
        and 0 < OUTLYING * np.max(rows.time, where=rows.time < longest, initial=0) < longest
    ):
        warn(
            f"The {column} holds {longest:.0f}, far beyond its other values. If that is a code "
            "for unknown, name it in na_values=."
        )


def _one_column_a_role(rows: Rows, request: Request) -> Rows:
    """Several columns of groups, or of strata, become one of tuples."""
    labels = {}
    for option, role in (("by", "group"), ("strata", "strata")):
        columns = [column for column in rows.labels.values() if column.role == role]
        if request.is_several(option):
            tuples = crossed(columns)
            names = tuple(column.name for column in columns)
            labels[role] = Column(role, None, tuples, order=tuples.values, crossed_from=names)
        elif columns:
            labels[role] = columns[0]
    return replace(rows, labels=labels)


def read_rows(loaded: Loaded, request: Request, *, text_labels: bool = False) -> Rows:
    loaded = chosen_cells(loaded, request)
    if text_labels:
        labels = loaded.of_role("group") | loaded.of_role("strata")
        loaded = loaded.with_columns(
            **{k: column.mapped(label_text) for k, column in labels.items()}
        )
    if request.id is not None:
        subjects.refuse_copies(loaded)
    loaded = lay_out(loaded, request)
    events_are_read = "event" in loaded.columns and loaded.columns["event"].described
    rows = clean_rows(
        {"time": loaded.columns["time"]} | loaded.columns,  # first, so that its faults come first
        event_value=None if events_are_read else request.event_value,
        missing=request.missing,
        tie_tolerance=request.tie_tolerance,
        keep_labels=request.keep_labels,
        repeats=loaded.repeats,
    )
    if request.time is not None:
        _doubt_nines(rows, loaded.columns["time"])
    if request.id is not None:
        rows = subjects.joined(rows)
    if request.resolution:
        rows = rounded(rows, request.resolution, loaded.columns)
    if request.start is not None:
        rows = replace(rows, terms=IN_DAYS)
    rows = rows.named(request.event_name, request.time_unit)
    notes = tuple(dict.fromkeys([*loaded.notes, *rows.notes]))
    return _one_column_a_role(replace(rows, notes=notes), request)
