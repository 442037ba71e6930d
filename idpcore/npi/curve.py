"""Lower and upper probabilities for the next observation."""

from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import choice
from idpcore.core.types import Bounds, Floats, bounds
from idpcore.data.convert import as_lifetimes
from idpcore.npi.masses import masses
from idpcore.numerics.steps import first_time_below
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.curve_summary import CurveResult
from idpcore.present.table import Table


def _between(later: Floats, start: Any, end: Any) -> Floats:
    return np.maximum(later[start] - later[end], 0.0)


class NPICurve(CurveResult, Plottable):
    """Nonparametric predictive inference for the next lifetime, under right-censoring A(n).

    Parameters
    ----------
    data : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
        Weights must be whole numbers.
    censoring : {"right", "left"}
        With "left", a censored time means that the event came before it.

    References
    ----------
    Yan (2002), Nonparametric predictive inference with right-censored data, chapter 3.

    Examples
    --------
    >>> from idpcore import Lifetimes
    >>> curve = NPICurve(Lifetimes.parse("3 4+ 6 7+ 8 9"))
    >>> [round(35 * value) for value in curve.survival(5)]
    [24, 30]
    """

    _title = "Nonparametric predictive survival curve"
    _limits_kind = None

    def __init__(self, data: Any, *, censoring: str = "right") -> None:
        self.censoring = choice("censoring", censoring, ("right", "left"))
        self.data = as_lifetimes(data, "NPICurve", side=censoring)
        self._masses = masses(self.data.time, self.data.events, self.data.censored, censoring)
        self._freeze(self.data, censoring=censoring)

    @lazy
    def masses(self) -> Table:
        """The M-function: each mass lies in (left, right), or at that point if they are equal."""
        return Table(self._masses._asdict())

    @lazy
    def _parts(self) -> list[tuple[Floats, Floats, Floats]]:
        """For the open intervals and for the points: the ends, and the mass from each one on."""
        left, right, mass = self._masses
        return [
            (left[kind], right[kind], np.r_[np.cumsum(mass[kind][::-1])[::-1], 0])
            for kind in (left < right, left == right)
        ]

    def _probability(self, a: Floats, b: Floats, closed: str) -> Bounds:
        (left, right, later), (point, _, later_points) = self._parts
        certain = _between(
            later_points,
            np.searchsorted(point, a, "left" if closed in ("left", "both") else "right"),
            np.searchsorted(point, b, "right" if closed in ("right", "both") else "left"),
        )
        inside = _between(later, np.searchsorted(left, a), np.searchsorted(right, b, "right"))
        touching = _between(later, np.searchsorted(right, a, "right"), np.searchsorted(left, b))
        touching = touching * ((a < b) | (closed == "both"))
        return bounds(np.minimum(certain + inside, 1.0), np.minimum(certain + touching, 1.0))

    def probability(self, a: Any, b: Any, *, closed: str = "neither") -> Bounds:
        """Bounds of the probability that the next lifetime is between `a` and `b`.

        `closed` says which ends belong to the interval: "neither", "left", "right" or "both".
        """
        choice("closed", closed, ("neither", "left", "right", "both"))
        try:
            a, b = np.broadcast_arrays(self.data._snap(a, "a"), self.data._snap(b, "b"))
        except InputError:
            raise
        except ValueError:
            raise InputError("a and b must have the same shape, or be single numbers.") from None
        if (a > b).any():
            raise InputError("a must not exceed b; exchange them.")
        return self._probability(a, b, closed)

    def survival(self, t: Any) -> Bounds:
        """Bounds of P(T > t).

        With right censoring the two meet at each event time, and the lower one falls just after
        an observation, not at it.
        """
        return self._probability(self.data._snap(t), np.array(np.inf), "neither")

    @lazy
    def _steps(self) -> Bounds:
        """Just after 0, and just after each time."""
        return self._probability(
            np.nextafter(np.r_[0, self.data.time], np.inf), np.array(np.inf), "neither"
        )

    def quantile(self, p: Any) -> Bounds:
        """The time from which each curve is at or below 1 - p; inf if it never is."""
        return bounds(*(first_time_below(self.data.time, curve, p) for curve in self._steps))

    def _settings(self) -> dict[str, Any]:
        return self.data._settings() | {"censoring": self.censoring}

    def _findings(self) -> dict[str, Any]:
        return {"median": self.quantile(0.5)}

    def _median(self, level: float) -> tuple[Bounds, None]:
        return self.quantile(0.5), None

    def _counts_at(self, t: Floats) -> dict[str, Floats]:
        return {} if self.censoring == "left" else super()._counts_at(t)

    def _basis(self) -> list[str]:
        side = ["Censoring is on the left."] if self.censoring == "left" else []
        return [*super()._basis(), "The bounds are for the next subject.", *side]

    def _cautions(self) -> list[str]:
        return self.data._sentences()

    def _sentences(self) -> list[str]:
        return ["The table gives the bounds just after each time.", *self.data._sentences()]

    def _table(self) -> Table:
        columns = self.data._columns()
        if self.censoring == "left":
            del columns["at_risk"]
        return Table(columns | {"lower": self._steps.lower[1:], "upper": self._steps.upper[1:]})

    def _drawing(self, level: float | None) -> Drawing:
        drawing = self.data._draw(self._steps)
        if self.censoring == "left":
            return replace(drawing, at_risk=None, kaplan_meier=None)
        return drawing
