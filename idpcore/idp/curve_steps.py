"""The steps of the IDP curves. See "The IDP curve" in docs/methods.md."""

from typing import Any, NamedTuple

import numpy as np

from idpcore.core.types import Floats, Indices
from idpcore.data.lifetimes import Lifetimes

ROUNDING = 1e-15  # a few steps of a float


def just_after(time: Floats, tolerance: float) -> Floats:
    """Past the times that are tied to each, but not past the next."""
    untied = time / (1 - tolerance) * (1 + ROUNDING)
    return np.minimum(untied, np.append(time[1:], np.inf))


class CurveSteps(NamedTuple):
    """A table's deaths and censorings as separate steps, in order of time.

    Deaths take effect at their time. Those censored at a time have outlived it, so their step
    takes effect just after it. A value of the curves is named by the number of steps passed.
    """

    data: Lifetimes
    time: Floats
    deaths: Floats
    censored: Floats
    survivors: Floats  # at risk in the step, and not dying in it
    known_alive: Floats  # before the first step, and after each
    passed_at_row: Indices  # the steps passed at each time of the table

    @classmethod
    def of(cls, data: Lifetimes) -> "CurveSteps":
        has_deaths, has_censored = data.events > 0, data.censored > 0
        slots = np.flatnonzero(np.column_stack([has_deaths, has_censored]))  # two for each row
        row, is_censoring = slots // 2, slots % 2 == 1
        survivors, next_at_risk = data._survivors[row], np.append(data.at_risk[1:], 0.0)[row]
        passed_after_row = np.cumsum(has_deaths.astype(np.intp) + has_censored)
        return cls(
            data,
            time=data.time[row],
            deaths=np.where(is_censoring, 0.0, data.events[row]),
            censored=np.where(is_censoring, data.censored[row], 0.0),
            survivors=survivors,
            known_alive=np.r_[data.at_risk[0], np.where(is_censoring, next_at_risk, survivors)],
            passed_at_row=passed_after_row - has_censored,
        )

    def passed(self, t: Any) -> Indices:
        """How many steps have taken effect at each query. One tied to a time is at that time."""
        data = self.data
        if t is data.time:
            return self.passed_at_row
        t = data._snap(t)
        last_row = np.searchsorted(data.time, t, "right") - 1
        is_after = (data.censored[last_row] > 0) & (t > data.time[last_row])
        return np.where(last_row < 0, 0, self.passed_at_row[last_row] + is_after)

    def starts(self) -> Floats:
        """For plots, the time from which each value holds: 0, and then one for each step."""
        after = just_after(self.time, self.data.tie_tolerance)
        return np.r_[0.0, np.where(self.censored > 0, after, self.time)]
