"""A course: what a walk becomes when those who drop out go on at a multiple of the hazard.

See "Dropouts" in docs/methods.md. pyx/posterior/dropout_moments.pyx has the layout of the steps.
"""

import math
from typing import NamedTuple

import numpy as np

from idpcore._kernels import dropout_moments, sampler
from idpcore.core.types import Flags, Floats
from idpcore.numerics.blocks import Key, Stop, run_blocks

DYING, ALIVE, LEAVING, STAYING = range(4)  # the columns of a group's steps
DRAW_COST = 8  # rough nanoseconds for a row of one draw
ROW_ROUNDING = 2e-15  # in a raw moment: some ten roundings of terms near 1, which add as noise


class Slopes(NamedTuple):
    """Of a course's mean, which is linear in each Beta and in its power of the group's ratio."""

    in_log: Floats  # the slope in the Beta's logarithm, through both
    in_share: Floats
    in_power: Floats


class Course:
    """The sum, over rows, of payoff * (the first group's share that dies while the second lives,
    less the reverse). A second group without steps never dies."""

    def __init__(self, steps: Floats, payoffs: Floats, ratios: tuple[float, float], key: Key):
        self.steps, self.payoffs, self.ratios, self.key = steps, payoffs, ratios, key

    @property
    def rounding(self) -> float:
        """The absolute error of a cumulant up to the fourth, since it comes from raw moments."""
        return ROW_ROUNDING * math.sqrt(len(self.steps) + 1)

    def cumulants(self, order: int) -> Floats:
        """From the mean up to this order, which is at most 8."""
        raw = [1.0, *dropout_moments.raw_moments(self.steps, self.payoffs, *self.ratios, order)]
        found: list[float] = []
        for n in range(1, order + 1):
            lower = (math.comb(n - 1, k) * found[k] * raw[n - 1 - k] for k in range(n - 1))
            found.append(raw[n] - math.fsum(lower))
        return np.array(found)

    # Each group has two Beta(spared, struck) a row: the shares that survive, and that stay. These
    # methods lay them out by row, group, and which of the two.

    @property
    def struck(self) -> Floats:
        return self.steps[:, :, [DYING, LEAVING]]

    @property
    def spared(self) -> Floats:
        return self.steps[:, :, [ALIVE, STAYING]]

    @property
    def random(self) -> Flags:
        return (self.struck > 0) & (self.spared > 0)

    def slopes(self) -> Slopes:
        return Slopes(*dropout_moments.slopes(self.steps, self.payoffs, *self.ratios))

    def largest_jump(self) -> float:
        """The largest scale of any one Beta's exponential tail, in the value."""
        random = self.random
        return float(np.abs(self.slopes().in_log[random] / self.spared[random]).max(initial=0))

    def extreme(self, sign: float) -> float:
        """The top of its support if the sign is positive, else the bottom. It is monotone in every
        Beta, so each is then at 0 or 1."""
        at_one = sign * self.slopes().in_log >= 0
        steps = self.steps.copy()
        steps[:, :, [DYING, LEAVING]] *= ~(self.random & at_one)
        steps[:, :, [ALIVE, STAYING]] *= ~(self.random & ~at_one)
        return float(Course(steps, self.payoffs, self.ratios, self.key).cumulants(1)[0])

    def draws(self, first: int, count: int) -> Floats:
        """Those numbered from `first`; both numbers are multiples of the lanes."""
        values = np.empty(count)

        def fill(start: int, end: int, stop: Stop) -> None:
            sampler().draw_course(self, first + start, values[start:end], stop)

        run_blocks(fill, count, DRAW_COST * len(self.steps), None)
        return values
