"""The restricted mean, as a two-sample problem.

With U uniform on [0, horizon], the restricted mean is horizon * P(U < T). So U stands in for x:
a group so large that its hazards are certain, dying between each time of the data and the next.
"""

import math
from functools import partial

import numpy as np

from idpcore.core.types import Bounds, Floats
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import up_to
from idpcore.idp import laws
from idpcore.idp.accuracy import QUICK_ORDER
from idpcore.idp.inference import in_order
from idpcore.idp.theta import Draws, Theta
from idpcore.numerics.blocks import Key
from idpcore.numerics.steps import widths
from idpcore.posterior.walk import Group

CERTAIN = 1e40


def against_uniform(data: Lifetimes, s: float, horizon: float) -> Theta:
    rows, _ = up_to(data, horizon)
    lengths = widths(data.time[:rows], max(horizon, data.time[rows - 1] if rows else 0))
    steps = np.zeros((4, 2 * rows + 1))
    steps[0, ::2] = lengths / horizon * CERTAIN
    steps[1, :-1] = np.cumsum(steps[0, :0:-1])[::-1]
    steps[2, 1::2] = data.events[:rows]
    steps[3, ::2] = np.r_[data.at_risk, 0][: rows + 1]
    steps[3, 1::2] = data._survivors[:rows]
    steps = np.ascontiguousarray(steps[:, steps[0] + steps[2] > 0])
    return Theta(Group(steps[0], steps[1], 0.0, 0.0), Group(steps[2], steps[3], 0.0, s))


def mean_share(theta: Theta) -> Bounds:
    """Bounds of the restricted mean over the horizon."""
    lower, upper = (theta.moments(side, QUICK_ORDER)[0] for side in (0, 1))
    return in_order(0.5 + lower, 0.5 - upper)


def share_interval(theta: Theta, level: float, key: Key) -> Bounds:
    draws = Draws(theta, key, None, merge=True)
    lower, upper = (
        laws.automatic(partial(theta.moments, side), partial(draws.take, side)).quantile(
            (1 - level) / 2
        )
        for side in (0, 1)
    )
    return in_order(0.5 + lower, 0.5 - upper)


def difference_interval(first: Theta, second: Theta, level: float, key: Key) -> Bounds:
    """For the first share minus the second: the sum of opposite sides, halved to fit a law."""
    draws = Draws(first, key, None, merge=True), Draws(second, ~key, None, merge=True)

    def moments(side: int, order: int) -> list[float]:
        a, b = first.moments(side, order), second.moments(1 - side, order)
        mean, a, b = (a[0] + b[0]) / 2, [1.0, *a[1:]], [1.0, *b[1:]]
        return [mean] + [
            sum(math.comb(k, j) * a[j] * b[k - j] for j in range(k + 1)) / 2**k
            for k in range(1, order + 1)
        ]

    def take(side: int, count: int) -> Floats:
        return (draws[0].take(side, count) + draws[1].take(1 - side, count)) / 2

    lower, upper = (
        laws.automatic(partial(moments, side), partial(take, side)).quantile((1 - level) / 2)
        for side in (0, 1)
    )
    return in_order(2 * lower, -2 * upper)
