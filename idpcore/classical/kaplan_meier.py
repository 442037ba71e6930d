"""The Kaplan-Meier estimate."""

import math
from typing import Any

import numpy as np

from idpcore._kernels import product_limit
from idpcore.classical.product_limit import ProductLimit
from idpcore.core.immutable import lazy
from idpcore.core.options import positive
from idpcore.core.types import Bounds, Floats, Values, bounds, plain
from idpcore.data.convert import as_lifetimes
from idpcore.numerics.steps import first_time_below, widths
from idpcore.present import numbers
from idpcore.present.curve_plot import Drawing
from idpcore.present.curve_summary import CurveResult
from idpcore.present.table import Table


class KaplanMeier(ProductLimit, CurveResult):
    """The product-limit estimate of survival. After the last time it stays at its last value.

    Parameters
    ----------
    data : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
        A `Lifetimes` may have delayed entry.

    Examples
    --------
    >>> from idpcore.datasets import leukaemia
    >>> curve = KaplanMeier(leukaemia()["6-MP"])
    >>> round(curve.survival(10), 4), round(curve.std(10), 4), curve.quantile(0.5)
    (0.7529, 0.0963, 23.0)
    """

    _title = "Kaplan-Meier estimate"
    _limits_kind = "confidence"
    _ends_with_follow_up = True

    def __init__(self, data: Any) -> None:
        self.data = data = as_lifetimes(data, "KaplanMeier", entry=True)
        self._estimate = data._product_limit
        self._freeze(data)

    @lazy
    def _greenwood(self) -> Floats:  # type: ignore[override]
        return product_limit.greenwood(self.data.events, self.data._survivors)

    def _steps_at(self, t: Any) -> Any:
        return slice(1, None) if t is self.data.time else self.data._passed(t)

    def cumulative_hazard(self, t: Any) -> Values:
        """The Nelson-Aalen estimate."""
        return self._running(self.data.events / self.data.at_risk, t)

    def cumulative_hazard_std(self, t: Any) -> Values:
        """Aalen's standard error of the Nelson-Aalen estimate."""
        return self._running(self.data.events / self.data.at_risk / self.data.at_risk, t) ** 0.5

    def _running(self, terms: Floats, t: Any) -> Any:
        return plain(np.r_[0.0, np.cumsum(terms)][self._steps_at(t)])

    def quantile(self, p: Any) -> Values:
        """The first time at which the estimate is at or below 1 - p; inf if it never is."""
        return plain(first_time_below(self.data.time, self._estimate, p))

    def quantile_interval(self, p: Any, *, level: float = 0.95, method: str = "log-log") -> Bounds:
        """The times at which the pointwise limits, by `method`, reach 1 - p."""
        lower, upper = self._all_limits(level, method)
        upper = np.where(self._estimate > 0, upper, 1.0)  # no upper limit is known there
        return bounds(*(first_time_below(self.data.time, curve, p) for curve in (lower, upper)))

    def _areas(self, horizon: Any) -> tuple[Floats, float]:
        """The area of each step, in units of the horizon."""
        end = positive("horizon", self.data._snap(horizon, "horizon"))
        lengths = widths(self.data.time, end) / end
        return lengths * self._estimate[: len(lengths)], end

    def restricted_mean(self, horizon: Any) -> float:
        """The area under the estimate up to the horizon."""
        areas, end = self._areas(horizon)
        return float(areas.sum()) * end

    def restricted_mean_std(self, horizon: Any) -> float:
        """The standard error of `restricted_mean`."""
        areas, end = self._areas(horizon)
        remaining = np.cumsum(areas[:0:-1])[::-1]
        return math.sqrt(remaining**2 @ np.diff(self._greenwood[: len(areas)])) * end

    @lazy
    def median_follow_up(self) -> float:
        """The median of the reverse estimate, in which censorings are the events."""
        data = self.data
        reverse = product_limit.moment(data.censored, data.at_risk - data.censored, 0.0, 1)
        return float(first_time_below(data.time, reverse, 0.5))

    def _settings(self) -> dict[str, Any]:
        return self.data._settings()

    def _findings(self) -> dict[str, Any]:
        return {
            "median": self.quantile(0.5),
            "median_interval": self.quantile_interval(0.5),
            "level": 0.95,
            "median_follow_up": self.median_follow_up,
        }

    def _median(self, level: float) -> tuple[Bounds, Bounds]:
        median = self.quantile(0.5)
        return Bounds(median, median), self.quantile_interval(0.5, level=level)

    def _basis(self) -> list[str]:
        (sizes,), follow_up = super()._basis(), self.median_follow_up
        if math.isinf(follow_up):
            return [sizes]
        length = self._terms.with_unit(numbers.figure(follow_up))
        return [f"{sizes.removesuffix('.')}, with a median follow-up of {length}."]

    def _sentences(self) -> list[str]:
        notes, ended = self.data._sentences(), np.flatnonzero(self._estimate[1:-1] == 0)
        if len(ended) and self.data._entries is not None:
            notes.append(
                f"Everyone at risk had the event at {self._terms.time(self.data.time[ended[0]])}, "
                "before others entered, so the estimate is 0 from then on. Consider a later time "
                "origin."
            )
        return notes

    def _table(self) -> Table:
        return Table(self.data._columns() | self._estimate_columns())

    def _drawing(self, level: float | None) -> Drawing:
        values = Bounds(self._estimate, self._estimate)
        if level is None:
            return self.data._draw(values)
        limits = self._all_limits(level)
        return self.data._draw(
            values, limits=limits, limits_name=numbers.limits_name(level, "confidence")
        )
