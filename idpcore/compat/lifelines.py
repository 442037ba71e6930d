"""Stand-ins for the most used parts of lifelines, for right-censored data. They need pandas.

An argument that is not supported raises; none is ignored.
"""

from dataclasses import replace
from itertools import combinations
from typing import Any, Self

import numpy as np

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.classical.logrank import LogRankTest
from idpcore.compat.lifelines_plot import plot_tables
from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.options import choice, non_negative
from idpcore.data import ties
from idpcore.data.columns import MISSING_LABELS, as_column
from idpcore.data.groups import by_group
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.rows import Rows, check_indexes, clean_rows

__all__ = [
    "KaplanMeierFitter",
    "StatisticalResult",
    "logrank_test",
    "multivariate_logrank_test",
    "pairwise_logrank_test",
    "restricted_mean_survival_time",
]

pd = require("pandas", "pandas", "idpcore.compat.lifelines")
WEIGHTINGS = {
    "wilcoxon": "gehan",
    "tarone-ware": "tarone-ware",
    "fleming-harrington": "fleming-harrington",
}


def _rows(durations: Any, observed: Any, weights: Any, t_0: float = -1, **others: Any) -> Rows:
    sources = {"time": durations, "event": observed, "weights": weights, **others}
    check_indexes(sources)
    if observed is not None:  # the argument's name says what 1 means, whatever the column's does
        sources["event"] = replace(as_column("event", observed), name=None)
    rows = clean_rows(sources, keep_labels=MISSING_LABELS)  # to lifelines, any text is a label
    return rows if t_0 == -1 else replace(rows, event=rows.event & (rows.time <= t_0))


def _event_table(rows: Rows, data: Lifetimes) -> Any:
    """As in lifelines, `at_risk` includes a time's entrants, though its deaths precede them."""
    entry = np.zeros(len(rows.time)) if rows.entry is None else data._snap(rows.entry)
    entered, place = np.unique(entry, return_inverse=True)
    time = np.union1d(data.time, entered)
    events, censored, entrance = np.zeros((3, len(time)))
    leaving = np.searchsorted(time, data.time)
    events[leaving], censored[leaving] = data.events, data.censored
    entrance[np.searchsorted(time, entered)] = np.bincount(place, rows.weights)
    at_risk = data._at_risk_at(time) + (0 if data._entries is None else entrance)
    counts = {"removed": events + censored, "observed": events, "censored": censored}
    counts |= {"entrance": entrance, "at_risk": at_risk}
    table = pd.DataFrame(counts, pd.Index(time, name="event_at"))
    return table.astype(int) if rows.weights is None else table


class KaplanMeierFitter:
    """As lifelines' class of this name.

    >>> KaplanMeierFitter().fit([5, 6, 6, 9], [1, 0, 1, 1]).median_survival_time_
    6.0
    """

    def __init__(self, alpha: float = 0.05, label: str | None = None) -> None:
        self.alpha, self.label = alpha, label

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
    ) -> Self:
        """Estimate the curve, and set the attributes that end in an underscore."""
        label = next(name for name in (label, self.label, "KM_estimate") if name is not None)
        self.label = self._label = label  # lifelines' add_at_risk_counts reads the second
        self._level = level = 1 - (self.alpha if alpha is None else alpha)
        rows = _rows(durations, event_observed, weights, entry=entry)
        self.durations, self.event_observed = rows.time, rows.event.astype(int)
        self._model = model = KaplanMeier(data := Lifetimes._from_rows(rows, label))
        self.entry, self.event_table = rows.entry, _event_table(rows, data)
        observed = self.event_table.index.to_numpy()
        self.timeline = observed if timeline is None else np.sort(np.asarray(timeline, dtype=float))

        index = pd.Index(self.timeline, name="timeline")
        self.survival_function_ = pd.DataFrame({label: model.survival(self.timeline)}, index)
        self.cumulative_density_ = 1 - self.survival_function_
        names = ci_labels or [f"{label}_{side}_{level:g}" for side in ("lower", "upper")]
        limits = np.column_stack(model.confidence_interval(self.timeline, level=level))
        self.confidence_interval_ = pd.DataFrame(limits, self.timeline, names)
        self.confidence_interval_survival_function_ = self.confidence_interval_
        self.confidence_interval_cumulative_density_ = pd.DataFrame(
            1 - limits[:, ::-1], self.timeline, names
        )
        self.median_survival_time_ = self.percentile(0.5)
        return self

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
        times = np.atleast_1d(times)
        # As in lifelines, the estimate is read off the timeline.
        passed = ties.passed(self.timeline, times, ties.TOLERANCE)
        at = np.where(passed, self.timeline[passed - 1], times)
        return pd.Series(
            self._model.survival(at), times, name=self.label if label is None else label
        )

    def cumulative_density_at_times(self, times: Any, label: str | None = None) -> Any:
        """A Series of one minus the estimate."""
        return 1 - self.survival_function_at_times(times, label)

    def predict(self, times: Any) -> Any:
        """The estimate: a float for one time, else a Series."""
        values = self.survival_function_at_times(times)
        return float(values.iloc[0]) if len(values) == 1 else values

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

        The other options are `loc`, `iloc`, `ci_force_lines`, `legend`, and any property of a
        matplotlib line.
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

    def _plot(
        self, estimate: Any, limits: Any, ylabel: str, label: str | None = None, **options: Any
    ) -> Any:
        name = str(self.label if label is None else label)
        data = self._model.data
        return plot_tables(estimate, limits, data, self._level, ylabel, label=name, **options)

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
    end = float(time[-1]) if t == np.inf else non_negative("t", t)
    mean = model.restricted_mean(end) if end else 0.0
    if not return_variance:
        return mean
    lifetimes = np.append(time[time < end], end)
    chances = -np.diff(np.r_[1, model.survival(lifetimes[:-1]), 0])
    return mean, float(chances @ (lifetimes - mean) ** 2)


class StatisticalResult:
    """``test_statistic``, ``p_value``, ``degrees_of_freedom`` and ``summary``, as in lifelines."""

    def __init__(self, test: LogRankTest, alpha: float | None = None) -> None:
        self.alpha = alpha  # as in lifelines, it is kept and takes no part in the test
        self.test_statistic, self.p_value = test.statistic, test.pvalue
        self.degrees_of_freedom = test.df
        bits = -np.log2(test.pvalue) if test.pvalue else np.inf
        self.summary = pd.DataFrame(
            {"test_statistic": [test.statistic], "p": test.pvalue, "-log2(p)": bits}
        )

    def __repr__(self) -> str:
        return self.summary.to_string(index=False)

    def print_summary(self, decimals: int = 2) -> None:
        """Print `summary`."""
        print(self.summary.round(decimals).to_string(index=False))


class PairwiseResult(StatisticalResult):
    """Each figure is an array, in the order of the pairs in ``name``."""

    def __init__(self, results: dict[tuple[Any, Any], StatisticalResult]) -> None:
        self.name = list(results)
        for field in ("test_statistic", "p_value"):
            setattr(self, field, np.array([getattr(one, field) for one in results.values()]))
        self.alpha, self.degrees_of_freedom = results[self.name[0]].alpha, 1
        self.summary = pd.concat([one.summary for one in results.values()])
        self.summary.index = pd.MultiIndex.from_tuples(self.name)

    def __repr__(self) -> str:
        return self.summary.to_string()

    def print_summary(self, decimals: int = 2) -> None:
        """Print `summary`."""
        print(self.summary.round(decimals).to_string())


def _test(
    groups: list[Lifetimes], weightings: str | None, p: Any, q: Any, alpha: Any
) -> StatisticalResult:
    weighting = (
        WEIGHTINGS[choice("weightings", weightings, WEIGHTINGS)] if weightings else "logrank"
    )
    return StatisticalResult(LogRankTest(*groups, weighting=weighting, rho=p, gamma=q), alpha)


def logrank_test(
    durations_A: Any,
    durations_B: Any,
    event_observed_A: Any = None,
    event_observed_B: Any = None,
    t_0: float = -1,
    weights_A: Any = None,
    weights_B: Any = None,
    weightings: str | None = None,
    *,
    p: float | None = None,
    q: float | None = None,
    alpha: float | None = None,
) -> StatisticalResult:
    """As lifelines' function of this name; its "peto" weighting is not supported."""
    arms = (durations_A, event_observed_A, weights_A), (durations_B, event_observed_B, weights_B)
    return _test([Lifetimes._from_rows(_rows(*arm, t_0)) for arm in arms], weightings, p, q, alpha)


def multivariate_logrank_test(
    event_durations: Any,
    groups: Any,
    event_observed: Any = None,
    weights: Any = None,
    t_0: float = -1,
    weightings: str | None = None,
    *,
    p: float | None = None,
    q: float | None = None,
    alpha: float | None = None,
) -> StatisticalResult:
    """As lifelines' function of this name; its "peto" weighting is not supported."""
    samples = by_group(_rows(event_durations, event_observed, weights, t_0, group=groups))
    return _test(list(samples.values()), weightings, p, q, alpha)


def pairwise_logrank_test(
    event_durations: Any,
    groups: Any,
    event_observed: Any = None,
    t_0: float = -1,
    weightings: str | None = None,
    *,
    p: float | None = None,
    q: float | None = None,
    alpha: float | None = None,
) -> PairwiseResult:
    """`logrank_test` for each pair of groups. As in lifelines, p-values are not adjusted."""
    samples = by_group(_rows(event_durations, event_observed, None, t_0, group=groups))
    if len(samples) < 2:
        raise InputError("groups must hold at least two labels.")
    return PairwiseResult(
        {
            (first, second): _test([samples[first], samples[second]], weightings, p, q, alpha)
            for first, second in combinations(samples, 2)
        }
    )
