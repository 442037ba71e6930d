"""The kernels that give a hazard mixture its shape, each with the base of its gamma process.

An atom of the process at location y adds to the hazard over a span of time. A kernel says which
span, and how to integrate over locations. See "The hazard mixture" in docs/methods.md.
"""

import math
from typing import NamedTuple

import numpy as np

from idpcore.bayes.exposure import Exposure
from idpcore.core.types import Floats

GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
NEVER = 1e300  # finite, so that it can be interpolated
APPROACH = 1 - 0.6 ** np.arange(20)  # shares of a way, crowding its end


class Rising(NamedTuple):
    """Locations are times, from an exponential base. An atom counts from its location on."""

    base_rate: float

    @property
    def last_time(self) -> float:
        """The time after which nothing changes."""
        return math.inf

    def span(self, y: Floats) -> tuple[Floats, Floats]:
        """When an atom at y starts to count, and when it stops."""
        return y, np.full_like(y, NEVER)

    def locations(self, t: Floats) -> tuple[Floats, Floats]:
        """The first and the last location that count at time t."""
        return np.zeros_like(t), t

    def knots(self, exposure: Exposure, times: Floats, per_halving: int) -> Floats:
        """Cuts at the times, and wherever the exposure or the base density has changed much."""
        steps = np.arange(40 * per_halving) * 0.53 / (per_halving * self.base_rate)
        return np.unique(np.r_[times, exposure.halvings(per_halving), steps])

    def edges(self, exposure: Exposure) -> Floats:
        """Cuts of the exposed locations, between which the exposure is linear."""
        knots = self.knots(exposure, exposure.time, 4)
        knots = knots[knots <= exposure.time[-1]]
        return knots if len(knots) > 1 else np.array([0.0, 1.0])

    def edges_until(self, knots: Floats, t: float) -> Floats:
        """Cuts of the locations that have counted by time t."""
        return np.union1d(knots[knots < t], np.r_[t * APPROACH, t])

    def quadrature(self, edges: Floats) -> tuple[Floats, Floats]:
        """Two Gauss nodes a cell, with weights that integrate against the base."""
        inside = -np.expm1(-self.base_rate * np.diff(edges))[:, None]
        nodes = edges[:-1, None] - np.log1p(-inside * GAUSS) / self.base_rate
        weight = np.exp(-self.base_rate * edges[:-1, None]) * inside / 2
        return nodes, np.repeat(weight, 2, axis=1)


Kernel = Rising
