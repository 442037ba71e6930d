"""What the Kaplan-Meier and life-table estimates share."""

from abc import abstractmethod
from typing import Any

import numpy as np

from idpcore.classical.intervals import confidence_limits
from idpcore.core.types import Bounds, Floats, Values, bounds, plain
from idpcore.present.curve_plot import Plottable
from idpcore.present.result import Result


class ProductLimit(Result, Plottable):
    _estimate: Floats  # before the first step, and after each
    _greenwood: Floats

    @abstractmethod
    def _steps_at(self, t: Any) -> Any:
        """An index into those arrays."""

    def survival(self, t: Any) -> Values:
        """The estimate of S(t) = P(T > t)."""
        return plain(np.array(self._estimate[self._steps_at(t)]))

    def std(self, t: Any) -> Values:
        """Greenwood's standard error of the estimate."""
        steps = self._steps_at(t)
        error = np.sqrt(self._greenwood[steps])
        error *= self._estimate[steps]
        return plain(error)

    def confidence_interval(
        self, t: Any, *, level: float = 0.95, method: str = "log-log"
    ) -> Bounds:
        """Pointwise limits, after the transformation `method`: "plain", "log" or "log-log"."""
        steps = self._steps_at(t)
        return bounds(
            *confidence_limits(self._estimate[steps], self._greenwood[steps], level, method)
        )

    def _all_limits(self, level: float, method: str = "log-log") -> Bounds:
        return confidence_limits(self._estimate, self._greenwood, level, method)

    def _estimate_columns(self) -> dict[str, Floats]:
        lower, upper = self._all_limits(0.95)
        return {
            "survival": self._estimate[1:],
            "std": (self._estimate * np.sqrt(self._greenwood))[1:],
            "confidence_lower": lower[1:],
            "confidence_upper": upper[1:],
        }
