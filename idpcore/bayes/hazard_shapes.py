"""The kernels that give a hazard mixture its shape, each with the base of its gamma process.

An atom of the process at location y adds to the hazard over a span of time. A kernel says which
span, and how to integrate over locations. See "The hazard mixture" in docs/methods.md.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from idpcore.bayes.exposure import Exposure
from idpcore.bayes.hazard_clock import Clock
from idpcore.bayes.hazard_sample import Sample
from idpcore.core.types import Floats

Shape = Literal["any", "rising", "falling"]
SHAPES = ("any", "rising", "falling")

GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
NEVER = 1e300  # finite, so that it can be interpolated
APPROACH = 1 - 0.6 ** np.arange(20)  # shares of a way, crowding its end
# A window is this share of the clock, over the cube root of the deaths: the rate at which the
# bias of a histogram keeps pace with its noise.
WIDTH = 0.7


class Rising(NamedTuple):
    """Locations are times, from an exponential base. An atom counts from its location on."""

    base_rate: float

    @property
    def base_total(self) -> float:
        """The base's mass over all locations."""
        return 1.0

    @property
    def last_location(self) -> float:
        return math.inf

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


class Window(NamedTuple):
    """Locations are readings of a clock, from a uniform base. An atom at y counts while the clock
    is between y - width and y; without a width, from the start until y, so the hazard falls.

    The methods are those of `Rising`.
    """

    clock: Clock
    width: float | None

    @property
    def base_rate(self) -> float:
        return 0.0

    @property
    def base_total(self) -> float:
        """Such that the locations that count at time 0 have a base of 1, whatever the width."""
        return self.last_location / (self.width or 1.0)

    @property
    def last_location(self) -> float:
        return 1 + (self.width or 0.0)

    @property
    def last_time(self) -> float:
        return float(self.clock.time[-1])

    def span(self, y: Floats) -> tuple[Floats, Floats]:
        return self.clock.when(y - (self.width or 1.0)), self.clock.when(y)

    def locations(self, t: Floats) -> tuple[Floats, Floats]:
        reading = self.clock.at(t)
        return reading, reading + self.width if self.width else np.ones_like(reading)

    def knots(self, exposure: Exposure, times: Floats, per_halving: int) -> Floats:
        ends = exposure.halvings(per_halving), exposure.halvings(per_halving, spent=True)
        even = self.clock.when(np.linspace(0, 1, 16 * per_halving))
        return np.unique(self.locations(np.concatenate([times, self.clock.time, even, *ends])))

    def edges(self, exposure: Exposure) -> Floats:
        return self.knots(exposure, exposure.time, 2)

    def edges_until(self, knots: Floats, t: float) -> Floats:
        first, last = self.locations(np.array([t]))
        return np.unique(np.r_[knots[knots < last], first, first + (last - first) * APPROACH, last])

    def quadrature(self, edges: Floats) -> tuple[Floats, Floats]:
        widths = np.diff(edges)[:, None]
        weight = self.base_total / self.last_location * widths / 2
        return edges[:-1, None] + widths * GAUSS, np.repeat(weight, 2, axis=1)


Kernel = Rising | Window


def choose_kernel(shape: Shape, sample: Sample, base_rate: float | None) -> Kernel:
    """The rate is per unit of the sample's time; without one, the base follows the sample."""
    if shape == "rising":
        return Rising(base_rate or 1.0)
    if base_rate is None:
        clock = Clock.following(sample.deaths, sample.exposure.time[-1] or 1.0)
    else:
        clock = Clock.exponential(base_rate)
    return Window(clock, WIDTH / math.cbrt(len(sample.deaths) or 1) if shape == "any" else None)


def stored_kernel(kernel: Kernel) -> dict[str, Any]:
    """Plain values for a pickle, which then owes nothing to how kernels are chosen."""
    if isinstance(kernel, Rising):
        return {"base_rate": kernel.base_rate}
    return {"time": kernel.clock.time, "reading": kernel.clock.reading, "width": kernel.width}


def restored_kernel(stored: dict[str, Any]) -> Kernel:
    if "base_rate" in stored:
        return Rising(stored["base_rate"])
    return Window(Clock(stored["time"], stored["reading"]), stored["width"])
