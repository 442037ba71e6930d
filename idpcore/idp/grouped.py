"""The imprecise Dirichlet model for a life table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from idpcore._kernels import product_limit
from idpcore.core.options import non_negative
from idpcore.core.types import Bounds, read_only
from idpcore.data.grouped import as_grouped
from idpcore.idp import wording
from idpcore.present.charts import draw_bars
from idpcore.present.result import Result
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class GroupedIDM(Result):
    """Bounds of the expected share of each interval, over all Dirichlet priors of strength s.

    Censorings are taken to happen at the end of their interval.

    Attributes
    ----------
    probabilities : Bounds of arrays

    References
    ----------
    Coolen (1997), as set out in Yan (2002), section 2.5.3.

    Examples
    --------
    >>> from idpcore.datasets import coolen_five_intervals
    >>> GroupedIDM(coolen_five_intervals()).probabilities.upper.round(3)
    array([0.125, 0.067, 0.085, 0.469, 0.625])
    """

    _title = "Imprecise Dirichlet model for grouped data"

    def __init__(self, counts: Any, *, s: float = 1.0) -> None:
        self.counts = counts = as_grouped(counts, "GroupedIDM")
        self.s = s = non_negative("s", s)
        survivors = counts._later + counts.censored
        reached = product_limit.moment(counts.events, survivors, s, 1)[:-1]
        total = counts.at_risk + s
        # With nobody at risk and s = 0, whatever is left could be anywhere.
        unit = reached / np.where(total > 0, total, 1.0)
        lower = unit * counts.events
        upper = np.where(total > 0, unit * (counts.events + s), reached)
        # The last interval takes all that reaches it; least if the prior dies just before.
        lower[-1], upper[-1] = unit[-2] * survivors[-2] if len(unit) > 1 else 1.0, reached[-1]
        self.probabilities = Bounds(read_only(np.minimum(lower, upper)), read_only(upper))
        self._freeze(counts, s=s)

    def plot(self, ax: Any = None) -> "Axes":
        """Plot the bounds as bars and return the axes."""
        series = {"Lower": self.probabilities.lower, "Upper": self.probabilities.upper}
        return draw_bars(self.counts._names(), series, ax, "Interval", "Probability")

    def _settings(self) -> dict[str, Any]:
        return self.counts._settings() | {"s": self.s}

    def _basis(self) -> list[str]:
        return [*super()._basis(), wording.ranges(self.s)]

    def _table(self) -> Table:
        lower, upper = self.probabilities
        return Table(self.counts._columns() | {"prob_lower": lower, "prob_upper": upper})
