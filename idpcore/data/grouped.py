"""Counts of events and censorings per interval."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from idpcore._kernels import risk_table
from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds, Floats, Indices, read_only
from idpcore.data import ties
from idpcore.data.columns import as_column
from idpcore.data.convert import as_lifetimes
from idpcore.data.rows import check_indexes, non_negative_numbers
from idpcore.present.charts import draw_bars
from idpcore.present.curve_plot import Drawing
from idpcore.present.result import Result
from idpcore.present.table import Table
from idpcore.present.text import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _edges(edges: Any) -> Floats:
    if getattr(edges, "dtype", None) == np.float32:
        edges = np.asarray(edges).astype(str).astype(float)  # its 0.1 is a little over 0.1
    column = as_column("edges", edges)
    values = non_negative_numbers(column)
    if not len(values) or values[0] != 0:
        raise InputError("edges must start at 0: they are the left ends of the intervals.")
    unordered = np.r_[False, np.diff(values) <= 0]
    if unordered.any():
        raise column.error(unordered, "must increase", "Sort the intervals and merge repeats.")
    return values


class GroupedCounts(Result):
    """A life table's data: the `events` and the `censored` in [edges[i], edges[i + 1]).

    `edges` are the left ends, from 0; the last interval has no right end.

    Attributes
    ----------
    edges, events, censored, at_risk : read-only float64 arrays
    n : float

    Examples
    --------
    >>> GroupedCounts([0, 1, 2], events=[5, 3, 1], censored=[0, 2, 4]).at_risk
    array([15., 10.,  5.])
    """

    _title = "Grouped counts"

    def __init__(self, edges: Any, events: Any, censored: Any) -> None:
        check_indexes({"edges": edges, "events": events, "censored": censored})
        self.edges = read_only(_edges(edges).copy())
        self.events, self.censored = (
            read_only(non_negative_numbers(as_column(role, values)).copy())
            for role, values in (("events", events), ("censored", censored))
        )
        if not len(self.edges) == len(self.events) == len(self.censored):
            raise InputError(
                f"There are {len(self.edges)} edges, {len(self.events)} event counts and "
                f"{len(self.censored)} censored counts. Give one of each per interval: edges "
                "are left ends only."
            )
        self.at_risk = read_only(risk_table.at_risk(self.events, self.censored))
        self.n = float(self.at_risk[0])
        if self.n == 0:
            raise InputError("All counts are 0; at least one subject is needed.")
        self._freeze(self.edges, self.events, self.censored)

    @classmethod
    def from_lifetimes(cls, data: Any, edges: Any) -> Self:
        """Bin exact `data` by `edges`. A time on an edge falls in the interval that it starts."""
        data, edges = as_lifetimes(data, "GroupedCounts"), _edges(edges)
        interval = ties.passed(edges, data.time, data.tie_tolerance) - 1
        return cls(edges, *(np.bincount(interval, c, len(edges)) for c in data._counts[1:]))

    @lazy
    def _later(self) -> Floats:
        """The subjects in later intervals."""
        return np.append(self.at_risk[1:], 0.0)

    def _passed(self, t: Any) -> Indices:
        return ties.passed(self.edges, t, ties.TOLERANCE)

    def _names(self) -> list[str]:
        ends = [*map(show, self.edges[1:]), "inf"]
        return [f"[{show(start)}, {end})" for start, end in zip(self.edges, ends, strict=True)]

    def _columns(self) -> dict[str, Floats]:
        return {
            "start": self.edges,
            "end": np.append(self.edges[1:], np.inf),
            "at_risk": self.at_risk,
            "events": self.events,
            "censored": self.censored,
        }

    def _draw(self, values: Bounds) -> Drawing:
        """A curve with one value an interval. The open one is drawn at the mean width."""
        end = self.edges[-1] * len(self.edges) / max(len(self.edges) - 1, 1) or 1.0
        curves = Bounds(*(np.append(curve, curve[-1]) for curve in values))
        return Drawing(None, np.append(self.edges, end), curves, by_interval=True)

    def _settings(self) -> dict[str, Any]:
        return {"n": self.n, "events": float(self.events.sum()), "intervals": len(self.edges)}

    def _table(self) -> Table:
        return Table(self._columns())

    def plot(self, ax: Any = None) -> "Axes":
        """Plot the counts as bars and return the axes."""
        series = {"Events": self.events, "Censored": self.censored}
        return draw_bars(self._names(), series, ax, "Interval", "Subjects")


def as_grouped(counts: Any, model: str) -> GroupedCounts:
    if not isinstance(counts, GroupedCounts):
        raise InputError(
            f"{model} takes a GroupedCounts; got {type(counts).__name__}. Use "
            "GroupedCounts(edges, events, censored) or GroupedCounts.from_lifetimes(data, edges)."
        )
    return counts
