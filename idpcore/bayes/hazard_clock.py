"""The clock on which falling and free hazards are laid out: fast where the data show detail.

See "The clock" in docs/methods.md.
"""

from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats

# The clock's shares. Deaths lead; plain time gives a long stretch without deaths its own
# windows; and the rest lets the hazard go on changing after the follow-up.
BY_DEATHS, BY_TIME, AFTERWARDS = 0.7, 0.2, 0.1
PIECES = 12  # few, so that the clock follows the deaths' distribution and not their noise
DOUBLINGS = 20  # the clock stops at a million times the follow-up
EXPONENTIAL_END = 25  # in mean lifetimes; later readings would be too close to 1 to tell apart


class Clock(NamedTuple):
    """A reading that rises from 0 to 1, linearly between the times."""

    time: Floats
    reading: Floats

    @classmethod
    def following(cls, deaths: Floats, last_time: float) -> "Clock":
        """From the deaths' times, all above 0, and the end of the follow-up."""
        times, counts = np.unique(deaths, return_counts=True)
        times, dead = np.r_[0.0, times], np.r_[0.0, np.cumsum(counts)]
        # Equal steps in arcsin(sqrt(share dead)) are equal numbers of its standard errors.
        steps = np.linspace(0, 1, PIECES + 1)
        knots = np.interp(dead[-1] * np.sin(steps * np.pi / 2) ** 2, dead, times)
        knots = knots if len(deaths) else steps * last_time
        followed = np.union1d(knots, [last_time])
        reading = BY_DEATHS * np.interp(followed, knots, steps) + BY_TIME * followed / last_time
        factors = 2.0 ** np.arange(1, DOUBLINGS + 1)
        later = 1 - AFTERWARDS / factors
        return cls(np.r_[followed, last_time * factors], np.r_[reading, later[:-1], 1.0])

    @classmethod
    def exponential(cls, rate: float) -> "Clock":
        """The exponential distribution function, in steps of a tenth of its mean."""
        scaled = np.linspace(0, EXPONENTIAL_END, 10 * EXPONENTIAL_END + 1)
        return cls(scaled / rate, np.expm1(-scaled) / np.expm1(-EXPONENTIAL_END))

    def at(self, t: Floats | float) -> Floats:
        return np.asarray(np.interp(t, self.time, self.reading))

    def when(self, reading: Floats) -> Floats:
        return np.interp(reading, self.reading, self.time)
