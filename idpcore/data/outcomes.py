"""The table of counts for subjects who leave in several ways."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from idpcore._kernels import incidence
from idpcore.core.errors import InputError
from idpcore.core.types import Bounds, Cause, Floats, read_only
from idpcore.data.causes import as_cause, cause_key, place_of, united
from idpcore.data.columns import as_list, is_blank
from idpcore.data.lifetimes import Lifetimes, beside_counts
from idpcore.data.rows import Rows, clean_rows
from idpcore.data.tabulate import tabulate_causes
from idpcore.present.curve_plot import Drawing
from idpcore.present.curve_summary import counts_digest
from idpcore.present.digest import Digest
from idpcore.present.incidence_plot import IncidencePlottable, cause_name
from idpcore.present.result import Result
from idpcore.present.table import Table

RIVALS_CENSORED = (
    "The other causes count as censored. That suits this cause's hazard, but one minus survival "
    "overstates its risk, which AalenJohansen estimates."
)

SHARED_WITH_ALL_CAUSES = (
    *("time", "censored", "at_risk", "n", "label", "dropped", "tie_tolerance"),
    *("_terms", "_name"),
)


class Outcomes(Result, IncidencePlottable):
    """Lifetimes that end in one of several causes, as validated counts per time and cause.

    Parameters
    ----------
    time : array-like
        Non-negative numbers, or durations (read as days).
    status : array-like
        Numbers or text. Every value that is not censored or missing is a cause.
    censored : value or collection of values
        What marks a censoring. None stands for a blank, and [] says that nobody is censored.
    weights, entry, missing, tie_tolerance, label, time_unit
        As for `Lifetimes`.

    Attributes
    ----------
    causes : tuple
        Sorted, unless the status has an order of its own. Groups that are read together share it.
    time, censored, at_risk : read-only float64 arrays, one row per distinct time
    events : read-only float64 array, with those rows and a column a cause
    all_causes : Lifetimes
        The time to any cause, on the same rows.
    n : float
        The number of subjects.

    Examples
    --------
    >>> data = Outcomes([3, 1, 3, 7], ["relapse", "death", "alive", "relapse"], censored="alive")
    >>> data.causes, data.events_of("relapse")
    (('death', 'relapse'), array([0., 1., 1.]))
    >>> data.lifetimes()
    Lifetimes(n=4, events=3)
    """

    _title = "Outcomes"
    all_causes: Lifetimes
    causes: tuple[Cause, ...]
    time: Floats
    events: Floats
    censored: Floats
    at_risk: Floats
    n: float
    label: str | None
    dropped: int
    tie_tolerance: float

    def __init__(
        self,
        time: ArrayLike,
        status: ArrayLike,
        *,
        censored: Cause | Collection[Cause | None] | None = 0,
        weights: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        missing: Literal["raise", "drop"] = "raise",
        tie_tolerance: float = 1e-10,
        label: str | None = None,
        time_unit: str | None = None,
    ) -> None:
        rows = clean_rows(
            {"time": time, "event": status, "weights": weights, "entry": entry},
            censored=as_list(censored),
            missing=missing,
            tie_tolerance=tie_tolerance,
        )
        self._restore(*_count(rows.named(None, time_unit), label))

    def _restore(  # type: ignore[override]
        self, all_causes: Lifetimes, events: Floats, causes: tuple[Cause, ...]
    ) -> None:
        # In one go, since many strata would notice the cost of setting them one by one.
        shared = {name: getattr(all_causes, name) for name in SHARED_WITH_ALL_CAUSES}
        self.__dict__.update(shared, all_causes=all_causes, events=read_only(events), causes=causes)
        self._freeze(all_causes, events, causes)

    @classmethod
    def _build(cls, all_causes: Lifetimes, events: Floats, causes: tuple[Cause, ...]) -> Self:
        data = cls.__new__(cls)
        data._restore(all_causes, events, causes)
        return data

    @classmethod
    def _from_rows(cls, rows: Rows, label: str | None = None) -> Self:
        return cls._build(*_count(rows, label))

    def named(self, *, time_unit: str) -> "Outcomes":
        """The same data, with a name for the unit of time. Nothing is converted."""
        named = self.all_causes.named(time_unit=time_unit)
        return Outcomes._build(named, self.events, self.causes)

    def events_of(self, cause: Cause) -> Floats:
        """The events of one of `causes` at each time. Any other value is an error."""
        return self.events[:, place_of(cause, self.causes)]

    def with_causes(self, *causes: Cause) -> "Outcomes":
        """The same data, knowing these causes too. Those that are new have no events.

        >>> Outcomes([4, 6], [1, 0]).with_causes(2).events_of(2)
        array([0., 0.])
        """
        for cause in causes:
            if not isinstance(cause_key(cause), str | float | int) or is_blank(cause):
                raise InputError(f"A cause must be one number or text; got {cause!r}.")
        added = {cause_key(cause): as_cause(cause) for cause in causes}
        return self._over(united([self.causes, list(added.values())]))

    def _over(self, causes: tuple[Cause, ...]) -> "Outcomes":
        """With a column for each of these causes, which include its own."""
        if causes == self.causes:
            return self
        events = np.zeros((len(self.time), len(causes)))
        events[:, [place_of(cause, causes) for cause in self.causes]] = self.events
        return Outcomes._build(self.all_causes, events, causes)

    def lifetimes(self, *causes: Cause) -> Lifetimes:
        """The time to any of these causes, with the others as censorings; by default, to any.

        That is the table for a cause's hazard. One minus its survival is not the cause's risk.
        """
        chosen = np.zeros(len(self.causes), dtype=bool)
        chosen[[place_of(cause, self.causes) for cause in causes]] = True
        rivals = self.events[:, ~chosen].sum(axis=1)
        if not (causes and rivals.any()):
            return self.all_causes
        events = self.events[:, chosen].sum(axis=1)
        return self.all_causes._recounted(
            (self.time, events, self.censored + rivals), RIVALS_CENSORED
        )

    def after(self, landmark: float | timedelta) -> "Outcomes":
        """Those free of every cause at the landmark, with time counted from then.

        The rules are those of `Lifetimes.after`.
        """
        later = self.all_causes.after(landmark)
        events = self.events[-len(later.time) :].copy()
        events[later.events == 0] = 0  # the row at the landmark keeps only its censorings
        return Outcomes._build(later, events, self.causes)

    def table(self, times: ArrayLike) -> Table:
        """The number at risk at each time, and those who left, by cause, up to and including it.

        >>> Outcomes([1, 3, 3, 7], [1, 2, 0, 1]).table([0, 3])
        time  at_risk  events  censored  events_1  events_2
           0        4       0         0         0         0
           3        3       2         1         1         1
        """
        overall = self.all_causes.table(times)
        totals = np.vstack([np.zeros(len(self.causes)), np.cumsum(self.events, axis=0)])
        by_cause = self._by_cause(totals[self.all_causes._passed(overall["time"])])
        return Table(overall._columns | by_cause)

    def __add__(self, other: "Outcomes") -> "Outcomes":
        if not isinstance(other, Outcomes):
            return NotImplemented
        parts = share_causes([self, other])
        # Each cell of the two tables goes in as a row, weighted by its count.
        cells = np.vstack([np.column_stack([part.censored, part.events]) for part in parts])
        row, column = np.nonzero(cells)
        causes, overall = parts[0].causes, self.all_causes + other.all_causes
        counts, events, _ = tabulate_causes(
            np.concatenate([self.time, other.time])[row],
            column.astype(np.int32),
            len(causes),
            cells[row, column],
            overall.tie_tolerance,
        )
        return Outcomes._build(overall._recounted(counts), events, causes)

    def __radd__(self, other: int) -> "Outcomes":
        return self if other == 0 else NotImplemented  # so that sum() works

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Outcomes):
            return NotImplemented
        mine, theirs = share_causes([self, other])
        return self.all_causes == other.all_causes and np.array_equal(mine.events, theirs.events)

    def __hash__(self) -> int:
        return hash(self.all_causes)

    def _by_cause(self, counts: Floats) -> dict[str, Floats]:
        return {f"events_{cause}": counts[:, place] for place, cause in enumerate(self.causes)}

    def _incidence(self, cause: Cause) -> Floats:
        """The Aalen-Johansen estimate after 0, 1, ... of the times."""
        return incidence.estimate(self.events_of(cause), self.all_causes.events, self.at_risk)

    def _settings(self) -> dict[str, Any]:
        return self.all_causes._settings() | {"causes": self.causes}

    def _sentences(self) -> list[str]:
        return self.all_causes._sentences()

    def _table(self) -> Table:
        return Table(self.all_causes._columns() | self._by_cause(self.events))

    def _digest(self) -> Digest:
        return counts_digest(self)

    def _draw(self, values: Bounds, time: Floats | None = None, **extras: Any) -> Drawing:
        """A model's incidence with this sample's marks; by default at 0 and after each time."""
        events = {f"Events: {cause_name(cause)}": self.events_of(cause) for cause in self.causes}
        return replace(
            self.all_causes._draw(values, time, **extras),
            kaplan_meier=None,
            not_at_risk=lambda t: self.all_causes._not_at_risk(t, events),
        )

    def _knowing(self, causes: Iterable[Cause]) -> "Outcomes":
        return self.with_causes(*causes)

    def _incidence_drawing(self, cause: Cause, level: float | None) -> Drawing:
        estimate = self._incidence(cause)
        return self._draw(Bounds(estimate, estimate))


def share_causes(samples: Sequence[Outcomes]) -> list[Outcomes]:
    """The samples with one list of causes, so that a cause of any is known to all."""
    causes = united(sample.causes for sample in samples)
    return [sample._over(causes) for sample in samples]


def _count(rows: Rows, label: str | None) -> tuple[Lifetimes, Floats, tuple[Cause, ...]]:
    assert rows.cause is not None
    counts, events, remaining = tabulate_causes(
        rows.time, rows.cause, len(rows.causes), rows.weights, rows.tolerance
    )
    together = Lifetimes._build(*counts, **beside_counts(rows), label=label, remaining=remaining)
    return together, events, rows.causes
