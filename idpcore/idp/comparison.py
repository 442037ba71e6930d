"""What the two-sample models have in common: the data, the extreme priors and the effect."""

from typing import Any

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.options import non_negative
from idpcore.core.types import Bounds, Floats
from idpcore.data.convert import as_lifetimes, pair_labels
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import Pooled, pool
from idpcore.data.ties import query_times
from idpcore.idp import laws
from idpcore.idp.accuracy import QUICK_ORDER
from idpcore.idp.inference import in_order
from idpcore.idp.theta import Theta
from idpcore.posterior.walk import Prior
from idpcore.present.charts import draw_densities
from idpcore.present.result import Finding
from idpcore.present.table import Table


def horizon_of(horizon: Any) -> float:
    return non_negative("horizon", query_times("horizon", horizon))


class Comparison(Finding):
    _workers: int | None = None

    def _compare(self, x: Any, y: Any, s: float, horizon: Any, labels: Any) -> dict[str, Any]:
        self.x, self.y = (as_lifetimes(data, type(self).__name__) for data in (x, y))
        self.s = non_negative("s", s)
        self.horizon = None if horizon is None else horizon_of(horizon)
        self.labels = pair_labels(self.x, self.y, labels)
        return {"s": self.s, "horizon": self.horizon, "labels": self.labels}

    @lazy
    def _pooled(self) -> Pooled:
        return pool(self.x, self.y, self.horizon)

    @lazy
    def _theta(self) -> Theta:
        return Theta.of(self._pooled, self.s).prepare(QUICK_ORDER, self._workers)

    def _moment(self, order: int) -> tuple[float, float]:
        lower, upper = (self._theta.moments(side, QUICK_ORDER)[order] for side in (0, 1))
        return lower, upper

    @lazy
    def effect(self) -> Bounds:
        """Bounds of E[theta], with theta = P(X < Y) + P(X = Y) / 2."""
        lower, upper = self._moment(0)
        return in_order(0.5 + lower, 0.5 - upper)

    def _places(self, data: Lifetimes, prior: Prior) -> Floats:
        """The last censoring before each atom's step; 0 for an atom before everything."""
        end = np.inf if self.horizon is None else self.horizon
        before = data._snap(np.r_[self._pooled.time, end][prior[0]])
        censorings = data.time[data.censored > 0]
        return np.r_[0.0, censorings][np.searchsorted(censorings, before)]

    @lazy
    def extreme_priors(self) -> Bounds:
        """Where the fictitious deaths sit: per bound, a `Table` of group, time and mass.

        A death falls just after the censoring at its time, or at the very start for time 0, or
        after everything for time inf.
        """
        tables = []
        for side, prior in enumerate(map(self._theta.prior, (0, 1))):
            time, mass = self._places((self.y, self.x)[side], prior), prior[1]
            group = [self.labels[1 - side]] * len(mass)
            if self.s:
                group, time = [*group, self.labels[side]], np.r_[time, np.inf]
                mass = np.r_[mass, self.s]
            tables.append(Table({"group": np.array(group, object), "time": time, "mass": mass}))
        return Bounds(*tables)

    def _settings(self) -> dict[str, Any]:
        return {
            "labels": self.labels,
            "n": (self.x.n, self.y.n),
            "events": (float(self.x.events.sum()), float(self.y.events.sum())),
            "s": self.s,
            "horizon": self.horizon,
        }

    def _plot_laws(self, sides: list[laws.Law], ax: Any, rope: float) -> Any:
        (lower, lower_density), (upper, upper_density) = (law.density() for law in sides)
        densities = {
            "At the lower prior": (0.5 + lower, lower_density),
            "At the upper prior": (0.5 - upper, upper_density),
        }
        name = f"P({self.labels[0]} lives shorter than {self.labels[1]})"
        return draw_densities(densities, ax, name, Bounds(0.5 - rope, 0.5 + rope))
