"""lifelines' Nelson-Aalen fitter."""

from typing import Any

import numpy as np
from scipy.special import digamma, ndtri, polygamma

from idpcore.compat.lifelines_fitter import Fitter
from idpcore.compat.lifelines_plot import plot_tables
from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.options import positive, query
from idpcore.core.types import Floats
from idpcore.data.lifetimes import Lifetimes

pd = require("pandas", "pandas", "idpcore.compat.lifelines")


def _one_by_one(deaths: Floats, survivors: Floats) -> tuple[Floats, Floats]:
    """The sums of 1 / n and of 1 / n ** 2, as tied deaths leave the risk set one at a time."""
    at_risk = survivors + deaths
    jumps = digamma(at_risk + 1) - digamma(survivors + 1)
    variances = polygamma(1, survivors + 1) - polygamma(1, at_risk + 1)
    # In large risk sets those differences cancel, while the midpoint rule is good to 1e-10.
    many, middle = survivors > 1e5, survivors + 0.5
    return (
        np.where(many, np.log1p(deaths / middle), jumps),
        np.where(many, deaths / middle / (at_risk + 0.5), variances),
    )


def _kernel_sums(at: Floats, time: Floats, terms: Floats, bandwidth: float, power: int) -> Floats:
    """The terms, each times a power of Epanechnikov's kernel, summed around each of `at`."""
    first, last = np.searchsorted(time, [at - bandwidth, at + bandwidth])
    sums = np.zeros(len(at))
    for k, near in enumerate(map(slice, first, last)):  # a matrix would need n ** 2 memory
        kernel = np.maximum(1 - ((time[near] - at[k]) / bandwidth) ** 2, 0) * 0.75 / bandwidth
        sums[k] = kernel**power @ terms[near]
    return sums


class NelsonAalenFitter(Fitter):
    """As lifelines' class of this name.

    With `nelson_aalen_smoothing`, d tied deaths among n add 1/n + 1/(n - 1) + ..., not d/n.

    >>> round(NelsonAalenFitter().fit([5, 6, 6, 9]).predict(6), 4)
    1.0833
    """

    _default_label = "NA_estimate"

    def __init__(
        self, alpha: float = 0.05, nelson_aalen_smoothing: bool = True, *, label: str | None = None
    ) -> None:
        super().__init__(alpha, label)
        self.nelson_aalen_smoothing = nelson_aalen_smoothing

    def _estimate(self, data: Lifetimes) -> None:
        died = data.events > 0
        deaths, survivors = data.events[died], np.maximum(data._survivors[died], 0)
        self._jumps, self._variances = np.zeros((2, len(data.time)))
        if not self.nelson_aalen_smoothing:
            at_risk = deaths + survivors
            terms = deaths / at_risk, deaths * survivors / at_risk**3
        elif (self.weights % 1).any():
            raise InputError(
                "Tied deaths cannot be taken one at a time with fractional weights; pass "
                "nelson_aalen_smoothing=False."
            )
        else:
            terms = _one_by_one(deaths, survivors)
        self._jumps[died], self._variances[died] = terms
        hazard = self._exact(self.timeline)
        self.cumulative_hazard_ = self._frame(hazard)
        self.confidence_interval_ = self._limits(hazard, self._sum(self._variances, self.timeline))
        self.confidence_interval_cumulative_hazard_ = self.confidence_interval_

    def _sum(self, terms: Floats, times: Floats) -> Floats:
        return np.r_[0, np.cumsum(terms)][self._data._passed(times)]

    def _exact(self, times: Floats) -> Floats:
        return self._sum(self._jumps, times)

    def _limits(self, estimate: Floats, variance: Floats) -> Any:
        """Normal on the log scale. Where the estimate is 0, so are both limits."""
        relative = np.sqrt(variance) / np.where(estimate > 0, estimate, np.inf)
        factor = np.exp(ndtri((1 + self._level) / 2) * relative)
        return self._limits_frame(estimate / factor, estimate * factor)

    def cumulative_hazard_at_times(self, times: Any, label: str | None = None) -> Any:
        """A Series of the estimate."""
        return self._at_times(times, label)

    def _smoothed(self, terms: Floats, bandwidth: float, power: int) -> Floats:
        bandwidth = positive("bandwidth", bandwidth)
        return _kernel_sums(self.timeline, self._data.time, terms, bandwidth, power)

    def smoothed_hazard_(self, bandwidth: float) -> Any:
        """The hazard on the timeline: each jump, spread over `bandwidth` to either side.

        As in lifelines, it is too low within `bandwidth` of either end of follow-up.
        """
        hazard = self._smoothed(self._jumps, bandwidth, 1)
        return pd.DataFrame({f"differenced-{self.label}": hazard}, self.timeline)

    def smoothed_hazard_confidence_intervals_(self, bandwidth: float, hazard_: Any = None) -> Any:
        """Pointwise limits of `smoothed_hazard_`, whose values may be passed to save time."""
        hazard = query("hazard_", self.smoothed_hazard_(bandwidth) if hazard_ is None else hazard_)
        if hazard.size != len(self.timeline):
            raise InputError("hazard_ must have one value for each time of the timeline.")
        return self._limits(hazard.ravel(), self._smoothed(self._variances, bandwidth, 2))

    def plot_cumulative_hazard(self, **options: Any) -> Any:
        """Plot the estimate, with the options of `KaplanMeierFitter.plot_survival_function`."""
        tables = self.cumulative_hazard_, self.confidence_interval_
        return self._plot(*tables, "Cumulative hazard", **options)

    def plot_hazard(self, bandwidth: float | None = None, **options: Any) -> Any:
        """Plot `smoothed_hazard_`, with the options of `plot_cumulative_hazard`."""
        if bandwidth is None:
            raise InputError("A hazard must be smoothed; give a bandwidth, in units of time.")
        hazard = self.smoothed_hazard_(bandwidth)
        limits = self.smoothed_hazard_confidence_intervals_(bandwidth, hazard)
        return self._plot(hazard, limits, "Hazard", **options)

    def _plot(
        self, estimate: Any, limits: Any, ylabel: str, label: str | None = None, **options: Any
    ) -> Any:
        name = self.label if label is None else label
        return plot_tables(estimate, limits, self._data, ylabel, 0, label=name, **options)

    plot = plot_cumulative_hazard
