"""The Aalen-Johansen estimate of cumulative incidence."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from idpcore._kernels import incidence
from idpcore.classical.intervals import confidence_limits
from idpcore.core.options import choice, positive
from idpcore.core.types import Bounds, Cause, Floats, Indices, Values, bounds, plain
from idpcore.data.cause_table import cause_table
from idpcore.data.causes import place_of
from idpcore.data.convert import OutcomesLike, as_outcomes
from idpcore.numerics.steps import widths
from idpcore.present import numbers
from idpcore.present.curve_plot import Drawing
from idpcore.present.curve_summary import IncidenceResult
from idpcore.present.incidence_plot import IncidencePlottable
from idpcore.present.table import Table

Transformation = Literal["plain", "log", "log-log"]
VARIANCES = {
    "greenwood": "Errors are by the delta method with multinomial hazards (Greenwood's form).",
    "aalen": "Errors are by Aalen's formula, with a correction for ties.",
}
ESTIMATES = ("incidence", "std", "confidence_lower", "confidence_upper")


class AalenJohansen(IncidenceResult, IncidencePlottable):
    """The chance of having left by each cause. After the last time it stays at its last value.

    Parameters
    ----------
    data : Outcomes, or (time, status) with 0 for censored
        An `Outcomes` may have delayed entry.
    variance : {"greenwood", "aalen"}
        "greenwood" is the delta method with multinomial hazards, which without delayed entry
        equals the errors of R's ``survfit``. "aalen" gives those of R's ``cmprsk::cuminc``.

    Examples
    --------
    >>> curve = AalenJohansen(([1, 2, 3, 4, 5], [1, 0, 2, 1, 0]))
    >>> round(curve.incidence(4, cause=1), 4), round(curve.std(4, cause=1), 4)
    (0.4667, 0.2483)
    """

    _title = "Aalen-Johansen estimate"
    _ends_with_follow_up = True

    def __init__(
        self, data: OutcomesLike, *, variance: Literal["greenwood", "aalen"] = "greenwood"
    ) -> None:
        choice("variance", variance, VARIANCES)
        self.data = data = as_outcomes(data, "AalenJohansen", entry=True)
        self.causes, self.variance = data.causes, variance
        # By the place of the cause; each after 0, 1, ... of the times, and made on first use.
        self._estimates: dict[int, Floats] = {}
        self._variances: dict[int, Floats] = {}
        self._freeze(data, variance=variance)

    def _estimate(self, cause: Cause) -> Floats:
        place = place_of(cause, self.causes)
        if place not in self._estimates:
            self._estimates[place] = self.data._incidence(cause)
        return self._estimates[place]

    def _variance(self, cause: Cause) -> Floats:
        place, data = place_of(cause, self.causes), self.data
        if place not in self._variances:
            aalen = self.variance == "aalen"
            found = incidence.variance(
                data.events_of(cause), data.all_causes.events, data.at_risk, aalen
            )
            if not aalen and (estimate := self._estimate(cause))[-1] == 1:
                found[estimate == 1] = 0  # all that the sums leave there is rounding
            self._variances[place] = found
        return self._variances[place]

    def _steps_at(self, t: ArrayLike) -> slice | Indices:
        return slice(1, None) if t is self.data.time else self.data.all_causes._passed(t)

    def incidence(self, t: ArrayLike, cause: Cause) -> Values:
        """The estimate of P(T <= t, by this cause)."""
        return plain(np.array(self._estimate(cause)[self._steps_at(t)]))

    def std(self, t: ArrayLike, cause: Cause) -> Values:
        """The standard error of the estimate, by the formula that `variance` names."""
        return plain(np.sqrt(self._variance(cause)[self._steps_at(t)]))

    def confidence_interval(
        self, t: ArrayLike, cause: Cause, *, level: float = 0.95, method: Transformation = "log-log"
    ) -> Bounds:
        """Pointwise limits, after the transformation `method`: "plain", "log" or "log-log"."""
        return bounds(*self._limits(self._steps_at(t), cause, level, method))

    def _limits(
        self, steps: slice | Indices, cause: Cause, level: float, method: Transformation = "log-log"
    ) -> Bounds:
        estimate = self._estimate(cause)[steps]
        relative_error = np.sqrt(self._variance(cause)[steps]) / np.where(estimate > 0, estimate, 1)
        return confidence_limits(estimate, relative_error**2, level, method)

    def time_lost(self, horizon: float, cause: Cause) -> float:
        """The mean time lost to the cause before the horizon: the area under its incidence."""
        end = positive("horizon", self.data.all_causes._snap(horizon, "horizon"))
        lengths = widths(self.data.time, end)
        return float(lengths @ self._estimate(cause)[: len(lengths)])

    def table(
        self, times: ArrayLike | None = None, *, cause: Cause | None = None, level: float = 0.95
    ) -> Table:
        """The estimate, its error and its limits, in a row for each cause and time.

        By default for all causes, at all observed times. `events` counts those of the row's cause
        up to and including its time.
        """
        causes = self.causes if cause is None else [self.causes[place_of(cause, self.causes)]]
        return self._table_of(causes, times, level)

    def _table_of(self, causes: Sequence[Cause], times: ArrayLike | None, level: float) -> Table:
        def estimates(t: Floats, cause: Cause) -> Sequence[Floats]:
            steps = self._steps_at(t)
            std = np.sqrt(self._variance(cause)[steps])
            return self._estimate(cause)[steps], std, *self._limits(steps, cause, level)

        return cause_table(self.data, causes, times, ESTIMATES, estimates)

    def _settings(self) -> dict[str, Any]:
        return self.data._settings() | {"variance": self.variance}

    def _sentences(self) -> list[str]:
        overall = self.data.all_causes
        notes = [*self.data._sentences(), VARIANCES[self.variance]]
        if overall._entries is not None and (ended := overall._product_limit[1:-1] == 0).any():
            notes.append(
                f"Everyone at risk had an event at {overall.time[ended.argmax()]:g}, before others "
                "entered, so later events add nothing. Consider a later origin, with .after()."
            )
        return notes

    def _table(self) -> Table:
        return self.table()

    def _knowing(self, causes: Iterable[Cause]) -> "AalenJohansen":
        data = self.data._knowing(causes)
        return self if data is self.data else AalenJohansen(data, variance=self.variance)

    def _incidence_drawing(self, cause: Cause, level: float | None) -> Drawing:
        values = Bounds(self._estimate(cause), self._estimate(cause))
        if level is None:
            return self.data._draw(values)
        limits = self._limits(slice(None), cause, level)
        return self.data._draw(
            values, limits=limits, limits_name=numbers.limits_name(level, "confidence")
        )
