"""Predictive comparison of two groups."""

from typing import TYPE_CHECKING, Any

import numpy as np

from idpcore.core.types import Bounds
from idpcore.data import ties
from idpcore.data.convert import as_lifetimes, pair_labels, shared_notes, shown_names
from idpcore.data.lifetimes import Lifetimes
from idpcore.npi.masses import Gaps, gaps
from idpcore.present import numbers
from idpcore.present.cells import Cells
from idpcore.present.charts import draw_ranges
from idpcore.present.digest import Digest
from idpcore.present.result import Finding, sizes
from idpcore.present.terms import capitalised, shared_terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _surely_shorter(x: Lifetimes, x_gaps: Gaps, y: Lifetimes, y_gaps: Gaps) -> float:
    """With x's masses at their right ends and y's at their left ends.

    At a shared time the worst order has y's events first, then x's, then any censorings.
    """
    t = ties.snap(x.time, y.time, max(x.tie_tolerance, y.tie_tolerance))
    before, up_to = (
        1 - x_gaps.upper[np.searchsorted(x.time, t, side)] for side in ("left", "right")
    )
    return min(float((y.events * y_gaps.unit) @ before + y_gaps.censored @ up_to), 1.0)


class NPIComparison(Finding):
    """Bounds on the probability that the next lifetime from x is shorter than the next from y.

    Ties between the groups' events are ordered so as to give the widest bounds.

    Attributes
    ----------
    prob_shorter, prob_longer : Bounds

    References
    ----------
    Yan (2002), Nonparametric predictive inference with right-censored data, chapter 5.

    Examples
    --------
    >>> from idpcore.datasets import hodgkin
    >>> [round(p, 3) for p in NPIComparison(*hodgkin().values()).prob_shorter]
    [0.557, 0.893]
    """

    _title = "Nonparametric predictive comparison"

    def __init__(self, x: Any, y: Any, *, labels: Any = None) -> None:
        self.x, self.y = (as_lifetimes(data, "NPIComparison") for data in (x, y))
        self.labels = pair_labels(self.x.label, self.y.label, labels)
        self._terms = shared_terms([self.x._terms, self.y._terms])
        self._names = shown_names(self.labels, [self.x, self.y])
        first, second = ((d, gaps(d.events, d.censored, "NPIComparison")) for d in (self.x, self.y))
        shorter, longer = _surely_shorter(*first, *second), _surely_shorter(*second, *first)
        self.prob_shorter = Bounds(shorter, max(1 - longer, shorter))
        self.prob_longer = Bounds(longer, max(1 - shorter, longer))
        self._freeze(self.x, self.y, labels=self.labels)

    def plot(self, ax: Any = None) -> "Axes":
        """Plot the two ranges of probability and return the axes."""
        ranges = {
            f"{self._names[0]} shorter": self.prob_shorter,
            f"{self._names[0]} longer": self.prob_longer,
        }
        return draw_ranges(ranges, ax, f"Probability, against the next from {self._names[1]}")

    def _settings(self) -> dict[str, Any]:
        return {"labels": self.labels, "n": (self.x.n, self.y.n)}

    def _findings(self) -> dict[str, Any]:
        return {"prob_shorter": self.prob_shorter, "prob_longer": self.prob_longer}

    def _lead(self) -> list[str]:
        (x_name, y_name), event = self._names, capitalised(self._terms.the_event)
        return [
            f"{event} comes sooner to the next subject in {x_name} than to the next in {y_name} "
            f"with probability {numbers.span(self.prob_shorter, numbers.share)}."
        ]

    def _sentences(self) -> list[str]:
        return [*self._lead(), *shared_notes(self.x, self.y)]

    def _digest(self) -> Digest:
        chances = zip(self._names, (self.prob_shorter, self.prob_longer), strict=True)
        rows = [[name, numbers.span(chance, numbers.share)] for name, chance in chances]
        samples = zip(self._names, (self.x, self.y), strict=True)
        basis = " ".join(sizes(name, data.n, data.events.sum()) for name, data in samples)
        cells = Cells(["Sooner in", "Probability"], rows)
        return Digest(self._title, self._lead(), cells, [basis], self._cautions())
