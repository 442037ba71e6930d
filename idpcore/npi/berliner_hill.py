"""Berliner and Hill's precise predictive curve."""

from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import positive
from idpcore.core.types import Bounds, Floats, Values, plain
from idpcore.data.convert import as_lifetimes
from idpcore.npi.masses import gaps
from idpcore.present.curve_plot import Drawing, Plottable
from idpcore.present.curve_summary import CurveResult, few_times
from idpcore.present.table import Table


class BerlinerHill(CurveResult, Plottable):
    """The predictive mass between consecutive events, spread evenly.

    Parameters
    ----------
    data : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
    upper_limit : float, optional
        A time that no lifetime exceeds. Without one the curve ends at the last event, and a
        later query is an error.

    References
    ----------
    Berliner and Hill (1988), as set out in Yan (2002), section 2.4.

    Examples
    --------
    >>> from idpcore import Lifetimes
    >>> round(BerlinerHill(Lifetimes.parse("2 3 9+ 10+ 10.5+ 11+ 11.5+ 12")).survival(8), 3)
    0.562
    """

    _title = "Berliner-Hill predictive survival curve"
    _limits_kind = None

    def __init__(self, data: Any, *, upper_limit: float | None = None) -> None:
        self.data = data = as_lifetimes(data, "BerlinerHill")
        self.upper_limit = None if upper_limit is None else positive("upper_limit", upper_limit)
        if self.upper_limit is not None and data._snap(upper_limit) <= data.time[-1]:
            raise InputError(
                f"upper_limit must exceed the last time, {data.time[-1]:g}; got {upper_limit:g}."
            )
        gap, died = gaps(data.events, data.censored, "BerlinerHill"), data.events > 0
        # Each stretch runs from a knot's value to that just before the next knot's tied events.
        self._knots = np.r_[0.0, data.time[died], self.upper_limit or np.inf]
        self._start = np.r_[1.0, gap.upper[1:][died]]
        self._drop = np.r_[gap.unit[died], self._start[-1]]
        self._freeze(data, upper_limit=self.upper_limit)

    @lazy
    def probabilities(self) -> Table:
        """The probability between consecutive events, and that at a stretch's start if tied."""
        point = np.r_[0.0, self._drop[:-1] * (self.data.events[self.data.events > 0] - 1)]
        return Table(
            {
                "start": self._knots[:-1],
                "end": self._knots[1:],
                "at_start": point,
                "probability": self._drop,
                "survival": self._start,
            }
        )

    def survival(self, t: Any) -> Values:
        """P(T > t) for the next lifetime."""
        t = self.data._snap(t)
        if self.upper_limit is None and (t > self._knots[-2]).any():
            raise InputError(
                f"The curve is undefined beyond the last event, at {self._knots[-2]:g}. "
                "Give an upper_limit, or use NPICurve."
            )
        inside = np.clip(t, 0, self._knots[-1])
        i = np.searchsorted(self._knots[:-1], inside, "right") - 1
        share = (inside - self._knots[i]) / (self._knots[i + 1] - self._knots[i])
        return plain(np.where(t < 0, 1.0, self._start[i] - share * self._drop[i]))

    def _settings(self) -> dict[str, Any]:
        return self.data._settings() | {"upper_limit": self.upper_limit}

    def _median(self, level: float) -> tuple[Bounds, None]:
        """Only a lower bound, if it lies in a last stretch that has no end."""
        row = int(np.flatnonzero(self._start - self._drop <= 0.5)[0])
        start, end = self._knots[row : row + 2]
        part = max(self._start[row] - 0.5, 0) / self._drop[row]
        if np.isinf(end):
            return Bounds(start, end if part else start), None
        return Bounds(*[start + part * (end - start)] * 2), None

    def _summary_times(self) -> Floats:
        end = self._knots[np.isfinite(self._knots)][-1]
        return few_times([np.append(self.data.time[self.data.time < end], end)])

    def _basis(self) -> list[str]:
        limit = self.upper_limit
        end = [] if limit is None else [f"Nobody lasts beyond {self._terms.time(limit)}."]
        return [*super()._basis(), "The curve is for the next subject.", *end]

    def _sentences(self) -> list[str]:
        return self.data._sentences()

    def _table(self) -> Table:
        return self.probabilities

    def _drawing(self, level: float | None) -> Drawing:
        knots = self._knots[np.isfinite(self._knots)]
        marks = self.data.time[self.data.time <= knots[-1]]
        time: Floats = np.unique(np.r_[knots, np.nextafter(knots, 0) * (1 - 1e-7), marks])
        curve = self.survival(time)
        return self.data._draw(Bounds(curve, curve), time, smooth=True)
