"""Rows with a missing value: refusing them, or dropping them where that does not bias a curve."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from idpcore.core.errors import warn
from idpcore.core.types import Flags, Floats
from idpcore.data.columns import Column, is_blank, is_missing, missing_rows, missing_words, numbers
from idpcore.data.events import known_outcomes, meaning_of

# The shares dropped among the events and among the censored differ enough to warn of if they are
# LARGE_GAP apart, or if they are SMALL_GAP apart and chance does not explain it (p < 0.01).
LARGE_GAP, SMALL_GAP, BEYOND_CHANCE = 0.5, 0.01, 2.58
DROP = 'Fill it in, or pass missing="drop" to leave such rows out.'
OTHER_TIMES = (
    "If the times of subjects without the event are in another column of a file or a frame, name "
    "it with last_seen= (one row a subject) or censored_times= (a list of its own)."
)
BLANK_EVENTS = (
    "If each group has its own event column, name them all. If a blank means censored, say so "
    'when reading the file or the frame, with blank_event="censored".'
)
BY_HAND = "If the values are really unknown, remove those rows."
# How R, SAS, databases and people write an empty cell, as opposed to a word for "unknown".
EMPTY_MARKS = frozenset(["na", "n/a", "<na>", "nan", "null", "none", ".", "-", "--"])
MANY_BLANKS = 0.25  # a share of blank events that is hardly an accident


class Loss(NamedTuple):
    """The subjects of one known outcome."""

    dropped: float
    total: float

    @property
    def share(self) -> float:
        return self.dropped / self.total if self.total else 0.0


def _losses(
    columns: dict[str, Column], gaps: Flags, counted: Flags, event_value: Any, words: frozenset[str]
) -> tuple[Loss, Loss]:
    """Among the events, and among the censored."""
    subjects = counted.astype(np.float64)
    if "weights" in columns:
        weights = np.nan_to_num(numbers(columns["weights"]), nan=1.0, posinf=1.0)
        subjects *= weights.clip(0, 1e100)  # the most that a table takes; more could overflow
    events, censored = (
        Loss(float(subjects[rows & gaps].sum()), float(subjects[rows].sum()))
        for rows in known_outcomes(columns["event"], event_value, words)
    )
    return events, censored


def _depends_on_outcome(events: Loss, censored: Loss) -> bool:
    if not (events.total and censored.total):
        return False
    dropped, gap = events.dropped + censored.dropped, abs(events.share - censored.share)
    if dropped <= 1:  # one row must fall on one side
        return events.share == 1
    pooled = dropped / (events.total + censored.total)
    error = math.sqrt(pooled * (1 - pooled) * (1 / events.total + 1 / censored.total))
    return gap >= LARGE_GAP or (gap >= SMALL_GAP and gap > BEYOND_CHANCE * error)


class Harm(NamedTuple):
    """What dropping would do to the curve."""

    message: str
    fatal: bool


def _harm_of_empty_events(column: Column, rows: Flags, events: Loss, censored: Loss) -> Harm | None:
    """`rows` have a time but no event, which may be how the source writes one of the outcomes."""
    coded = column.coded()
    blanks = int((coded.where(is_blank) & rows).sum())
    if events.total and not censored.total:
        nobody = "Without such rows nobody would be censored."
        if blanks:
            # In a bare array a gap is more likely meant as unknown than in a file's column.
            return Harm(f"{nobody} {BLANK_EVENTS}", fatal=column.name is not None)
        marked = coded.where(lambda v: isinstance(v, str) and v.strip().casefold() in EMPTY_MARKS)
        if (marked := marked & rows).any():
            mark = column.value(int(marked.argmax()))
            return Harm(f"{nobody} If {mark!r} means censored, recode it as such.", fatal=False)
    elif blanks and censored.total and not events.total:
        doubt = "Without such rows there would be no event. If a blank means one, fill that in."
        return Harm(doubt, fatal=False)
    elif blanks > max(1, MANY_BLANKS * len(rows)) and False not in map(meaning_of, coded.values):
        # As in a column of causes of death, which is blank for the living.
        doubt = f"The {column} is often blank, and no other value in it says censored."
        return Harm(f"{doubt} {BLANK_EVENTS}", fatal=False)
    return None


def _harm(
    columns: dict[str, Column],
    gaps: dict[str, Flags],
    counted: Flags,
    event_value: Any,
    keep_labels: Collection[str],
) -> Harm | None:
    if "event" not in columns:
        if "time" not in gaps or columns["time"].name is None:
            return None
        doubt = "There is no event column, so the rows without a time may be the censored ones."
        return Harm(f"{doubt} {OTHER_TIMES}", fatal=False)
    any_gap = np.logical_or.reduce(list(gaps.values()))
    words = missing_words("event", keep_labels)
    events, censored = _losses(columns, any_gap, counted, event_value, words)
    advice = f" {OTHER_TIMES}" if "time" in gaps and censored.share > events.share else ""
    if censored.share == 1 and events.share < 1:
        return Harm(f"Dropping such rows would drop every censored one.{advice}", fatal=True)
    if "event" in gaps:
        timed = gaps["event"]
        for key in gaps.keys() & {"time", "weights"}:
            timed = timed & ~gaps[key]
        if harm := _harm_of_empty_events(columns["event"], timed, events, censored):
            return harm
    if _depends_on_outcome(events, censored):
        return Harm(
            f"Values are missing for {events.dropped:,g} of {events.total:,g} events and "
            f"{censored.dropped:,g} of {censored.total:,g} censored subjects, so dropping them "
            f"depends on the outcome and biases the curve.{advice}",
            fatal=False,
        )
    return None


def _remedy(column: Column, gaps: Flags, harm: Harm | None) -> str:
    value = column.value(int(gaps.argmax()))
    if harm is not None:
        remedy = f"{harm.message} {BY_HAND}"
    elif column.role == "event" and is_blank(value):
        remedy = f'{BLANK_EVENTS} If it is unknown, fill it in or pass missing="drop".'
    else:
        remedy = DROP
    if isinstance(value, str) and not is_missing(value, missing_words(column.role, [value])):
        remedy += " If it is a real label, name it in keep_labels, or recode it."
    return remedy


def complete_rows(
    columns: dict[str, Column],
    missing: str,
    event_value: Any,
    keep_labels: Collection[str],
    repeats: Floats | None,
) -> tuple[dict[str, Column], int]:
    """The rows with a weight and without a missing value, and how many had a missing value."""
    keep = numbers(columns["weights"]) != 0 if "weights" in columns else None
    gaps: dict[str, Flags] = {}
    for key, column in columns.items():
        rows = missing_rows(column, missing_words(column.role, keep_labels))
        if rows is not None and (rows := rows if keep is None else rows & keep).any():
            gaps[key] = rows
    dropped = 0
    if gaps:
        keep = np.ones(len(columns["time"]), dtype=bool) if keep is None else keep
        harm = _harm(columns, gaps, keep, event_value, keep_labels)
        if missing == "raise" or (harm is not None and harm.fatal):
            key, rows = next(iter(gaps.items()))
            raise columns[key].error(rows, "has a missing value", _remedy(columns[key], rows, harm))
        if harm is not None:
            warn(harm.message)
        any_gap = np.logical_or.reduce(list(gaps.values()))
        dropped = int(any_gap.sum() if repeats is None else repeats[any_gap].sum())
        keep = keep & ~any_gap
    if keep is not None and not keep.all():
        columns = {key: column.select(keep) for key, column in columns.items()}
    return columns, dropped
