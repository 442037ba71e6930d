"""What lifelines' Kaplan-Meier and Nelson-Aalen fitters share."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from idpcore.compat.lifelines_rows import event_table, read_rows
from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.options import number
from idpcore.core.types import Floats
from idpcore.data import ties
from idpcore.data.lifetimes import Lifetimes

pd = require("pandas", "pandas", "idpcore.compat.lifelines")


def _alpha(value: Any) -> float:
    return number("alpha", value, lambda v: 0 < v < 1, "between 0 and 1, such as 0.05")


class Fitter(ABC):
    """A step function, estimated from a `Lifetimes` and shown on a timeline."""

    _default_label: str
    _censoring_type = "right"

    def __init__(self, alpha: float = 0.05, label: str | None = None) -> None:
        self.alpha, self.label = _alpha(alpha), label

    @abstractmethod
    def _estimate(self, data: Lifetimes) -> None:
        """Set the attributes that hold the estimate and its limits."""

    @abstractmethod
    def _exact(self, times: Floats) -> Floats:
        """The estimate, whatever the timeline."""

    def fit(
        self,
        durations: Any,
        event_observed: Any = None,
        timeline: Any = None,
        entry: Any = None,
        label: str | None = None,
        alpha: float | None = None,
        ci_labels: Any = None,
        weights: Any = None,
        fit_options: None = None,
    ) -> Self:
        """Estimate the curve, and set the attributes that end in an underscore."""
        if fit_options:
            raise InputError("fit_options tune an optimiser, and none is used; leave them out.")
        self._read(durations, event_observed, timeline, entry, label, alpha, ci_labels, weights)
        self._censoring_type = "right"
        self._estimate(self._data)
        return self

    fit_right_censoring = fit

    def _read(
        self,
        durations: Any,
        observed: Any,
        timeline: Any,
        entry: Any,
        label: str | None,
        alpha: float | None,
        ci_labels: Any,
        weights: Any,
    ) -> None:
        if ci_labels is not None and len(ci_labels) != 2:
            raise InputError("ci_labels must be two names, for the lower and the upper limit.")
        rows = read_rows(durations, observed, weights, entry=entry)
        label = next(name for name in (label, self.label, self._default_label) if name is not None)
        self.label = self._label = label  # lifelines' add_at_risk_counts reads the second
        self._level = level = 1 - _alpha(self.alpha if alpha is None else alpha)
        usual = [f"{label}_{side}_{level:g}" for side in ("lower", "upper")]
        self.ci_labels = usual if ci_labels is None else list(ci_labels)
        self.durations, self.event_observed = rows.time, rows.event.astype(int)
        self.weights = np.ones(len(rows.time)) if rows.weights is None else rows.weights
        self._data = Lifetimes._from_rows(rows, label)
        self.entry, self.event_table = rows.entry, event_table(rows, self._data)
        times = self.event_table.index.to_numpy() if timeline is None else timeline
        self.timeline = np.sort(ties.query_times("timeline", times))

    def _frame(self, values: Floats) -> Any:
        return pd.DataFrame({self.label: values}, pd.Index(self.timeline, name="timeline"))

    def _limits_frame(self, lower: Floats, upper: Floats) -> Any:
        return pd.DataFrame(np.column_stack([lower, upper]), self.timeline, self.ci_labels)

    def _at_times(self, times: Any, label: str | None = None) -> Any:
        times = np.atleast_1d(times)
        # As in lifelines, the estimate is read off the timeline.
        passed = ties.passed(self.timeline, times, ties.TOLERANCE)
        at = np.where(passed, self.timeline[passed - 1], times)
        return pd.Series(self._exact(at), times, name=self.label if label is None else label)

    def predict(self, times: Any, interpolate: bool = False) -> Any:
        """The estimate: a float for one time, else a Series.

        With `interpolate`, straight lines join its values at the times of the timeline.
        """
        values = self._at_times(times)
        if interpolate:
            at = ties.query_times("times", np.atleast_1d(times))
            joined = np.interp(at, self.timeline, self._exact(self.timeline))
            values = values.where(at < self.timeline[0], joined)
        return float(values.iloc[0]) if len(values) == 1 else values

    def _beside(self, other: "Fitter") -> tuple[Any, Any]:
        if getattr(other, "_default_label", None) != self._default_label:
            raise InputError(
                f"The other fitter must be a {type(self).__name__} of this module too. For "
                "any other, combine the results of predict."
            )
        times = np.union1d(self.timeline, other.timeline)
        return self._at_times(times), other._at_times(times)

    def subtract(self, other: "Fitter") -> Any:
        """This estimate less the other, at the times of both timelines."""
        mine, theirs = self._beside(other)
        return (mine - theirs).to_frame("diff")

    def divide(self, other: "Fitter") -> Any:
        """This estimate over the other, at the times of both timelines."""
        mine, theirs = self._beside(other)
        return (mine / theirs).to_frame("ratio")

    def __repr__(self) -> str:
        name = type(self).__name__
        if not hasattr(self, "event_table"):
            return f"<{name}, not fitted>"
        n, censored = self.event_table[["removed", "censored"]].sum()
        counts = f"{n:.12g} subjects, {censored:.12g} {self._censoring_type}-censored"
        return f"<{name} {self.label!r}: {counts}>"
