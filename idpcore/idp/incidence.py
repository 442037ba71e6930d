"""Lower and upper cumulative incidence under the imprecise Dirichlet process."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import level_of, non_negative, positive
from idpcore.core.types import Bounds, Cause, Floats, Indices, Time, Times, bounds
from idpcore.data.cause_table import cause_table
from idpcore.data.causes import place_of
from idpcore.data.convert import OutcomesLike, as_outcomes
from idpcore.data.risk_sets import RiskSets
from idpcore.data.ties import query_times
from idpcore.idp import advice, wording
from idpcore.idp.cause_walks import CauseSets, interleaved, lost_share
from idpcore.idp.curve_steps import just_after
from idpcore.idp.incidence_bound import LOWER, UPPER, IncidenceBound
from idpcore.idp.running_moments import state_at
from idpcore.idp.strata import strata_of
from idpcore.posterior.inference import credible_interval
from idpcore.posterior.quantity import Quantity
from idpcore.present import numbers
from idpcore.present.curve_plot import Drawing
from idpcore.present.curve_summary import IncidenceResult
from idpcore.present.incidence_plot import IncidencePlottable
from idpcore.present.table import Table

ESTIMATES = ("lower", "upper", "credible_lower", "credible_upper")
ONLY_CAUSE = (
    "The lower bound takes this cause to be the only one. With late entry, another cause can lower "
    "it even if nobody here had that cause; in Python, declare it with .with_causes()."
)


class IDPIncidence(IncidenceResult, IncidencePlottable):
    """Bounds on each cause's incidence over every Dirichlet process prior of strength s.

    The upper bound lets s fictitious subjects fail from the cause at t, and the lower bound never.
    A subject censored at t has outlived t, so the upper bound rises just after a censoring. Each
    cause has its own extreme priors, so the upper bounds may add up to more than 1.

    Parameters
    ----------
    data : Outcomes, or (time, status) with 0 for censored
        With late entry, fictitious subjects fail wherever up to t that matters most: from the
        cause for the upper bound, and from another of `causes` for the lower one.
    s : float
        The prior strength, 0 or more.

    Examples
    --------
    >>> curve = IDPIncidence(([1, 2, 3, 4, 5], [1, 0, 2, 1, 0]))
    >>> [round(value, 4) for value in curve.incidence(4, cause=1)]
    [0.4396, 0.5018]
    """

    _title = "IDP cumulative incidence"

    def __init__(self, data: OutcomesLike, *, s: float = 0.25) -> None:
        if isinstance(data, Mapping):
            raise InputError(
                "IDPIncidence takes one sample, not a dict; build one for each. To compare groups "
                'within strata, use IDPDifference(x, y, of="incidence", ...).'
            )
        self.data = data = as_outcomes(data, "IDPIncidence", entry=True)
        self.causes, self.s = data.causes, non_negative("s", s)
        self._known_sides: dict[int, list[IncidenceBound]] = {}  # by the place of the cause
        self._freeze(data, s=self.s)

    @lazy
    def _times(self) -> Floats:
        return RiskSets.of(self.data.all_causes).time

    @lazy
    def _known_alive(self) -> Floats:
        sets = RiskSets.of(self.data.all_causes)
        return np.append(interleaved(sets.at_risk, sets.survivors), 0.0)

    def _sides(self, cause: Cause) -> list[IncidenceBound]:
        place = place_of(cause, self.causes)
        if place not in self._known_sides:
            sets = CauseSets.of(self.data, cause)
            self._known_sides[place] = [
                IncidenceBound(sets, self._known_alive, self.s, sign) for sign in (LOWER, UPPER)
            ]
        return self._known_sides[place]

    def _states(self, t: Times) -> Indices:
        if t is self._times:
            return np.arange(1, 2 * len(self._times), 2)
        return state_at(self._times, t, self.data.tie_tolerance)

    def _means(self, states: Indices, cause: Cause) -> Bounds:
        lower, upper = (side.mean(states) for side in self._sides(cause))
        return Bounds(np.minimum(lower, upper), upper)

    def _limits(self, states: Indices, cause: Cause, level: float) -> Bounds:
        lower, upper = (s.limit((1 - level_of(level)) / 2, states) for s in self._sides(cause))
        return Bounds(np.minimum(lower, upper), upper)

    def _shaped(self, t: Times, values: Bounds) -> Bounds:
        if (negative := query_times("t", t) < 0).any():
            return bounds(*(np.where(negative, 0.0, bound) for bound in values))
        return bounds(*values)

    def incidence(self, t: Times, cause: Cause) -> Bounds:
        """Bounds of the posterior mean of P(T <= t, by this cause)."""
        return self._shaped(t, self._means(self._states(t), cause))

    def credible_interval(self, t: Times, cause: Cause, *, level: float = 0.95) -> Bounds:
        """Pointwise limits that hold the incidence with probability `level` under every prior.

        Each is within 0.001 in probability. With late entry, they are the widest under the priors
        of the mean and a few that fail where the risk set is thinner.
        """
        return self._shaped(t, self._limits(self._states(t), cause, level))

    def _lost(self, horizon: Time, cause: Cause) -> tuple[Quantity, float]:
        end = positive("horizon", self.data.all_causes._snap(horizon, "horizon"))
        return lost_share(CauseSets.of(self.data, cause), self.s, end), end

    def time_lost(self, horizon: Time, cause: Cause) -> Bounds:
        """Bounds of the posterior mean of the area under the incidence up to the horizon.

        The upper bound is less than the area under the upper curve, which no single prior attains.
        """
        share, end = self._lost(horizon, cause)
        return _as_time(share.mean, end)

    def time_lost_interval(self, horizon: Time, cause: Cause, *, level: float = 0.95) -> Bounds:
        """Credible limits for the time lost, at the priors that attain its bounds.

        Other priors can give wider ones, most of all with late entry.
        """
        share, end = self._lost(horizon, cause)
        return _as_time(credible_interval(share, level_of(level)), end)

    def table(
        self, times: Times | None = None, *, cause: Cause | None = None, level: float = 0.95
    ) -> Table:
        """The bounds and the credible limits, in a row for each cause and time.

        By default for all causes, at all observed times. `events` counts those of the row's cause
        up to and including its time.
        """
        causes = self.causes if cause is None else [self.causes[place_of(cause, self.causes)]]
        return self._table_of(causes, times, level)

    def _table_of(self, causes: Sequence[Cause], times: Times | None, level: float) -> Table:
        def estimates(t: Floats, cause: Cause) -> Sequence[Floats]:
            return *self.incidence(t, cause), *self.credible_interval(t, cause, level=level)

        return cause_table(self.data, causes, times, ESTIMATES, estimates)

    def _settings(self) -> dict[str, Any]:
        return self.data._settings() | {"s": self.s}

    def _findings(self) -> dict[str, Any]:
        return {"level": 0.95}

    def _late_entry_advice(self, label: str | None = None) -> list[advice.Advice]:
        sample = strata_of([self.data.all_causes], "size")
        return advice.late_entry_advice(sample, [label], self.s, None)

    def _basis(self) -> list[str]:
        return [*super()._basis(), wording.ranges(self.s)]

    def _sentences(self) -> list[str]:
        notes = advice.texts(self._late_entry_advice())
        if len(self.causes) == 1 and self.s > 0 and self.data.all_causes._entries is not None:
            notes.append(ONLY_CAUSE)
        return notes + self.data._sentences()

    def _table(self) -> Table:
        return self.table()

    def _knowing(self, causes: Iterable[Cause]) -> "IDPIncidence":
        data = self.data._knowing(causes)
        return self if data is self.data else IDPIncidence(data, s=self.s)

    def _incidence_drawing(self, cause: Cause, level: float | None) -> Drawing:
        after = just_after(self._times, self.data.tie_tolerance)
        # Up to the last time only: the upper bound's leap beyond it would set the axis.
        starts = np.append(0.0, interleaved(self._times, after)[:-1])
        states = np.arange(len(starts))
        means = self._means(states, cause)
        if level is None:
            return self.data._draw(means, starts)
        limits, name = self._limits(states, cause, level), numbers.limits_name(level, "credible")
        return self.data._draw(means, starts, limits=limits, limits_name=name)


def _as_time(share_less_one: Bounds, horizon: float) -> Bounds:
    return Bounds(*(horizon * min(max(1 + bound, 0.0), 1.0) for bound in share_less_one))
