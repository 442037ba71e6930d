"""The one place where raw rows are checked."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idpcore._kernels import late_entry
from idpcore.core.errors import InputError
from idpcore.core.options import choice, number
from idpcore.core.types import Cause, Flags, Floats
from idpcore.data.causes import read_causes
from idpcore.data.columns import (
    AS_MISSING,
    LABEL_ROLES,
    Column,
    as_column,
    is_duration,
    numbers,
)
from idpcore.data.events import read_events
from idpcore.data.labels import merge_lookalikes
from idpcore.data.missing import complete_rows
from idpcore.data.ties import FLOAT32_TOLERANCE, same_times
from idpcore.present.terms import UNNAMED, Terms

IN_DAYS = Terms(unit="days")  # as dates and durations are read
FRACTIONAL_WEIGHTS = (
    "Some weights are fractional. They are taken as numbers of subjects; if they are sampling "
    "weights, errors, limits and tests can be far too confident."
)


@dataclass(frozen=True)
class Rows:
    """Valid rows, with what was done to get them."""

    time: Floats
    event: Flags
    weights: Floats | None
    entry: Floats | None
    labels: dict[str, Column]
    tolerance: float
    notes: tuple[str, ...]
    dropped: int
    # Only where subjects leave in several ways: 0 if censored, else a place in `causes`, from 1.
    cause: NDArray[np.int32] | None = None
    causes: tuple[Cause, ...] = ()
    terms: Terms = UNNAMED

    def with_fields(self, **changes: Any) -> "Rows":
        """As `dataclasses.replace`, which is too slow to be called for each of many strata."""
        return Rows(**vars(self) | changes)

    def named(self, event_name: str | None, time_unit: str | None) -> "Rows":
        if event_name is None and time_unit is None:
            return self
        if event_name is not None and self.cause is not None:
            raise InputError("Competing causes go by their own names; leave event_name out.")
        return replace(self, terms=self.terms.renamed(event_name, time_unit))


def check_indexes(sources: Mapping[str, Any]) -> None:
    indexed = [
        (r, s.index) for r, s in sources.items() if hasattr(getattr(s, "index", 0), "equals")
    ]
    for role, index in indexed[1:]:
        if len(index) == len(indexed[0][1]) and not index.equals(indexed[0][1]):
            raise InputError(
                f"{indexed[0][0]} and {role} have different indexes, so their rows may not match. "
                "Align them, or pass .to_numpy() of each to pair them by position."
            )


def _aligned(sources: Mapping[str, Any]) -> dict[str, Column]:
    given = {role: source for role, source in sources.items() if source is not None}
    if "time" not in given:
        raise InputError("time is None; pass one time a subject.")
    check_indexes(given)
    columns = {role: as_column(role, source) for role, source in given.items()}
    for column in columns.values():
        if len(column) != len(columns["time"]):
            raise InputError(
                f"The {columns['time']} has {len(columns['time']):,} rows but the {column} has "
                f"{len(column):,}; they must be equally long."
            )
    return columns


def non_negative_numbers(column: Column) -> Floats:
    values = numbers(column)
    if values.size and not (values.min() >= 0 and values.max() < np.inf):
        bad = ~((values >= 0) & (values < np.inf))
        hint = f"Correct it; if it is a code for unknown, it must be {AS_MISSING}."
        if np.isnan(values[bad.argmax()]):
            raise column.error(np.isnan(values), "has a missing value", "Fill it in, if need be 0.")
        if column.role == "time" and values[bad.argmax()] == np.inf:
            hint = "Give the last time the subject was seen, as censored."
        raise column.error(bad, "must be finite and not negative", hint)
    return values


def clean_rows(
    sources: Mapping[str, Any],
    *,
    event_value: Any = None,
    censored: list[Any] | None = None,
    missing: str = "raise",
    tie_tolerance: float = 1e-10,
    keep_labels: Collection[str] = (),
    repeats: Floats | None = None,
) -> Rows:
    """Check columns by role: time, event, weights, entry, group and strata.

    `repeats` says how many rows of the source each row stands for, after a group-by.
    With `censored`, every other value of the event is a cause. A caller that has already read the
    causes passes them under the role cause instead.
    """
    choice("missing", missing, ("raise", "drop"))
    tolerance = number("tie_tolerance", tie_tolerance, lambda v: 0 <= v < 1, "from 0 to below 1")
    if isinstance(event_value, Iterator):
        event_value = list(event_value)
    columns, notes = _aligned(sources), list[str]()
    if censored is not None:
        if "event" not in columns:
            raise InputError("status is None; pass one outcome a subject.")
        columns["event"], columns["cause"], notes = read_causes(
            columns["event"], censored, "censored="
        )
    columns, dropped = complete_rows(columns, missing, event_value, keep_labels, repeats)
    time_column = columns["time"]
    if not len(time_column):
        cause = " once those with a missing value are dropped" if dropped else ""
        raise InputError(f"There are no rows{cause}; at least one with a weight is needed.")
    dtype = getattr(time_column.values, "dtype", np.dtype(object))
    if dtype.kind == "b":
        raise InputError(f"The {time_column} holds booleans. Are the times and events swapped?")
    if dtype.kind == "f" and dtype.itemsize == 4 and tolerance:
        tolerance = max(tolerance, FLOAT32_TOLERANCE)

    if "entry" in columns and is_duration(columns["entry"]) != is_duration(time_column):
        raise InputError("The entries and the times must both be durations, or both numbers.")

    terms = UNNAMED
    if is_duration(time_column):
        notes.append("Durations were read as days.")
        terms = IN_DAYS
    time = non_negative_numbers(time_column)
    if "event" in columns:
        event, read_as = read_events(columns["event"], event_value)
        notes += read_as
    elif event_value is not None:
        raise InputError("event_value was given without events; pass those too.")
    else:
        event = np.ones(len(time), dtype=bool)
    weights = non_negative_numbers(columns["weights"]) if "weights" in columns else None
    if weights is not None and (weights != np.floor(weights)).any():
        notes.append(FRACTIONAL_WEIGHTS)
    labels = {}
    for key, column in columns.items():
        if column.role in LABEL_ROLES:
            labels[key], merged = merge_lookalikes(column)
            notes += merged
    rows = Rows(time, event, weights, None, labels, tolerance, tuple(notes), dropped, terms=terms)
    if "cause" in columns:
        # A layout may have censored a row since its cause was read, as at a cutoff.
        places = np.asarray(columns["cause"].values) * event
        rows = replace(rows, cause=places, causes=tuple(columns["cause"].order))
    return replace(rows, entry=_entries(columns["entry"], rows)) if "entry" in columns else rows


def _entries(column: Column, rows: Rows) -> Floats:
    entry = non_negative_numbers(column)
    share = 1 - 2 * rows.tolerance  # of its time, which an entry must reach to be tied with it
    if not late_entry.any_reaches(entry, rows.time, share):
        return entry
    late = entry >= rows.time * share
    near = np.flatnonzero(late)
    late[near] = (entry[near] >= rows.time[near]) | same_times(
        entry[near], rows.time[near], rows.tolerance
    )
    if "id" in rows.labels:  # a lifetime of 0 is ordinary, if joining leaves no delayed entry
        late &= (entry > 0) | (rows.time > 0)
    if late.any():
        raise column.error(
            late,
            "must come before the row's time",
            "Both count from the same origin, so the time is that of leaving, not the length of "
            "the stay. An entrant at t is not yet at risk at t: if the two are equal, move the "
            "entry a little earlier.",
        )
    return entry
