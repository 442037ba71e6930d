"""A trial whose difference in survival has a law that quadrature gives, far into its tail.

In x some drop out, others are then censored, and a few reach the horizon. Nobody dies, so the only
hazard is the prior's: with a weak prior it is 0 but for rare leaps. In y nobody is lost.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

import idpcore


def beta_nodes(a, b, step):
    """Its quantiles at evenly spaced normal scores, and their weights."""
    scores = np.arange(-7.5, 7.5, step)
    weights = np.exp(-scores * scores / 2)
    return special.betaincinv(a, b, special.ndtr(scores)), weights / weights.sum()


class ThinTrial(NamedTuple):
    dropouts: int
    censored: int
    followed: int  # to the horizon
    y_deaths: int
    y_survivors: int
    s: float

    def model(self, level=0.95):
        x_time = np.repeat([1, 5, 20], [self.dropouts, self.censored, self.followed])
        y_time = np.append(np.linspace(3, 4, self.y_deaths), [20] * self.y_survivors)
        x = idpcore.Outcomes(x_time, 2 * (x_time == 1)).with_causes(1, 2)
        y = idpcore.Outcomes(y_time, 1 * (y_time < 20)).with_causes(1, 2)
        options = {"of": "survival", "alternative": "greater", "s": self.s, "level": level}
        return idpcore.DropoutSensitivity(x, y, horizon=10, dropout=2, **options)

    def below(self, value, x_ratio):
        """P(x's survival less y's < value), under the priors that are worst for x."""
        left, left_weights = beta_nodes(self.dropouts, self.censored + self.followed + self.s, 0.4)
        spared, spared_weights = beta_nodes(self.followed, self.s, 0.02)
        survival = np.outer(1 - left, spared) + np.outer(left, spared**x_ratio)
        needed = np.clip(survival - value, 0, 1)
        y_above = special.betainc(self.y_deaths, self.y_survivors + self.s, 1 - needed)
        return float(left_weights @ y_above @ spared_weights)
