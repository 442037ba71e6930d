"""Predictive bounds from a life table."""

from typing import Any

import numpy as np

from idpcore._kernels import grouped
from idpcore.core.errors import InputError
from idpcore.core.options import choice, number, whole
from idpcore.core.types import Bounds, bounds, read_only
from idpcore.data import ties
from idpcore.data.convert import require_whole_counts
from idpcore.data.grouped import as_grouped
from idpcore.npi.configuration import Configuration
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.result import Result
from idpcore.present.table import Table


class GroupedNPI(Result, Plottable):
    """Bounds for the next lifetime, over every ordering of the observations in each interval.

    As in the thesis, no observation is taken to lie exactly on an edge.

    Attributes
    ----------
    probabilities : Bounds of arrays
        Of falling in each interval.

    References
    ----------
    Yan (2002), Nonparametric predictive inference with right-censored data, chapter 4.

    Examples
    --------
    >>> from idpcore.datasets import berkson_gage
    >>> model = GroupedNPI(berkson_gage())
    >>> [round(value, 3) for value in model.survival(5)]
    [0.286, 0.296]
    >>> model.configuration("lower", time=5).to_lifetimes()
    Lifetimes(n=374, events=326)
    """

    _title = "Nonparametric predictive inference for grouped data"

    def __init__(self, counts: Any) -> None:
        self.counts = counts = as_grouped(counts, "GroupedNPI")
        require_whole_counts(np.r_[counts.events, counts.censored], "GroupedNPI")
        rows = grouped.bounds(counts.events, counts.censored)
        self.probabilities = Bounds(read_only(np.minimum(rows[0], rows[1])), read_only(rows[1]))
        self._inside = Bounds(*np.minimum.accumulate(rows[2:], axis=1))
        self._freeze(counts)

    def _intervals(self, t: Any) -> Bounds:
        """One more than the interval that holds t: closed on the right, and on the left."""
        t = ties.snap(self.counts.edges, t, ties.TOLERANCE)
        return Bounds(*(np.searchsorted(self.counts.edges, t, side) for side in ("left", "right")))

    def survival(self, t: Any) -> Bounds:
        """Bounds of P(T > t). They are tightest at the edges."""
        pairs = zip(self._inside, self._intervals(t), strict=True)
        return bounds(*(np.r_[1.0, curve][index] for curve, index in pairs))

    def configuration(
        self, bound: str, *, interval: int | None = None, time: float | None = None
    ) -> Configuration:
        """The ordering that attains the "lower" or "upper" `bound` of the probability of an
        `interval` (numbered from 0), or of survival beyond a `time`."""
        upper = choice("bound", bound, ("lower", "upper")) == "upper"
        edges = self.counts.edges
        if (interval is None) == (time is None):
            raise InputError("Give either interval= (for its probability) or time= (for survival).")
        events_first = np.full(len(edges), upper)
        windows = np.array([edges, np.r_[edges[1:], 2 * max(edges[-1], time or 0) or 1]])
        if time is None:
            if (z := whole("interval", interval, 0)) >= len(edges):
                raise InputError(f"interval must be from 0 to {len(edges) - 1}; got {z}.")
            events_first[z] = not upper
            target = f"{bound} probability of {self.counts._names()[z]}"
            value = float(self.probabilities[upper][z])
        else:
            time = number("time", time, lambda v: 0 <= v < 1e307, "a finite number, 0 or more")
            # The interval's observations all come after the time, or all before it.
            if z := int(self._intervals(time)[upper]):
                windows[1 - upper, z - 1] = time
            target, value = f"{bound} survival at {time:g}", self.survival(time)[upper]
        return Configuration(self.counts, events_first, windows, target, value)

    def _settings(self) -> dict[str, Any]:
        return self.counts._settings()

    def _sentences(self) -> list[str]:
        return ["The survival bounds hold throughout each interval."]

    def _table(self) -> Table:
        names = ("prob_lower", "prob_upper", "survival_lower", "survival_upper")
        values = dict(zip(names, (*self.probabilities, *self._inside), strict=True))
        return Table(self.counts._columns() | values)

    def _drawing(self, level: float | None) -> Drawing:
        return self.counts._draw(self._inside)
