"""What the models of theta have in common: the data, the extreme priors and the effect."""

from typing import TYPE_CHECKING, Any

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.options import non_negative
from idpcore.core.types import Bounds, Floats, Time
from idpcore.data.convert import Labels, Sample, as_lifetimes, pair_labels
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import Pooled, pool
from idpcore.data.ties import query_times
from idpcore.posterior.laws import Law
from idpcore.posterior.quantity import Quantity, contest
from idpcore.posterior.walk import Prior
from idpcore.present.charts import draw_densities
from idpcore.present.result import Finding
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def horizon_of(horizon: Time) -> float:
    return non_negative("horizon", query_times("horizon", horizon))


def as_theta(centred: Bounds) -> Bounds:
    """The engine works with theta - 1/2."""
    return Bounds(*(min(max(0.5 + bound, 0.0), 1.0) for bound in centred))


class Comparison(Finding):
    def _compare(
        self, x: Sample, y: Sample, s: float, horizon: Time | None, labels: Labels | None
    ) -> None:
        self.x, self.y = (as_lifetimes(data, type(self).__name__) for data in (x, y))
        self.s = non_negative("s", s)
        self.horizon = None if horizon is None else horizon_of(horizon)
        self.labels = pair_labels(self.x, self.y, labels)

    @lazy
    def _pooled(self) -> Pooled:
        return pool(self.x, self.y, self.horizon)

    def _quantity_at(self, s: float) -> Quantity:
        return contest(self._pooled, s)

    @lazy
    def _quantity(self) -> Quantity:
        return self._quantity_at(self.s).prepared(None)

    @lazy
    def effect(self) -> Bounds:
        """Bounds of E[theta], with theta = P(X < Y) + P(X = Y) / 2."""
        return as_theta(self._quantity.mean)

    def _times_of(self, prior: Prior, data: Lifetimes) -> Floats:
        """The last censoring before each atom's place; 0 for an atom before everything."""
        end = np.inf if self.horizon is None else self.horizon
        before = data._snap(np.r_[self._pooled.time, end][prior.place])
        censorings = data.time[data.censored > 0]
        return np.r_[0.0, censorings][np.searchsorted(censorings, before)]

    def _prior_table(self, prior: Prior, early: Lifetimes, names: tuple[str, str]) -> Table:
        early_name, lasting_name = names
        group, time, mass = [early_name] * len(prior.mass), self._times_of(prior, early), prior.mass
        if self.s:
            group, time, mass = [*group, lasting_name], np.r_[time, np.inf], np.r_[mass, self.s]
        return Table({"group": np.array(group, object), "time": time, "mass": mass})

    @lazy
    def extreme_priors(self) -> Bounds:
        """Where the fictitious deaths sit: per bound, a `Table` of group, time and mass.

        A death falls just after the censoring at its time, or at the very start for time 0, or
        after everything for time inf.
        """
        y_prior, x_prior = (walks.terms[0].walk.prior for walks in self._quantity)
        x_name, y_name = self.labels
        return Bounds(
            self._prior_table(y_prior, self.y, (y_name, x_name)),
            self._prior_table(x_prior, self.x, (x_name, y_name)),
        )

    def _settings(self) -> dict[str, Any]:
        return {
            "labels": self.labels,
            "n": (self.x.n, self.y.n),
            "events": (float(self.x.events.sum()), float(self.y.events.sum())),
            "s": self.s,
            "horizon": self.horizon,
        }

    def _plot_laws(self, lower: Law, mirrored: Law, ax: "Axes | None", rope: float) -> "Axes":
        (low, low_density), (high, high_density) = lower.density(), mirrored.density()
        densities = {
            "At the lower prior": (0.5 + low, low_density),
            "At the upper prior": (0.5 - high, high_density),
        }
        name = f"P({self.labels[0]} lives shorter than {self.labels[1]})"
        return draw_densities(densities, ax, name, Bounds(0.5 - rope, 0.5 + rope))
