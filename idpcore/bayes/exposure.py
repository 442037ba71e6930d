"""The time that subjects were followed, which is all that censorings tell a hazard mixture."""

from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats

HALVINGS = 36  # what is left after so many is negligible in a sample of any allowed size


class Exposure(NamedTuple):
    """The total time that subjects were followed beyond t: linear between the data's times."""

    time: Floats  # from 0
    value: Floats

    @classmethod
    def of(cls, time: Floats, at_risk: Floats) -> "Exposure":
        time, at_risk = np.r_[0.0, time[time > 0]], at_risk[time > 0]
        return cls(time, np.append(np.cumsum((np.diff(time) * at_risk)[::-1])[::-1], 0.0))

    def __call__(self, t: Floats) -> Floats:
        return np.interp(t, self.time, self.value)

    def between(self, start: Floats, end: Floats) -> Floats:
        return np.maximum(self(start) - self(end), 0)

    def halvings(self, per_halving: int, *, spent: bool = False) -> Floats:
        """Times between which the exposure still to come, or that spent, changes little."""
        shares = 2.0 ** -(np.arange(1, HALVINGS * per_halving) / (per_halving + 0.01))
        levels = self.value[0] * (1 - shares if spent else shares)
        return np.interp(-levels, -self.value, self.time)

    def some_times(self) -> Floats:
        """Enough of the data's times to follow the exposure's bends."""
        return self.time[np.linspace(0, len(self.time) - 1, 48).astype(int)]
