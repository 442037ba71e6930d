"""The Kaplan-Meier estimate for left-censored times, which is the usual one with time reversed."""

import numpy as np

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.core.types import Bounds, Floats
from idpcore.data.lifetimes import Lifetimes
from idpcore.numerics.steps import first_time_below


class LeftCensored:
    """Answers as `KaplanMeier` does. A censored time of `data` is one that the event preceded."""

    def __init__(self, data: Lifetimes) -> None:
        self.data = data
        # Ranks are reversed, since a subtraction could merge times that are far from the last.
        ranks = np.arange(len(data.time), 0, -1)
        self._reversed = KaplanMeier(Lifetimes.from_counts(ranks, data.events, data.censored))

    def _later(self, t: Floats) -> Floats:
        """How many of the times are after t."""
        return np.asarray(len(self.data.time) - self.data._passed(t), dtype=float)

    def survival(self, t: Floats) -> Floats:
        return 1 - self._reversed.survival(self._later(t))

    def std(self, t: Floats) -> Floats:
        return self._reversed.std(self._later(t))

    def confidence_interval(self, t: Floats, *, level: float) -> Bounds:
        lower, upper = self._reversed.confidence_interval(self._later(t), level=level)
        return Bounds(1 - upper, 1 - lower)

    def quantile(self, p: float) -> float:
        """0 if it lies somewhere below the first time."""
        time = np.union1d(0.0, self.data.time)
        return float(first_time_below(time, np.r_[1, self.survival(time)], p))
