"""A walk: independent Beta hazards in order of time, each with a payoff.

See "Walks" in docs/methods.md, and the glossary in docs/architecture.md.
"""

from typing import NamedTuple

import numpy as np

from idpcore._kernels import extreme_prior
from idpcore._kernels.walk import WalkView
from idpcore.core.immutable import lazy
from idpcore.core.types import Floats, Indices


class Group(NamedTuple):
    """One group's counts up to the horizon, a row a time, and the strength of its prior."""

    deaths: Floats
    survivors: Floats  # at risk just after the deaths, those censored then included
    beyond: float  # known to outlive the horizon; 0 without one
    s: float
    from_zero: bool = False  # in a contest: the first row is at time 0
    fewest: Floats | None = None  # with late entry: the fewest at risk at each place


class Payoffs(NamedTuple):
    """What a subject pays by how it ends. Place k is the instant before row k; the last place is
    the horizon. Floors never fall, and a row's deaths pay either the floor after it or `end`."""

    deaths: Floats  # by row
    floors: Floats  # by place: what a fictitious death pays there
    end: float  # for outliving the horizon: the most of all


class Prior(NamedTuple):
    """Atoms: mass[i] of fictitious subjects die at place[i]. Places increase."""

    place: Indices
    mass: Floats


NO_ATOMS = Prior(np.empty(0, np.intp), np.empty(0))


class Walk:
    """The mean payoff of `own`; or, in a contest with a rival, P(rival dies first) - 1/2, where a
    tie counts half. The rival's fictitious subjects never die.

    Own's die where that makes the mean least, unless a `prior` is given, or they are `lasting`,
    which makes the mean payoff greatest.
    """

    def __init__(
        self,
        own: Group,
        *,
        rival: Group | None = None,
        payoffs: Payoffs | None = None,
        prior: Prior | None = None,
        lasting: bool = False,
    ) -> None:
        self.own, self.rival, self.payoffs, self.lasting = own, rival, payoffs, lasting
        self._given = NO_ATOMS if lasting else prior

    @property
    def end(self) -> float:
        """The value if no step strikes."""
        return 0.0 if self.payoffs is None else self.payoffs.end

    def with_prior(self, prior: Prior) -> "Walk":
        return Walk(self.own, rival=self.rival, payoffs=self.payoffs, prior=prior)

    @lazy
    def _solution(self) -> tuple[Prior, float]:
        if self._given is not None:
            return self._given, 0.0
        place, mass, slack = extreme_prior.solve(WalkView(self, NO_ATOMS))
        return Prior(place, mass), slack

    @lazy
    def prior(self) -> Prior:
        # With late entry the slack takes a whole search even then, but few questions need it.
        to_search = self._given is None and self.own.fewest is not None and self.own.s > 0
        if to_search and extreme_prior.is_uncensored(WalkView(self, NO_ATOMS)):
            return Prior(np.zeros(1, np.intp), np.array([self.own.s]))
        return self._solution[0]

    @property
    def slack(self) -> float:
        """How far the mean lies above that of the pointwise lower curve, below which no prior
        goes in any draw. At 0, one prior is the worst for every purpose."""
        return self._solution[1]

    @lazy
    def view(self) -> WalkView:
        return WalkView(self, None if self.lasting else self.prior)

    def moments(self, order: int) -> list[float]:
        """[mean, 0, central moments 2 .. order], exactly."""
        return self.view.moments(order)


def at_the_horizon(group: Group) -> Prior | None:
    """The extreme prior of a probability at the horizon. None with late entry, where it has to be
    searched for, and where there is no mass to place."""
    if group.fewest is not None or group.s == 0:
        return None
    return Prior(np.array([len(group.deaths)], np.intp), np.array([group.s]))
