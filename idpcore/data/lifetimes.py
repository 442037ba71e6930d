"""The table of counts that every model starts from."""

from datetime import timedelta
from typing import Any, Self

import numpy as np

from idpcore._kernels import late_entry, product_limit, risk_table
from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import non_negative
from idpcore.core.types import Bounds, Floats, Indices, read_only
from idpcore.data import ties
from idpcore.data.columns import as_column
from idpcore.data.notation import parse_notation
from idpcore.data.plain import plain_flags, plain_times
from idpcore.data.rows import Rows, check_indexes, clean_rows, non_negative_numbers
from idpcore.data.tabulate import Counts, count_times, count_unweighted, merge_counts, tabulate
from idpcore.present.count_rows import AT_RISK
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.curve_summary import counts_digest
from idpcore.present.digest import Digest
from idpcore.present.result import Result
from idpcore.present.table import Table
from idpcore.present.terms import UNNAMED, Terms, shared_terms

LANDMARK = "Time counts from a landmark at {}, among those who reached it without the event."


class Lifetimes(Result, Plottable):
    """Right-censored lifetimes, as validated counts per distinct time.

    Parameters
    ----------
    time : array-like
        Non-negative numbers, or durations (read as days).
    event : array-like, optional
        True or 1 where the event was seen; see docs/inputs.md for words. By default all were.
    weights : array-like, optional
        Frequencies: a row of weight 3 equals three rows.
    entry : array-like, optional
        Times of delayed entry. An entrant at t is not at risk at t.
    event_value : value or collection of values, optional
        What marks an event; every other value is censored.
    missing : {"raise", "drop"}
    tie_tolerance : float
        Times this close, relative to their size, are one time; whole numbers never are.
    label : str, optional
        A name for summaries and plots.
    event_name, time_unit : str, optional
        What summaries and plots call the event and the unit, such as "relapse" and "days".

    Attributes
    ----------
    time, events, censored, at_risk : read-only float64 arrays, one row per distinct time
    n : float
        The number of subjects.
    dropped : int
        Rows of the source that were left out for a missing value.

    Examples
    --------
    >>> data = Lifetimes([3, 1, 3, 7], [1, 1, 0, 0])
    >>> data.time, data.at_risk
    (array([1., 3., 7.]), array([4., 3., 1.]))
    >>> data + Lifetimes.parse("2 9+")
    Lifetimes(n=6, events=3)
    """

    _title = "Lifetimes"
    _state_version = 2  # 1 had no terms
    time: Floats
    events: Floats
    censored: Floats
    n: float
    dropped: int
    tie_tolerance: float
    label: str | None
    _remaining: Floats  # at risk, or yet to enter
    _entries: tuple[Floats, Floats] | None  # times and counts
    _notes: tuple[str, ...]
    _terms: Terms

    def __init__(
        self,
        time: Any,
        event: Any = None,
        *,
        weights: Any = None,
        entry: Any = None,
        event_value: Any = None,
        missing: str = "raise",
        tie_tolerance: float = 1e-10,
        label: str | None = None,
        event_name: str | None = None,
        time_unit: str | None = None,
    ) -> None:
        usual = missing == "raise" and tie_tolerance == ties.TOLERANCE
        bare = weights is entry is event_value is event_name is time_unit is None
        if usual and bare and (counts := _plain(time, event)):
            self._restore(*counts, label=label)
            return
        sources = {"time": time, "event": event, "weights": weights, "entry": entry}
        rows = clean_rows(
            sources, event_value=event_value, missing=missing, tie_tolerance=tie_tolerance
        )
        self._restore(**_count(rows.named(event_name, time_unit)), label=label)

    def _restore(  # type: ignore[override]
        self,
        time: Floats,
        events: Floats,
        censored: Floats,
        entries: tuple[Floats, Floats] | None = None,
        tie_tolerance: float = 1e-10,
        label: str | None = None,
        notes: tuple[str, ...] = (),
        dropped: int = 0,
        terms: Terms = UNNAMED,
        remaining: Floats | None = None,  # to spare a pass over the counts; it is not stored
    ) -> None:
        if remaining is None:
            remaining = risk_table.at_risk(events, censored)
        for array in (time, events, censored, remaining):
            array.setflags(write=False)
        n = float(remaining[0]) if len(time) else 0.0
        if n > 1e100:
            raise InputError("The weights add up to more than 1e100; they must be frequencies.")
        state = {"time": time, "events": events, "censored": censored, "dropped": dropped}
        state |= {"tie_tolerance": tie_tolerance, "label": None if label is None else str(label)}
        # In one go, since small samples would notice the cost of setting them one by one.
        self.__dict__.update(
            state, n=n, _remaining=remaining, _entries=entries, _notes=notes, _terms=terms
        )
        self.__dict__["_name"] = terms.group or state["label"]
        if entries is None:
            self.__dict__["at_risk"] = remaining
        self._freeze(**state, entries=entries, notes=notes, terms=terms)

    @lazy
    def at_risk(self) -> Floats:
        """At each time, before its deaths."""
        assert self._entries is not None  # else it was set with the counts
        leaving, tolerance = self.events + self.censored, self.tie_tolerance
        return read_only(
            late_entry.at_risk(self.time, leaving, self._remaining, *self._entries, tolerance)
        )

    @classmethod
    def _build(cls, *counts: Any, **state: Any) -> Self:
        data = cls.__new__(cls)
        data._restore(*counts, **state)
        return data

    @classmethod
    def _from_rows(cls, rows: Rows, label: str | None = None) -> Self:
        return cls._build(**_count(rows), label=label)

    def _recounted(self, counts: Counts, *notes: str) -> "Lifetimes":
        """The same subjects, with their ways of leaving counted differently."""
        return Lifetimes._build(
            *counts,
            entries=self._entries,
            tie_tolerance=self.tie_tolerance,
            label=self.label,
            notes=(*self._notes, *notes),
            dropped=self.dropped,
            terms=self._terms,
        )

    def _with(self, **changes: Any) -> "Lifetimes":
        return Lifetimes._build(**self.__getstate__()["options"] | changes)

    def named(self, *, event_name: str | None = None, time_unit: str | None = None) -> "Lifetimes":
        """The same data, with names for the event and the unit of time. Nothing is converted."""
        return self._with(terms=self._terms.renamed(event_name, time_unit))

    @classmethod
    def from_counts(
        cls, time: Any, events: Any, censored: Any, *, label: str | None = None
    ) -> Self:
        """From the numbers of `events` and of `censored` at each time, in any order."""
        sources = {"time": time, "events": events, "censored": censored}
        check_indexes(sources)
        rows = clean_rows({"time": time})
        counts = [non_negative_numbers(as_column(r, sources[r])) for r in ("events", "censored")]
        if any(len(column) != len(rows.time) for column in counts):
            raise InputError("time, events and censored must be equally long.")
        merged = merge_counts(rows.time, counts[0], counts[1], rows.tolerance)
        if not len(merged[0]):
            raise InputError("All counts are 0; at least one subject is needed.")
        return cls._build(*merged, **beside_counts(rows), label=label)

    @classmethod
    def parse(cls, text: str, *, label: str | None = None) -> Self:
        """From `text` such as ``"6 6 6+ 7 9+"``, where + (or * or a leading >) marks censoring."""
        return cls(*parse_notation(text), label=label)

    def __add__(self, other: "Lifetimes") -> "Lifetimes":
        if not isinstance(other, Lifetimes):
            return NotImplemented
        tolerance = max(self.tie_tolerance, other.tie_tolerance)
        time, events, censored = (
            np.concatenate(pair) for pair in zip(self._counts, other._counts, strict=True)
        )
        entries = None
        if parts := [data._entries for data in (self, other) if data._entries is not None]:
            entered, count = (np.concatenate(column) for column in zip(*parts, strict=True))
            entries = merge_counts(entered, count, np.zeros_like(count), tolerance)[:2]
        return Lifetimes._build(
            *merge_counts(time, events, censored, tolerance),
            entries=entries,
            tie_tolerance=tolerance,
            label=self.label if self.label == other.label else None,
            notes=tuple(dict.fromkeys(self._notes + other._notes)),
            dropped=self.dropped + other.dropped,
            terms=shared_terms([self._terms, other._terms]),
        )

    def __radd__(self, other: int) -> "Lifetimes":
        return self if other == 0 else NotImplemented  # so that sum() works

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Lifetimes):
            return NotImplemented
        mine, theirs = ((*d._counts, *(d._entries or ())) for d in (self, other))
        return len(mine) == len(theirs) and all(map(np.array_equal, mine, theirs))

    def __hash__(self) -> int:
        return hash((len(self.time), self.n))

    def table(self, times: Any) -> Table:
        """The number at risk at each time, and the events and censorings up to and including it.

        >>> Lifetimes.parse("1 3 3+ 7+").table([0, 3, 8])
        time  at_risk  events  censored
           0        4       0         0
           3        3       2         1
           8        0       2         2
        """
        t = self._snap(times).ravel()
        done = np.searchsorted(self.time, t, "right")
        return Table(
            {
                "time": t,
                "at_risk": self._at_risk_at(t),
                "events": np.r_[0, np.cumsum(self.events)][done],
                "censored": np.r_[0, np.cumsum(self.censored)][done],
            }
        )

    def after(self, landmark: float | timedelta) -> "Lifetimes":
        """Those alive at the landmark, with time counted from then.

        A subject censored at the landmark has outlived it, and is censored at 0. Those who enter
        later remain late entrants.

        >>> later = Lifetimes.parse("1 3 3+ 7 9+").after(3)
        >>> later.time, later.events, later.censored
        (array([0., 4., 6.]), array([0., 1., 0.]), array([1., 0., 1.]))
        """
        origin = non_negative("landmark", ties.query_times("landmark", landmark))
        own_time = self._snap(landmark, "landmark")
        events = np.where(self.time > own_time, self.events, 0.0)
        alive = (self.time >= own_time) & (events + self.censored > 0)
        if not alive.any():
            raise InputError(
                f"Nobody is known to reach the landmark {origin:g} without the event, as the last "
                f"time is {self.time[-1]:g}. Choose an earlier one."
            )
        # All samples are shifted by the same number, so that ties between them stay ties.
        time = np.where(
            self.time > own_time, ties.shifted(self.time, origin, self.tie_tolerance), 0.0
        )
        return Lifetimes._build(
            time[alive],
            events[alive],
            self.censored[alive],
            entries=self._entries_after(origin),
            tie_tolerance=self.tie_tolerance,
            label=self.label,
            notes=(*self._notes, LANDMARK.format(self._terms.time(origin))),
            dropped=self.dropped,
            terms=self._terms.after(origin),
        )

    def _entries_after(self, origin: float) -> tuple[Floats, Floats] | None:
        """The later entries, counted from the origin. Everyone else is at risk from the start."""
        if self._entries is None:
            return None
        entered, count = self._entries
        late = entered > ties.snap(entered, origin, self.tie_tolerance)
        # Near ties with a time are made exact, since the shift would widen their relative gap.
        entered = ties.shifted(self._snap(entered[late]), origin, self.tie_tolerance)
        return (entered, count[late]) if late.any() else None

    @property
    def _counts(self) -> tuple[Floats, Floats, Floats]:
        return self.time, self.events, self.censored

    @lazy
    def _survivors(self) -> Floats:
        """At risk just after each time's deaths."""
        if self._entries is not None:
            return self.at_risk - self.events
        survivors = np.empty_like(self.censored)
        np.add(self.censored[:-1], self.at_risk[1:], out=survivors[:-1])
        survivors[-1:] = self.censored[-1:]
        return survivors

    @lazy
    def _product_limit(self) -> Floats:
        """The Kaplan-Meier estimate after 0, 1, ... of the times."""
        return product_limit.moment(self.events, self._survivors, 0.0, 1)

    def _yet_to_enter(self, t: Floats) -> Floats | float:
        if self._entries is None:
            return 0.0
        entered, count = self._entries
        later = np.r_[np.cumsum(count[::-1])[::-1], 0]
        return later[np.searchsorted(entered, ties.snap(entered, t, self.tie_tolerance))]

    def _at_risk_at(self, t: Floats) -> Floats:
        remaining = np.r_[self._remaining, 0][np.searchsorted(self.time, self._snap(t))]
        return np.maximum(remaining - self._yet_to_enter(t), 0)

    def _from_the_start(self, t: Floats) -> Floats:
        """Under a plot, those who enter at 0 are at risk at 0, as they are without late entry."""
        if self._entries is None or self._entries[0][0] > 0:
            return np.zeros(np.shape(t))
        return np.where(t == 0, self._entries[1][0], 0.0)

    def _whereabouts(self, t: Floats) -> dict[str, Floats]:
        """Every subject once, at each time."""
        at_risk = self._at_risk_at(t) + self._from_the_start(t)
        return {AT_RISK: at_risk} | self._not_at_risk(t, {"Events": self.events})

    def _not_at_risk(self, t: Floats, events: dict[str, Floats]) -> dict[str, Floats]:
        """Who left strictly before each time, since those who leave at it are still at risk."""
        before = np.searchsorted(self.time, self._snap(t))
        leaving = {"Censored": self.censored} | events
        rows = {name: np.r_[0, np.cumsum(counts)][before] for name, counts in leaving.items()}
        if self._entries is not None:
            rows["Not yet entered"] = self._yet_to_enter(t) - self._from_the_start(t)
        return rows

    def _snap(self, t: Any, name: str = "t") -> Floats:
        return ties.snap(self.time, t, self.tie_tolerance, name)

    def _passed(self, t: Any) -> Indices:
        return ties.passed(self.time, t, self.tie_tolerance)

    def _settings(self) -> dict[str, Any]:
        return {"label": self.label, "n": self.n, "events": float(self.events.sum())}

    def _sentences(self) -> list[str]:
        notes = list(self._notes)
        if self.dropped:
            rows = "1 row" if self.dropped == 1 else f"{self.dropped:,} rows"
            notes.append(f"Dropped {rows} with a missing value.")
        return notes + ([] if self._entries is None else ["Entry is delayed."])

    def _columns(self) -> dict[str, Floats]:
        names = ("time", "at_risk", "events", "censored")
        return {name: getattr(self, name) for name in names}

    def _table(self) -> Table:
        return Table(self._columns())

    def _digest(self) -> Digest:
        return counts_digest(self)

    def _draw(self, values: Bounds, time: Floats | None = None, **extras: Any) -> Drawing:
        """A model's curve with this sample's marks; by default at 0 and after each time."""
        steps = np.r_[0, self.time]
        return Drawing(
            self._name,
            steps if time is None else time,
            values,
            censored=self.time[self.censored > 0],
            at_risk=lambda t: self._whereabouts(t)[AT_RISK],
            not_at_risk=lambda t: self._not_at_risk(t, {"Events": self.events}),
            terms=self._terms,
            data_label=self.label,
            kaplan_meier=lambda: (steps, self._product_limit),
            **extras,
        )

    def _drawing(self, level: float | None) -> Drawing:
        return self._draw(Bounds(self._product_limit, self._product_limit))


def _plain(time: Any, event: Any) -> Counts | None:
    if (time := plain_times(time)) is None or (event := plain_flags(event, len(time))) is None:
        return None
    return count_unweighted(time, event, ties.TOLERANCE)


def _count(rows: Rows) -> dict[str, Any]:
    time, events, censored = tabulate(rows.time, rows.event, rows.weights, rows.tolerance)
    return {"time": time, "events": events, "censored": censored} | beside_counts(rows)


def beside_counts(rows: Rows) -> dict[str, Any]:
    """What a table keeps of its rows, other than the counts of those who leave."""
    entries = None
    if rows.entry is not None:
        entered, count = count_times(rows.entry, rows.weights, rows.tolerance)
        entries = (entered, count) if entered[-1] > 0 else None
    return {
        "entries": entries,
        "tie_tolerance": rows.tolerance,
        "notes": rows.notes,
        "dropped": rows.dropped,
        "terms": rows.terms,
    }
