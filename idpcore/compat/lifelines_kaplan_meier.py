"""lifelines' Kaplan-Meier fitter, and what is computed from one."""

from typing import Any, Self

import numpy as np

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.compat.lifelines_fitter import Fitter
from idpcore.compat.lifelines_left_censored import LeftCensored
from idpcore.compat.lifelines_plot import plot_tables
from idpcore.core.errors import InputError, warn
from idpcore.core.extras import require
from idpcore.core.options import non_negative
from idpcore.core.types import Floats
from idpcore.data.lifetimes import Lifetimes

pd = require("pandas", "pandas", "idpcore.compat.lifelines")


class KaplanMeierFitter(Fitter):
    """As lifelines' class of this name.

    >>> KaplanMeierFitter().fit([5, 6, 6, 9], [1, 0, 1, 1]).median_survival_time_
    6.0
    """

    _default_label = "KM_estimate"
    _model: KaplanMeier | LeftCensored

    def fit_left_censoring(
        self,
        durations: Any,
        event_observed: Any = None,
        timeline: Any = None,
        entry: None = None,
        label: str | None = None,
        alpha: float | None = None,
        ci_labels: Any = None,
        weights: Any = None,
    ) -> Self:
        """As `fit`, where an event that was not observed came at or before its duration."""
        if entry is not None:
            raise InputError("Delayed entry is not supported with left censoring; leave it out.")
        self._read(durations, event_observed, timeline, None, label, alpha, ci_labels, weights)
        self._censoring_type = "left"
        self._estimate(self._data)
        return self

    def _estimate(self, data: Lifetimes) -> None:
        self._model = LeftCensored(data) if self._censoring_type == "left" else KaplanMeier(data)
        if self.entry is not None and (ended := data._product_limit[1:-1] == 0).any():
            warn(
                f"Everyone at risk died at {data.time[ended.argmax()]:g}, before others entered, "
                "so the estimate is 0 from then on. Consider a later time origin."
            )
        self.survival_function_ = self._frame(self._exact(self.timeline))
        self.cumulative_density_ = 1 - self.survival_function_
        lower, upper = self._model.confidence_interval(self.timeline, level=self._level)
        self.confidence_interval_ = self._limits_frame(lower, upper)
        self.confidence_interval_survival_function_ = self.confidence_interval_
        self.confidence_interval_cumulative_density_ = self._limits_frame(1 - upper, 1 - lower)
        self.median_survival_time_ = self.percentile(0.5)

    def _exact(self, times: Floats) -> Floats:
        return self._model.survival(times)

    def percentile(self, p: float) -> float:
        """The first time of the timeline at which survival is at or below p."""
        first = np.searchsorted(self.timeline, self._model.quantile(1 - p))
        return float(np.append(self.timeline, np.inf)[first])

    @property
    def conditional_time_to_event_(self) -> Any:
        """The median time that remains to those alive at each time of the timeline."""
        survival = self.survival_function_.iloc[:, 0].to_numpy()
        # Rounding must not lift a curve that is exactly halved above its half.
        halved = np.searchsorted(-survival, -survival / 2 * (1 + 1e-12))
        remaining = np.maximum(np.append(self.timeline, np.inf)[halved] - self.timeline, 0)
        name = f"{self.label} - Conditional median duration remaining to event"
        return pd.DataFrame({name: remaining}, self.survival_function_.index)

    def survival_function_at_times(self, times: Any, label: str | None = None) -> Any:
        """A Series of the estimate."""
        return self._at_times(times, label)

    def cumulative_density_at_times(self, times: Any, label: str | None = None) -> Any:
        """A Series of one minus the estimate."""
        return 1 - self.survival_function_at_times(times, label)

    def plot_survival_function(
        self,
        *,
        ax: Any = None,
        ci_show: bool = True,
        show_censors: bool = False,
        at_risk_counts: bool = False,
        label: str | None = None,
        color: Any = None,
        linestyle: Any = None,
        linewidth: float | None = None,
        **options: Any,
    ) -> Any:
        """Plot the estimate on the timeline, on the given or the current axes, and return them.

        The other options are `loc`, `iloc`, `ci_alpha`, `ci_only_lines` (or `ci_force_lines`),
        `ci_legend`, `censor_styles`, `logx`, `legend`, `style`, any property of a matplotlib line,
        and `figsize`, `grid`, `title`, and the axes' labels, limits and ticks.
        """
        options |= {"ax": ax, "label": label, "ci_show": ci_show, "show_censors": show_censors}
        options |= {"at_risk_counts": at_risk_counts, "color": color}
        options |= {"linestyle": linestyle, "linewidth": linewidth}
        tables = self.survival_function_, self.confidence_interval_
        return self._plot(*tables, "Survival probability", **options)

    def plot_cumulative_density(self, **options: Any) -> Any:
        """Plot one minus the estimate, with the options of `plot_survival_function`."""
        tables = self.cumulative_density_, self.confidence_interval_cumulative_density_
        return self._plot(*tables, "Cumulative probability", **options)

    def plot_loglogs(self, *, ax: Any = None, label: str | None = None, **look: Any) -> Any:
        """Plot log(-log S) against log time, where proportional hazards give parallel lines."""
        ax = ax or require("matplotlib.pyplot", "plot", "Plotting").gca()
        curve = self.survival_function_.iloc[:, 0]
        curve = curve[(curve.index > 0) & (curve > 0) & (curve < 1)]
        look = {"drawstyle": "steps-post", "label": self.label if label is None else label} | look
        ax.plot(np.log(curve.index), np.log(-np.log(curve)), **look)
        ax.set(xlabel="log(time)", ylabel="log(-log(survival))")
        ax.legend(frameon=False)
        return ax

    def _plot(
        self, estimate: Any, limits: Any, ylabel: str, label: str | None = None, **options: Any
    ) -> Any:
        if options.get("at_risk_counts") and self._censoring_type == "left":
            raise InputError("With left censoring the numbers at risk are unknown; leave them out.")
        name = self.label if label is None else label
        data = self._model.data
        return plot_tables(estimate, limits, data, ylabel, 1, label=name, **options)

    plot = plot_survival_function


def restricted_mean_survival_time(
    model_or_survival_function: KaplanMeierFitter, t: float = np.inf, return_variance: bool = False
) -> float | tuple[float, float]:
    """The exact area under a fitter's estimate up to t, whatever its timeline.

    As in lifelines, the variance is that of a lifetime cut off at t, not that of this estimate.
    """
    if not isinstance(model_or_survival_function, KaplanMeierFitter):
        raise InputError("Pass the fitted KaplanMeierFitter itself, not its table.")
    model = model_or_survival_function._model
    time = model.data.time
    if t == np.inf and model.survival(time[-1]) > 0:
        raise InputError("The estimate never reaches 0, so its area has no end; give a finite t.")
    if isinstance(model, LeftCensored) and time[0] > 0 and model.survival(np.zeros(1))[0] < 1:
        raise InputError(
            "The first time is left-censored, so the area before it is unknown; use a percentile."
        )
    end = float(time[-1]) if t == np.inf else non_negative("t", t)
    lifetimes = np.append(time[time < end], end)
    survival = np.r_[1, model.survival(lifetimes[:-1])]
    mean = float(survival @ np.diff(lifetimes, prepend=0))
    if not return_variance:
        return mean
    return mean, float(-np.diff(survival, append=0) @ (lifetimes - mean) ** 2)
