"""What the models of theta have in common: the contests, the extreme priors and the effect."""

from typing import Any

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds, Floats
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import Pooled, pool
from idpcore.data.risk_sets import RiskSets
from idpcore.idp.strata import X, Y
from idpcore.idp.two_groups import TwoGroups
from idpcore.posterior.quantity import Quantity, contest
from idpcore.posterior.walk import Prior
from idpcore.present.table import Table


def _atom_times(prior: Prior, marks: Floats, data: Lifetimes) -> Floats:
    """An atom dies before the mark at its place: just after the last censoring, or at 0."""
    if data._entries is None:
        censorings = data.time[data.censored > 0]
        return np.r_[0.0, censorings][np.searchsorted(censorings, data._snap(marks[prior.place]))]
    # With late entry, as soon as the risk set is at its thinnest since the mark before.
    sets, times = RiskSets.of(data), []
    starts, at_risk = np.append(0.0, sets.time), np.append(sets.at_risk, 0.0)
    for place in prior.place:
        first = np.searchsorted(sets.time, data._snap(marks[place - 1]), "right") if place else 0
        last = max(np.searchsorted(sets.time, data._snap(marks[place])), first)
        times.append(starts[first + np.argmin(at_risk[first : last + 1])])
    return np.array(times)


class Comparison(TwoGroups):
    _origin = 0.5

    @lazy
    def _pooled(self) -> list[Pooled]:
        return [pool(x, y, self.horizon) for _, _, (x, y) in self._strata.used]

    def _parts_at(self, s: float) -> list[Quantity]:
        return [contest(pooled, s) for pooled in self._pooled]

    def _as_theta(self, centred: Bounds) -> Bounds:
        return Bounds(*(min(max(bound, 0.0), 1.0) for bound in self._in_units(centred)))

    @lazy
    def effect(self) -> Bounds:
        """Bounds of E[theta], with theta = P(X < Y) + P(X = Y) / 2."""
        return self._as_theta(self._quantity.mean)

    @property
    def _effect_name(self) -> str:
        x_name, y_name = self._names
        return f"Chance that {self._terms.the_event} comes sooner in {x_name} than in {y_name}"

    @property
    def _span(self) -> str:
        return "" if self.horizon is None else f" up to {self._terms.time(self.horizon)}"

    def _prior_table(self, early: int, lasting: int) -> Table:
        """With one group's prior dying early, and the other's never."""
        end = np.inf if self.horizon is None else self.horizon
        columns: dict[str, list[Any]] = {"stratum": [], "group": [], "time": [], "mass": []}
        for stratum, pooled, part in zip(self._strata.used, self._pooled, self._parts, strict=True):
            prior = (part.lower if early == Y else part.mirrored).terms[0].walk.prior
            times = _atom_times(prior, np.append(pooled.time, end), stratum.samples[early])
            atoms = [(self.labels[early], *atom) for atom in zip(times, prior.mass, strict=True)]
            if self.s:
                atoms.append((self.labels[lasting], np.inf, self.s))
            for atom in atoms:
                for column, value in zip(columns.values(), (stratum.label, *atom), strict=True):
                    column.append(value)
        strata = np.fromiter(columns["stratum"], object)
        return Table(
            ({"stratum": strata} if self._strata.stratified else {})
            | {"group": np.array(columns["group"], object)}
            | {name: np.array(columns[name], float) for name in ("time", "mass")}
        )

    @lazy
    def extreme_priors(self) -> Bounds:
        """Where the fictitious deaths sit: per bound, a `Table` of group, time and mass, and of
        stratum if there are any.

        A death falls just after the censoring at its time, or at the very start for time 0, or
        after everything for time inf.
        """
        return Bounds(self._prior_table(early=Y, lasting=X), self._prior_table(early=X, lasting=Y))
