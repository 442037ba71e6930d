"""A Dirichlet posterior, cut at the observed times (Florens and Rolin, Theorem 3.3)."""

import math
from typing import NamedTuple

import numpy as np

from idpcore._kernels import product_limit
from idpcore.bayes.base_measure import BaseMeasure, TailMoments
from idpcore.core.errors import InputError
from idpcore.core.types import Floats, Indices
from idpcore.data.lifetimes import Lifetimes
from idpcore.numerics.beta_product import BetaProduct, Points
from idpcore.numerics.curve_draws import Chain

# With this strength the tail is one atom drawn from the base: the limit at strength 0.
FAINTEST_TAIL = 1e-20
# A tail with less than this share of a moment would not show, even if 1,000 times too small.
HARMLESS_SHARE = 1e-9


class Estimate(NamedTuple):
    value: float
    doubtful: bool = False  # it rests on a tail that could not be integrated to its end


class Cells:
    """Cell i ends at the i-th time, which it includes; one more cell lies beyond them all."""

    def __init__(self, data: Lifetimes, base: BaseMeasure, strength: float) -> None:
        self.data, self.base, self.strength = data, base, strength
        self.levels = np.minimum.accumulate(np.r_[1.0, base.sf(data.time)])
        has_tail = not len(data.time) or data.censored[-1] > 0
        if has_tail and self.levels[-1] < 1e-290:
            raise InputError(
                f"A subject was still followed at {data.time[-1]:g}, but base gives no probability "
                "to lasting that long. Choose a base with a longer tail."
            )
        self._extra = FAINTEST_TAIL * (has_tail and strength * self.levels[-1] < FAINTEST_TAIL)
        self.beyond = self.prior_beyond(self.levels)  # before the first time, and after each
        self.prior = -np.diff(self.beyond)
        self.known_alive = np.append(data.at_risk, 0.0)
        self.product = BetaProduct(self.prior + data.events, self.beyond[1:] + data._survivors)

    def prior_beyond(self, level: Floats) -> Floats:
        mass = self.strength * level
        return mass + self._extra * np.minimum(level / self.levels[-1], 1) if self._extra else mass

    def locate(self, t: Floats, left: bool) -> tuple[Indices, Floats]:
        """How many times each query has passed, and the prior mass still to come."""
        passed = np.searchsorted(self.data.time, t, "left" if left else "right")
        floor = np.append(self.beyond[1:], 0.0)[passed]
        return passed, np.clip(self.prior_beyond(self.base.sf(t, left)), floor, self.beyond[passed])

    def points(self, t: Floats, left: bool) -> Points:
        passed, beyond = self.locate(t, left)
        dying, alive = self.beyond[passed] - beyond, beyond + self.known_alive[passed]
        return Points(passed, dying, np.where(dying > 0, alive, 1.0))

    def chain(self, t: Floats, left: bool) -> tuple[Chain, Indices]:
        """The fewest steps that give S at t: cuts at the queries and at censorings only."""
        passed, beyond = self.locate(t, left)
        rows = np.flatnonzero(self.data.censored[: passed.max(initial=0)]) + 1
        passed, beyond = np.r_[0, rows, passed], np.r_[self.beyond[0], self.beyond[rows], beyond]
        censored = np.r_[0.0, self.data.censored[rows - 1], np.zeros(len(t))]
        order = np.lexsort((-beyond, passed))
        passed, beyond, censored = passed[order], beyond[order], censored[order]
        later_deaths = np.append(np.cumsum(self.data.events[::-1])[::-1], 0.0)
        deaths = -np.diff(beyond) - np.diff(later_deaths[passed])
        chain = Chain(deaths, censored[1:], float(beyond[-1] + self.known_alive[passed[-1]]))
        return chain, np.argsort(order)[len(rows) + 1 :]

    def restricted_mean(self, horizon: float) -> float:
        """The posterior mean of min(T, horizon): each cell's mean mass times its mean time."""
        rows = int(np.searchsorted(self.data.time, horizon))
        end, before = np.array([horizon]), self.levels[: rows + 1]
        levels = np.r_[before, np.minimum(self.base.sf(end, left=True), before[-1])]
        curve = self.product.moment(1, Points(np.arange(rows + 1)))
        outliving = self.product.moment(1, self.points(end, left=True))
        cell_ends = np.r_[self.data.time[:rows], np.nextafter(horizon, 0)]
        times = horizon * self.base.cell_moments(cell_ends, levels, horizon)[0]
        prior, deaths = self.prior[:rows], self.data.events[:rows]
        by_deaths = deaths / np.maximum(prior + deaths, 1e-300)
        times[:-1] += by_deaths * (self.data.time[:rows] - times[:-1])
        return float(-np.diff(np.r_[curve, outliving]) @ times + outliving[0] * horizon)

    def mean_lifetime(self) -> tuple[Estimate, Estimate]:
        """The posterior mean and standard deviation of the mean lifetime."""
        data, levels = self.data, self.levels
        last_time = float(data.time.max(initial=0))
        unit = float(last_time or self.base.isf(np.array([0.1]))[0] or 1)
        body = self.base.cell_moments(data.time, levels, unit)
        tail = TailMoments(np.zeros(2), doubtful=np.zeros(2, dtype=bool))
        if self.beyond[-1] > 0:
            tail = self.base.tail_moments(last_time, levels[-1], -body @ np.diff(levels), unit)
        if not np.isfinite(tail.values[0]):
            infinite = Estimate(math.inf, bool(tail.doubtful[0]))
            return infinite, infinite

        # Within a cell the distribution is a Dirichlet process, independent of the cell's mass.
        dying, alive = (
            np.append(self.product.dying, self.beyond[-1]),
            np.append(self.product.alive, 0),
        )
        sums = self.prior * body + data.events * (data.time / unit) ** np.array([[1], [2]])
        first, second = np.column_stack([sums / np.maximum(dying[:-1], 1e-300), tail.values])
        square = (second + dying * first**2) / (dying + 1)
        reach, reach_squared = (product_limit.moment(*self.product, order) for order in (1, 2))
        total = np.maximum(dying + alive, 1e-300)
        parts = reach * dying / total * first
        rest = np.append(np.cumsum(parts[:0:-1])[::-1] / np.maximum(reach[1:], 1e-300), 0.0)
        cross = dying / total / (total + 1) * ((dying + 1) * square + 2 * alive * first * rest)
        mean = float(parts.sum())
        variance = max(reach_squared @ cross - mean**2, 0.0)
        tail_parts = np.array([parts[-1], reach_squared[-1] * cross[-1]])
        doubtful = tail.doubtful & (tail_parts >= HARMLESS_SHARE * np.array([mean, variance]))
        return (
            Estimate(unit * mean, bool(doubtful[0])),
            Estimate(unit * math.sqrt(variance), bool(doubtful[1])),
        )
