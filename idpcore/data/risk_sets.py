"""How many are at risk at every instant, which with late entry also changes between exits."""

from typing import NamedTuple

from idpcore._kernels import late_entry
from idpcore.core.types import Floats
from idpcore.data import ties
from idpcore.data.lifetimes import Lifetimes


class RiskSets(NamedTuple):
    """A row for each time of exit or of entry. at_risk[i] holds from just after the time before,
    up to time[i]. Those who enter at 0 are at risk from the start."""

    time: Floats
    deaths: Floats
    at_risk: Floats
    survivors: Floats  # at risk, and not dying then
    tolerance: float
    late_entry: bool

    @classmethod
    def of(cls, data: Lifetimes) -> "RiskSets":
        tolerance = data.tie_tolerance
        if data._entries is None:
            return cls(data.time, data.events, data.at_risk, data._survivors, tolerance, False)
        time, deaths, at_risk = late_entry.with_entries(
            data.time, data.events, data.at_risk, data._remaining, *data._entries, tolerance
        )
        return cls(time, deaths, at_risk, at_risk - deaths, tolerance, True)

    def up_to(self, horizon: float | None) -> tuple[int, float]:
        """The number of rows up to the horizon, and of subjects known to outlive it."""
        if horizon is None:
            return len(self.time), 0.0
        end = ties.snap_one(self.time, float(horizon), self.tolerance)
        rows = int(self.time.searchsorted(end, "right"))
        if rows and self.time[rows - 1] == end:
            return rows, float(self.survivors[rows - 1])
        return rows, float(self.at_risk[rows]) if rows < len(self.time) else 0.0
