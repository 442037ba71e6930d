"""A sample as the hazard mixture reads it."""

from typing import NamedTuple

import numpy as np

from idpcore.bayes.exposure import Exposure
from idpcore.core.types import Floats
from idpcore.data.lifetimes import Lifetimes

FEWEST_FOR_A_RATE = 3  # the death rate up to the first or second death has no variance
STEEPEST = 1e9  # times the crude rate; exposures that are smaller still are mostly rounding


def time_unit(data: Lifetimes) -> float:
    """The mean observed time. The sampler works in this unit, so the user's does not matter."""
    return float(data.time @ ((data.events + data.censored) / data.n)) or 1.0


class AtZero(NamedTuple):
    """S(0) is Beta(alive, dead), whatever the hazard after it; it is 1 if nobody died at 0."""

    dead: float = 0.0
    alive: float = 1.0

    @classmethod
    def of(cls, data: Lifetimes) -> "AtZero":
        """With one fictitious survivor, so that S(0) = 0 is never taken for certain."""
        dead = float(data.events[0]) if data.time[0] == 0 else 0.0
        return cls(dead, data.n - dead + 1)

    def moments(self, order: int) -> Floats:
        alive = self.alive + np.arange(order)
        return np.cumprod(alive / (alive + self.dead))


class Sample(NamedTuple):
    """Times are in the `time_unit`."""

    deaths: Floats  # one entry a death after time 0, in order
    exposure: Exposure

    @classmethod
    def as_recorded(cls, data: Lifetimes) -> "Sample":
        time = data.time / time_unit(data)
        deaths = np.repeat(time, data.events.astype(np.intp))
        return cls(deaths[deaths > 0], Exposure.of(time, data.at_risk))

    @classmethod
    def untied(cls, data: Lifetimes) -> "Sample":
        """With tied deaths spread evenly over one step of the rounding, which ends at their time.

        A flexible hazard would otherwise grow a spike at every tie.
        """
        later = data.time > 0
        if not later.any():
            return cls.as_recorded(data)
        time, counts = data.time[later] / time_unit(data), data.events[later].astype(np.intp)
        gaps = np.diff(time, prepend=0.0)
        spacing = np.minimum(gaps, np.median(gaps)) / np.maximum(counts, 1)
        to_follow = np.repeat(np.cumsum(counts), counts) - np.arange(1, counts.sum() + 1)
        deaths = np.repeat(time, counts) - to_follow * np.repeat(spacing, counts)
        times, row = np.unique(np.r_[deaths, time], return_inverse=True)
        leaving = np.bincount(row, np.r_[np.ones(len(deaths)), data.censored[later]])
        return cls(deaths, Exposure.of(times, np.cumsum(leaving[::-1], dtype=float)[::-1]))

    def exposure_spent(self) -> Floats:
        """The total time that subjects had been followed, at each death."""
        return self.exposure.between(np.zeros(1), self.deaths)

    def early_rate(self, crude_rate: float) -> float:
        """The highest death rate from time 0 to any death, and at least the crude one."""
        dead, spent = np.arange(1, len(self.deaths) + 1), self.exposure_spent()
        rates = dead / np.maximum(spent, dead / (STEEPEST * crude_rate))
        return float(rates[dead >= FEWEST_FOR_A_RATE].max(initial=crude_rate))
