"""The actuarial estimate."""

from dataclasses import replace
from typing import Any

import numpy as np

from idpcore._kernels import product_limit
from idpcore.classical.product_limit import ProductLimit
from idpcore.core.types import Bounds, Flags
from idpcore.data.grouped import as_grouped
from idpcore.present import numbers
from idpcore.present.curve_plot import Drawing
from idpcore.present.table import Table


class LifeTable(ProductLimit):
    """The standard life-table estimate, in which the censored are at risk for half an interval.

    It is defined at the edges; in between, queries get the value at the edge before. The table
    gives no estimate (NaN) for an interval that nobody enters, unless all have died by then.

    Examples
    --------
    >>> from idpcore.datasets import lawless_life_table
    >>> round(LifeTable(lawless_life_table()).survival(4), 4)
    0.5268
    """

    _title = "Life table"

    def __init__(self, counts: Any) -> None:
        self.counts = counts = as_grouped(counts, "LifeTable")
        self._survivors = counts._later + counts.censored / 2
        self._estimate = product_limit.moment(counts.events, self._survivors, 0.0, 1)
        self._greenwood = product_limit.greenwood(counts.events, self._survivors)
        self._estimate[-1] = 0  # nobody outlives the open interval
        self._freeze(counts)

    def _steps_at(self, t: Any) -> Any:
        return np.maximum(self.counts._passed(t) - 1, 0)

    def _settings(self) -> dict[str, Any]:
        return self.counts._settings()

    def _sentences(self) -> list[str]:
        sentences = ["Survival is at the end of each interval, with 95% log-log limits."]
        if self.counts.censored[-1] > 0:
            sentences.append("The last interval has no end, so all who enter it end in it.")
        if self._unobserved().any():
            sentences.append("There is no estimate for an interval that nobody enters.")
        return sentences

    def _unobserved(self) -> Flags:
        """The intervals that begin after the follow-up has ended, with some still alive."""
        return (self.counts.at_risk == 0) & (self._estimate[:-1] > 0)

    def _table(self) -> Table:
        effective = self._survivors + self.counts.events
        hazard = self.counts.events / np.where(effective > 0, effective, np.nan)
        hazard[-1] = 1 if effective[-1] else np.nan
        estimates = {
            name: np.where(self._unobserved(), np.nan, values)
            for name, values in self._estimate_columns().items()
        }
        columns = {"effective": effective, "hazard": hazard}
        return Table(self.counts._columns() | columns | estimates)

    def _drawing(self, level: float | None) -> Drawing:
        drawing = self.counts._draw(Bounds(self._estimate[:-1], self._estimate[:-1]))
        if level is None:
            return drawing
        limits = self.counts._draw(Bounds(*(v[:-1] for v in self._all_limits(level)))).values
        return replace(drawing, limits=limits, limits_name=numbers.limits_name(level, "confidence"))
