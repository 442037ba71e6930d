"""An ordering of a life table's events and censorings."""

from typing import Any

import numpy as np

from idpcore.core.types import Flags, Floats
from idpcore.data.grouped import GroupedCounts
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.rows import Rows
from idpcore.present.numbers import share
from idpcore.present.result import Result
from idpcore.present.table import Table


class Configuration(Result):
    """Exact times, consistent with a life table, at which `NPICurve` attains one of its bounds.

    Made by `GroupedNPI.configuration`. Only the order of the times matters.

    Attributes
    ----------
    events_first : boolean array
        Per interval, whether its events come before its censorings.
    value : float
        The bound attained.
    """

    _title = "Optimal configuration"

    def __init__(
        self, counts: GroupedCounts, events_first: Flags, windows: Floats, target: str, value: float
    ) -> None:
        self.counts, self.events_first, self.target = counts, events_first, target
        self.value = value
        early, late = (windows[0] + share * (windows[1] - windows[0]) for share in (1 / 3, 2 / 3))
        self._times = np.where(events_first, [early, late], [late, early])
        self._freeze(counts, events_first, windows, target, value)

    def to_lifetimes(self) -> Lifetimes:
        """The configuration as data."""
        weights = np.r_[self.counts.events, self.counts.censored]
        event = np.arange(len(weights)) < len(self.counts.edges)
        return Lifetimes._from_rows(Rows(self._times.ravel(), event, weights, None, {}, 0.0, (), 0))

    def plot(self, ax: Any = None) -> Any:
        """Plot the configuration's Kaplan-Meier curve and return the axes."""
        return self.to_lifetimes().plot(ax)

    def _settings(self) -> dict[str, Any]:
        return {"target": self.target, "value": self.value}

    def _lead(self) -> list[str]:
        return [f"This order of events and censorings attains {self.target}: {share(self.value)}."]

    def _basis(self) -> list[str]:
        return self.counts._basis()

    def _table(self) -> Table:
        order = np.where(self.events_first, "events, then censorings", "censorings, then events")
        times = {"order": order, "event_time": self._times[0], "censoring_time": self._times[1]}
        return Table(self.counts._columns() | times)
