"""Two groups with dropouts, laid out as courses at the priors that are extreme at ratios of 1."""

import math
from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats, Indices
from idpcore.data.pooled import pool, up_to
from idpcore.idp.follow_up import FollowUp
from idpcore.idp.strata import X, Y
from idpcore.numerics.blocks import FIXED_KEY, own_key
from idpcore.posterior.course import ALIVE, DYING, LEAVING, STAYING, Course
from idpcore.posterior.decision import Sign
from idpcore.posterior.quantity import Quantity
from idpcore.posterior.walk import Prior

# What happens at one time, in this order.
DEATHS, DROPOUTS, CENSORINGS, FICTITIOUS = PHASES = range(4)


class Ratios(NamedTuple):
    """The hazard of each group's dropouts, over that of those still followed in it."""

    x: float
    y: float


class Exits(NamedTuple):
    """One group on the axis of both groups' times, whose row 0 comes before any of them."""

    counts: Floats  # a row a time, and a column a phase
    rows: Indices  # where its own table's rows are
    beyond: float  # known to outlive the horizon


class Ladder(NamedTuple):
    """One group with its prior, by time and then phase: who goes, and who is followed after."""

    going: Floats
    left: Floats


def _on_one_axis(groups: list[FollowUp], horizon: float) -> tuple[Floats, list[Exits]]:
    # `pool` keeps the times of deaths alone, so here every row counts as one.
    marked = (
        data._recounted((data.time, np.ones(len(data.time)), np.zeros(len(data.time))))
        for data, _, _ in groups
    )
    pooled, exits = pool(next(marked), next(marked), horizon), []
    for (data, dropouts, others), marks in zip(groups, pooled.counts[:2], strict=True):
        rows, counts = 1 + np.flatnonzero(marks), np.zeros((len(marks) + 1, len(PHASES)))
        size, beyond = up_to(data, horizon)
        before = data.time[:size] < data._snap(horizon)  # whoever leaves then has outlived it
        counts[rows, DEATHS] = data.events[:size]
        counts[rows, DROPOUTS] = dropouts[:size] * before
        counts[rows, CENSORINGS] = others[:size] * before
        exits.append(Exits(counts, rows, beyond))
    return np.append(0.0, pooled.time), exits


def _ladder(counts: Floats, beyond: float) -> Ladder:
    going = counts.ravel()
    left = np.cumsum(np.append(beyond, going[:0:-1]))[::-1]
    return Ladder(going, left)


def _lasting(exits: Exits, s: float) -> Ladder:
    return _ladder(exits.counts, exits.beyond + s)


def _dying_early(exits: Exits, prior: Prior, marks: Indices, from_zero: bool) -> Ladder:
    """`marks` are the walk's rows. An atom dies as early as its place allows: just after the row
    before, or after the group's last censoring since."""
    counts = exits.counts.copy()
    censorings = np.append(0, np.flatnonzero(counts[:, [DROPOUTS, CENSORINGS]].any(axis=1)))
    next_mark = np.append(marks, len(counts))[prior.place]
    last_censoring = censorings[np.searchsorted(censorings, next_mark) - 1]
    rows = np.maximum(np.append(0, marks)[prior.place], last_censoring)
    last = len(counts) - 1 if exits.beyond else exits.rows[-1]
    for row, mass in zip(np.minimum(rows, last), prior.mass, strict=True):
        # Nothing can precede time 0, so there an atom ties with the deaths.
        counts[(1, DEATHS) if from_zero and row == 0 else (row, FICTITIOUS)] += mass
    ladder = _ladder(counts, exits.beyond)
    if not exits.beyond:  # as in a walk, the hazard is 1 as soon as nobody is seen to live
        ladder.going[last * len(PHASES) + FICTITIOUS] = 1
    return ladder


def _steps(ladder: Ladder, ratio: float) -> Floats:
    going, left = ladder
    phase = np.arange(len(going)) % len(PHASES)
    fatal = (phase == DEATHS) | (phase == FICTITIOUS)
    if ratio == math.inf:  # they die just after dropping out
        fatal |= phase == DROPOUTS
    steps = np.zeros((len(going), 4))
    steps[fatal, DYING], steps[fatal, ALIVE] = going[fatal], left[fatal]
    dropping = np.flatnonzero((phase == DROPOUTS) & (going > 0))
    if ratio not in (1, math.inf) and len(dropping):
        # Dropouts with no death or other censoring between them are exactly one Beta.
        others = np.cumsum((going > 0) & (phase != DROPOUTS))[dropping]
        starts = np.flatnonzero(np.diff(others, prepend=-1))
        ends = np.append(starts[1:], len(dropping)) - 1
        steps[dropping[starts], LEAVING] = np.add.reduceat(going[dropping], starts)
        steps[dropping[starts], STAYING] = left[dropping[ends]]
    return steps


def _course(groups: list[tuple[Ladder, float]], payoffs: Floats, stream: int) -> Course:
    steps, ratios = np.zeros((len(payoffs), 2, 4)), [1.0, 1.0]
    for index, (ladder, ratio) in enumerate(groups):
        steps[:, index] = _steps(ladder, ratio)
        ratios[index] = 1.0 if ratio == math.inf else ratio
    used = steps[:, :, [DYING, LEAVING]].any(axis=(1, 2))
    return Course(steps[used], payoffs[used], (ratios[0], ratios[1]), own_key(FIXED_KEY, stream))


class Courses:
    """For either sign, the courses whose sum is sign * the quantity, at its lower prior."""

    def __init__(
        self, groups: list[FollowUp], plain: Quantity, of: str, horizon: float, s: float
    ) -> None:
        self._of = of
        time, exits = _on_one_axis(groups, horizon)
        self.dropouts = [float(group.counts[:, DROPOUTS].sum()) for group in exits]
        self._lasting = [_lasting(group, s) for group in exits]
        if of == "theta":
            deaths = np.flatnonzero(exits[X].counts[:, DEATHS] + exits[Y].counts[:, DEATHS])
            walks = [plain.mirrored.terms[0].walk, plain.lower.terms[0].walk]
            marks, payoffs = [deaths, deaths], np.full(len(time), 0.5)
        else:
            walks = [plain.lower.terms[X].walk, plain.mirrored.terms[Y].walk]
            marks = [group.rows for group in exits]
            # Counted down from the payoff of outliving the horizon, which cancels in a difference.
            kept = np.zeros(len(time)) if of == "survival" else np.minimum(time / horizon, 1)
            payoffs = kept - 1
        self._payoffs = np.repeat(payoffs, len(PHASES))
        self._early = [
            _dying_early(group, walk.prior, rows, walk.own.from_zero)
            for group, walk, rows in zip(exits, walks, marks, strict=True)
        ]

    def _early_group(self, sign: Sign) -> int:
        """The group whose deaths lower sign * the quantity."""
        return Y if (sign > 0) == (self._of == "theta") else X

    def against(self, sign: Sign, factor: float) -> Ratios:
        """The factor and its inverse, given to the groups so as to lower sign * the quantity."""
        worst = factor, 1 / factor
        return Ratios(*(worst if self._early_group(sign) == X else worst[::-1]))

    def terms(self, sign: Sign, ratios: Ratios) -> list[tuple[float, Course]]:
        index = self._early_group(sign)
        other = Y if index == X else X
        early, lasting = (self._early[index], ratios[index]), (self._lasting[other], ratios[other])
        if self._of == "theta":
            return [(1.0, _course([lasting, early], self._payoffs, 0))]
        return [
            (1.0, _course([early], self._payoffs, 0)),
            (-1.0, _course([lasting], self._payoffs, 1)),
        ]
