"""Hazards of known shapes, and censored samples from them."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from idpcore import Lifetimes
from idpcore.core.types import Floats


class Design(NamedTuple):
    """The lifetime is the least of independent ones, so their hazards add."""

    causes: tuple

    def survival(self, t: Floats) -> Floats:
        return np.prod([cause.sf(t) for cause in self.causes], axis=0)

    def hazard(self, t: Floats) -> Floats:
        return np.sum([cause.pdf(t) / cause.sf(t) for cause in self.causes], axis=0)

    def quartiles(self) -> Floats:
        levels = (0.75, 0.5, 0.25)
        return np.array([brentq(lambda t, s: self.survival(t) - s, 0, 50, (s,)) for s in levels])

    def sample(self, n: int, rng: np.random.Generator, *, step: float = 0.0) -> Lifetimes:
        """Censored uniformly from 0 to 4, which takes a quarter to a third; rounded up to steps."""
        life = np.min([cause.rvs(n, random_state=rng) for cause in self.causes], axis=0)
        limit = rng.uniform(0, 4, n)
        time = np.minimum(life, limit)
        return Lifetimes(step * np.ceil(time / step) if step else time, life <= limit)


def weibull(shape: float) -> Design:
    return Design((stats.weibull_min(shape),))


HUMPED = Design((stats.fisk(2.5, scale=0.8),))
BATHTUB = Design((stats.weibull_min(0.5, scale=4), stats.weibull_min(4, scale=2)))
