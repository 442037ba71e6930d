"""One cause's incidence at a horizon, and the time lost to it, as walks.

See "IDP incidence" in docs/methods.md. Each quantity is a share from 0 to 1, *less 1*: the engine
wants outliving the horizon to pay most, so its walk is of the share that is spared.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from idpcore._kernels.incidence import split_deaths
from idpcore.core.types import Cause, Floats
from idpcore.data.causes import place_of
from idpcore.data.outcomes import Outcomes
from idpcore.data.risk_sets import RiskSets
from idpcore.posterior.quantity import Quantity, Term, WalkSum
from idpcore.posterior.walk import Group, Payoffs, Prior, Walk, at_the_horizon


class CauseSets(NamedTuple):
    """The risk sets, with each row's deaths split between one cause and its rivals."""

    sets: RiskSets
    own: Floats
    rival: Floats
    has_rivals: bool  # among the causes, though perhaps with no events

    @classmethod
    def of(cls, data: Outcomes, cause: Cause) -> "CauseSets":
        sets, place = RiskSets.of(data.all_causes), place_of(cause, data.causes)
        deaths: Sequence[Any] = split_deaths(data.events, place)
        if sets.late_entry:  # which adds rows
            rows = np.searchsorted(sets.time, data.time)
            deaths = [np.bincount(rows, counts, len(sets.time)) for counts in deaths]
        return cls(sets, deaths[0], deaths[1], len(data.causes) > 1)

    @property
    def rivals_can_preempt(self) -> bool:
        """Whether fictitious deaths by a rival cause may lower the incidence more than fictitious
        survivors do. They may where few are at risk, and more are yet to enter."""
        return self.sets.late_entry and self.has_rivals


def interleaved(first: Floats, second: Floats | float) -> Floats:
    both = np.empty(2 * len(first))
    both[::2], both[1::2] = first, second
    return both


def group_of(cause: CauseSets, s: float, rows: slice, beyond: float) -> Group:
    """Two rows a time: the cause's deaths, which count the rivals' as alive, and then those."""
    own, rival, survivors = cause.own[rows], cause.rival[rows], cause.sets.survivors[rows]
    deaths, alive = interleaved(own, rival), interleaved(survivors + rival, survivors)
    fewest = np.append(alive + deaths, beyond) if cause.sets.late_entry else None
    return Group(deaths, alive, beyond, s, fewest=fewest)


def _preempted(group: Group, spared: Floats) -> Walk:
    """The share less 1, where fictitious subjects die of a rival cause, which pays -1.

    So does outliving the horizon, which here is a last row that nobody survives. The `end` is
    never paid, then; it only tells the engine the cause's payoffs from the rivals'.
    """
    assert group.fewest is not None
    deaths, survivors = np.append(group.deaths, group.beyond), np.append(group.survivors, 0.0)
    closed = Group(deaths, survivors, 0.0, group.s, fewest=np.append(group.fewest, 0.0))
    payoffs = Payoffs(
        deaths=np.append(interleaved(-spared, -1.0), -1.0),
        floors=np.full(len(deaths) + 1, -1.0),
        end=-spared[spared < 1].max(initial=0.0),
    )
    return Walk(closed, payoffs=payoffs)


def _share_less_one(
    cause: CauseSets, group: Group, spared: Floats, greatest_at: Prior | None = None
) -> Quantity:
    """`spared` is what a death by the cause at each time leaves of the whole."""
    floors = np.append(0.0, np.repeat(spared, 2))
    payoffs = Payoffs(deaths=interleaved(spared, 1.0), floors=floors, end=1.0)
    if cause.rivals_can_preempt:
        least = Term(1.0, _preempted(group, spared))
    else:
        least = Term(-1.0, Walk(group, payoffs=payoffs, lasting=True))
    mirrored = Term(1.0, Walk(group, payoffs=payoffs, prior=greatest_at))
    return Quantity(WalkSum([least]), WalkSum([mirrored]))


def incidence_of(cause: CauseSets, group: Group) -> Quantity:
    """The incidence less 1, after all of the group's rows."""
    return _share_less_one(cause, group, np.zeros(len(group.deaths) // 2), at_the_horizon(group))


def incidence_after(cause: CauseSets, s: float, rows: int, beyond: float) -> Quantity:
    """The incidence less 1, after so many rows, when `beyond` are known to be alive."""
    return incidence_of(cause, group_of(cause, s, slice(rows), beyond))


def incidence(cause: CauseSets, s: float, horizon: float) -> Quantity:
    """P(T <= horizon, by the cause) - 1."""
    return incidence_after(cause, s, *cause.sets.up_to(horizon))


def lost_share(cause: CauseSets, s: float, horizon: float) -> Quantity:
    """The mean time lost to the cause before the horizon, over the horizon, less 1."""
    rows, beyond = cause.sets.up_to(horizon)
    lived = np.minimum(cause.sets.time[:rows] / horizon, 1)  # a tied time may be just beyond it
    return _share_less_one(cause, group_of(cause, s, slice(rows), beyond), lived)
