"""A trial in which many of y drop out before its few deaths; quadrature gives its far tail.

At a large ratio they live only if all of those deaths have a tiny hazard. That is a second part of
the tail in which y outlives x.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

import idpcore
from tests.reference.thin_trial import beta_nodes

S = 0.25


class DepletedTrial(NamedTuple):
    x_deaths: int
    x_survivors: int
    dropouts: int
    y_deaths: int
    y_survivors: int

    def model(self, level=0.95):
        x = idpcore.Outcomes([3, 20], [1, 0], weights=self[:2]).with_causes(1, 2)
        time, ones = [1, *np.linspace(2, 9, self.y_deaths), 20], [1] * self.y_deaths
        y = idpcore.Outcomes(time, [2, *ones, 0], weights=[self.dropouts, *ones, self.y_survivors])
        options = {"of": "survival", "alternative": "greater", "s": S, "level": level}
        return idpcore.DropoutSensitivity(x, y, horizon=10, dropout=2, **options)

    def below(self, value, y_ratio):
        """P(x's survival less y's < value), under the priors that are worst for x."""
        left, left_weights = beta_nodes(self.dropouts, self.y_deaths + self.y_survivors + S, 0.25)
        spared, spared_weights = beta_nodes(self.y_survivors + S, self.y_deaths, 0.01)
        survival = np.outer(1 - left, spared) + np.outer(left, spared**y_ratio)
        needed = np.clip(survival + value, 0, 1)
        x_below = special.betainc(self.x_survivors, self.x_deaths + S, needed)
        return float(left_weights @ x_below @ spared_weights)
