"""The moments of one sample's lower and upper S(t) at all times, with or without late entry.

See "Late entry" in docs/methods.md. Time is cut into *states*: 0 is before the first row, 2 k + 1
is at row k, and 2 k + 2 is the open span after it.
"""

from collections.abc import Callable

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds, Floats, Indices, Times
from idpcore.data import ties
from idpcore.data.risk_sets import RiskSets

LogFactor = Callable[[Floats, Floats], Floats]  # (dying, alive) to what adds up over a product


def state_at(time: Floats, t: Times, tolerance: float) -> Indices:
    t = ties.snap(time, t, tolerance)
    rows = np.searchsorted(time, t, "right")
    return np.asarray(2 * rows - (time[rows - 1] == t))


def _log_mean(dying: Floats, alive: Floats) -> Floats:
    return -np.log1p(dying / alive)


def _log_excess(order: int) -> LogFactor:
    """The log of E[B ** order] / E[B] ** order, for B ~ Beta(alive, dying)."""

    def term(dying: Floats, alive: Floats) -> Floats:
        total = dying + alive
        terms = (np.log1p(i * dying / (alive * (total + i))) for i in range(1, order))
        return sum(terms, np.zeros(len(alive)))

    return term


def _running(terms: Floats) -> Floats:
    """A row's term counts from its own state on."""
    return np.repeat(np.append(0.0, np.cumsum(terms)), 2)[1:]


def _positive(alive: Floats) -> Floats:
    """Where nobody is alive the curve is 0, which is seen to apart."""
    return np.where(alive > 0, alive, 1.0)


class RunningMoments:
    """The lower curve has one atom, wherever it makes the mean at that state least."""

    def __init__(self, sets: RiskSets, s: float) -> None:
        self.sets, self.s = sets, s
        self._at_risk = np.append(np.column_stack([sets.at_risk, sets.survivors]).ravel(), 0.0)

    def _sums(self, factor: LogFactor) -> tuple[Floats, Floats, Floats]:
        """By state: with the prior's mass alive; its dying there; and without it."""
        deaths, survivors, at_risk = self.sets.deaths, self.sets.survivors, self._at_risk
        return (
            _running(factor(deaths, _positive(survivors + self.s))),
            factor(np.full(len(at_risk), self.s), _positive(at_risk)),
            _running(factor(deaths, _positive(survivors))),
        )

    @lazy
    def _atom(self) -> Indices:
        """For each state, that of its atom: a running minimum."""
        alive, dying, without = self._sums(_log_mean)
        harm = alive + dying - without
        states = np.arange(len(harm))
        return np.maximum.accumulate(np.where(harm == np.minimum.accumulate(harm), states, 0))

    @property
    def fewest_so_far(self) -> Floats:
        return np.minimum.accumulate(self._at_risk)

    def _logs(self, factor: LogFactor) -> Bounds:
        alive, dying, without = self._sums(factor)
        atom = self._atom
        return Bounds(alive[atom] + dying[atom] + (without - without[atom]), alive)

    @lazy
    def mean(self) -> Bounds:
        lower, upper = np.exp(self._logs(_log_mean))
        all_died = (self.sets.deaths > 0) & (self.sets.survivors + self.s == 0)
        lower[np.logical_or.accumulate(self._at_risk == 0)] = 0
        upper[_running(all_died.astype(float)) > 0] = 0
        return Bounds(np.minimum(lower, upper), upper)

    def _excess(self, order: int) -> Floats:
        """E[S ** order] / E[S] ** order - 1: a row for each bound. It is 0 where S is."""
        logs = np.minimum(self._logs(_log_excess(order)), 600)  # short of overflow
        return np.where(np.array(self.mean) > 0, np.expm1(logs), 0.0)

    def moment(self, order: int) -> Floats:
        return np.array(self.mean) ** order * (1 + self._excess(order))

    def cumulants(self) -> Floats:
        """The first four, indexed by order, bound and state."""
        mean, (second, third, fourth) = np.array(self.mean), map(self._excess, (2, 3, 4))
        variance = mean**2 * second
        fourth_central = mean**4 * (fourth - 4 * third + 6 * second)
        return np.array(
            [mean, variance, mean**3 * (third - 3 * second), fourth_central - 3 * variance**2]
        )
