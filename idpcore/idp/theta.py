"""The posterior of theta at the two extreme priors: its moments and its draws.

The upper bound is one minus the lower bound with the groups exchanged. So each *side* is a lower
bound: side 0 is theta - 1/2 at the lower prior, and side 1 is 1/2 - theta at the upper prior.
"""

import numpy as np

from idpcore._kernels import draw_plan, merge_steps, sampler
from idpcore.core.immutable import lazy
from idpcore.core.types import Floats
from idpcore.data.pooled import Pooled
from idpcore.numerics.blocks import BLOCK_COST, Key, Stop, padded, run_blocks
from idpcore.posterior.walk import Group, Prior, Walk

STEP_COST, ACTION_COST, MERGED_STEP_COST = 25, 3, 12


class Theta:
    def __init__(self, x: Group, y: Group) -> None:
        self.groups = ((x, y), (y, x))
        self._priors: dict[int, Prior] = {}
        self._moments: dict[tuple[int, int], list[float]] = {}

    @classmethod
    def of(cls, pooled: Pooled, s: float) -> "Theta":
        from_zero = len(pooled.time) > 0 and bool(pooled.time[0] == 0)
        x, y = (
            Group(pooled.counts[g], pooled.counts[2 + g], pooled.beyond[g], s, from_zero)
            for g in (0, 1)
        )
        return cls(x, y)

    def with_prior(self, side: int, prior: Prior) -> "Theta":
        other = Theta(*self.groups[0])
        other._priors = {side: Prior(*prior), 1 - side: self.prior(1 - side)}
        return other

    def prior(self, side: int) -> Prior:
        """That of the group which the side makes die early: y's for 0, and x's for 1."""
        if side not in self._priors:
            x, y = self.groups[side]
            self._priors[side] = Walk(y, rival=x).prior
        return self._priors[side]

    def prepare(self, order: int, workers: int | None) -> "Theta":
        """Work out both sides now: side by side, if they are long enough to repay a thread."""
        cost = STEP_COST * len(self.groups[0][0].deaths)
        if cost > BLOCK_COST:
            run_blocks(lambda side, *_: self.moments(side, order), 2, cost, workers, 1)
        return self

    def moments(self, side: int, order: int) -> list[float]:
        """[mean, 0, central moments 2 .. order]."""
        if (side, order) not in self._moments:
            x, y = self.groups[side]
            self._moments[side, order] = Walk(y, rival=x, prior=self.prior(side)).moments(order)
        return self._moments[side, order]

    @lazy
    def _first(self) -> int:
        """The side to sample as x. The data choose it, so exchanging x and y mirrors each draw."""
        x, y = ((g.deaths.tobytes(), g.survivors.tobytes(), g.beyond) for g in self.groups[0])
        return int(x > y)

    def _plan(self, outer: bool) -> draw_plan.ThetaPlan:
        x, y = self.groups[self._first]
        priors = self.prior(1 - self._first), self.prior(self._first)
        return draw_plan.ThetaPlan(x, y, *priors, outer)

    def draw(
        self, start: int, end: int, key: Key, workers: int | None, outer: bool = False
    ) -> Floats:
        """Exact draws start .. end of both sides, from shared weights: a (2, draws) array."""
        plan, out = self._plan(outer), np.empty((2, end - start))

        def task(a: int, b: int, stop: Stop) -> None:
            sampler().theta(plan, key, start + a, out[0, a:b], out[1, a:b], stop)

        run_blocks(task, end - start, ACTION_COST * (len(plan) + 4), workers)
        np.negative(out[1], out=out[1])
        return out[::-1] if self._first else out

    def _merged_steps(self, side: int) -> Floats:
        (x, y), (step, mass) = self.groups[side], self.prior(side)
        later = np.r_[np.cumsum(mass[::-1])[::-1], 0]
        at_risk = np.r_[y.survivors + y.deaths, y.beyond]
        y_prior = later[np.searchsorted(step, np.arange(len(y.deaths)), "right")]
        steps = np.column_stack([x.deaths, x.survivors + x.s, y.deaths, y.survivors + y_prior])
        atoms = np.column_stack([0 * mass, 0 * mass, mass, at_risk[step] + later[1:]])
        if y.from_zero and len(step) and step[0] == 0:
            steps[0, 2] += mass[0]
            step, atoms = step[1:], atoms[1:]
        followed = np.count_nonzero(at_risk[:-1])
        return merge_steps.merge(np.insert(steps[:followed], step, atoms, axis=0))

    @lazy
    def shortcut(self) -> tuple[Floats, Floats] | None:
        """Each side's merged steps, if drawing over them is much the quicker."""
        merged = self._merged_steps(0), self._merged_steps(1)
        betas = sum(np.count_nonzero(steps[:, [0, 2]]) for steps in merged)
        return merged if MERGED_STEP_COST * betas < ACTION_COST * len(self._plan(False)) else None

    def draw_merged(self, side: int, start: int, end: int, key: Key, workers: int | None) -> Floats:
        assert self.shortcut is not None
        steps, out = self.shortcut[side], np.empty(end - start)
        at_end = 0.0 if self.groups[side][1].beyond else -0.5

        def task(a: int, b: int, stop: Stop) -> None:
            sampler().merged_theta(steps, at_end, key, start + a, out[a:b], stop)

        run_blocks(task, end - start, 2 * MERGED_STEP_COST * (len(steps) + 1), workers)
        return out


class Draws:
    """The first so many draws of each side. More are made on demand, and none is made twice."""

    def __init__(
        self, theta: Theta, key: Key, workers: int | None, *, merge: bool, outer: bool = False
    ) -> None:
        self.theta, self.key, self.workers, self.merge, self.outer = (
            theta,
            key,
            workers,
            merge,
            outer,
        )
        self._drawn = [np.empty(0), np.empty(0)]

    def take(self, side: int, count: int) -> Floats:
        drawn = list(self._drawn)  # replaced whole, so that threads may share this object
        start, end = len(drawn[side]), padded(count)
        if start < end:
            if self.merge and self.theta.shortcut is not None:
                more = self.theta.draw_merged(side, start, end, self.key, self.workers)
                drawn[side] = np.r_[drawn[side], more]
            else:
                both = self.theta.draw(start, end, self.key, self.workers, self.outer)
                drawn = list(np.hstack([drawn, both]))
            self._drawn = drawn
        return drawn[side][:count]
