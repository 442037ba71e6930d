"""The IDP curves with strata or late entry: a weighted sum, with the engine's limits."""

import math
from collections.abc import Iterator

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import number
from idpcore.core.types import Bounds, Floats, Indices, Times
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.risk_sets import RiskSets
from idpcore.idp import payoffs
from idpcore.idp.band import WeightedChain
from idpcore.idp.curve_steps import just_after
from idpcore.idp.plain_curve import PlainCurve
from idpcore.idp.running_moments import RunningMoments, state_at
from idpcore.idp.strata import Strata
from idpcore.posterior.along_time import quantiles_along
from idpcore.posterior.laws import Computed
from idpcore.posterior.quantity import Quantity, weighted_sum
from idpcore.posterior.refine import with_lowest_quantile

FEW_TIMES = 40  # up to so many, each gets its own law; limits at all times take 100 or more
HIGHEST_ORDER = 100
THINNING = 0.2  # per unit of the log of the fewest at risk: a knot whenever a quarter of them go
SIGNS_OF_MINUS = np.array([[-1], [1], [-1], [1]])  # of the cumulants of minus a variable


class ComposedCurve:
    """A value of the curves is named by its state, on the times of all strata together; see
    `running_moments`. The methods are those of `PlainCurve`."""

    def __init__(self, strata: Strata, everyone: Lifetimes, s: float) -> None:
        self._weights = [stratum.weight for stratum in strata.used]
        self._samples, self._s = strata.group(), s
        self._sets = [RiskSets.of(sample) for sample in self._samples]
        self._times, self._tolerance = RiskSets.of(everyone).time, everyone.tie_tolerance
        self._last_limits: list[tuple[float, Bounds]] = []
        self.time = np.repeat(self._times, 2)

    def passed(self, t: Times) -> Indices:
        return state_at(self._times, t, self._tolerance)

    def starts(self) -> Floats:
        after = just_after(self._times, self._tolerance)
        return np.append(0.0, np.column_stack([self._times, after]))

    @lazy
    def _instants(self) -> Floats:
        """A time in each state."""
        times = self._times
        middles = (times + np.append(times[1:], 2 * times[-1] + 1)) / 2
        return np.append(times[0] / 2, np.column_stack([times, middles]))

    def _by_stratum(self, passed: Indices) -> Iterator[tuple[float, RunningMoments, Indices]]:
        for weight, sets in zip(self._weights, self._sets, strict=True):
            states = state_at(sets.time, self._instants[passed], self._tolerance)
            yield weight, RunningMoments(sets, self._s), states

    def moment(self, p: float, passed: Indices) -> Bounds:
        expected = f"a whole number up to {HIGHEST_ORDER}, with strata or late entry"
        order = int(number("The order p", p, lambda v: v in range(HIGHEST_ORDER + 1), expected))
        total = [np.full((2, *passed.shape), float(k == 0)) for k in range(order + 1)]
        for weight, moments, states in self._by_stratum(passed):
            own = [weight**k * moments.moment(k)[:, states] for k in range(order + 1)]
            total = [
                sum((math.comb(k, j) * own[j] * total[k - j] for j in range(1, k + 1)), total[k])
                for k in range(order + 1)
            ]
        return Bounds(*np.minimum(total[order], 1.0))

    def _cumulants(self, passed: Indices) -> Floats:
        total = np.zeros((4, 2, *passed.shape))
        for weight, moments, states in self._by_stratum(passed):
            for order, own in enumerate(moments.cumulants()):
                total[order] += weight ** (order + 1) * own[:, states]
        return total

    def std(self, passed: Indices) -> Bounds:
        return Bounds(*np.sqrt(self._cumulants(passed)[1]))

    def _survival(self, state: int) -> Quantity:
        parts = (payoffs.survival(sets, self._s, self._instants[state]) for sets in self._sets)
        return weighted_sum(zip(self._weights, parts, strict=True))

    def laws(self, state: int, tail: float) -> tuple[Computed, Computed]:
        """Those whose quantile at the tail gives the lower limit, and minus the upper one."""
        lower, mirrored = self._survival(state)
        return Computed(with_lowest_quantile(lower, tail)), Computed(mirrored)

    def _thinning(self, states: Indices) -> Floats:
        """With late entry, a risk set thinner than any before may lower a limit but no moment."""
        total = np.zeros(len(states))
        for weight, moments, own in self._by_stratum(states):
            if moments.sets.late_entry:
                total += weight * THINNING * np.log(moments.fewest_so_far[own] + self._s + 1e-300)
        return total

    def all_limits(self, tail: float) -> Bounds:
        for known_tail, limits in self._last_limits[:]:
            if known_tail == tail:
                return limits

        def lower_law(state: int) -> Computed:
            return Computed(with_lowest_quantile(self._survival(state).lower, tail))

        def mirrored_law(state: int) -> Computed:
            return Computed(self._survival(state).mirrored)

        states = np.arange(len(self.time) + 1)
        lower, upper = np.swapaxes(self._cumulants(states), 0, 1)
        lowest = quantiles_along(lower, tail, lower_law, self._thinning(states))
        highest = 0.0 - quantiles_along(upper * SIGNS_OF_MINUS, tail, mirrored_law)
        limits = Bounds(*np.minimum.accumulate(np.clip([lowest, highest], 0, 1), axis=1))
        self._last_limits[:] = [(tail, limits)]
        return limits

    def limits(self, tail: float, passed: Indices) -> Bounds:
        states, inverse = np.unique(passed, return_inverse=True)
        if len(states) > FEW_TIMES:
            return Bounds(*(limit[passed] for limit in self.all_limits(tail)))
        found = [[law.quantile(tail) for law in self.laws(state, tail)] for state in states]
        lowest, mirrored = np.reshape(found, (-1, 2)).T
        lower, upper = np.clip([lowest, 0.0 - mirrored], 0, 1)
        return Bounds(lower[inverse.reshape(passed.shape)], upper[inverse.reshape(passed.shape)])

    limits_in_order = limits

    def chains(self, passed: Indices) -> list[WeightedChain]:
        if any(sets.late_entry for sets in self._sets):
            raise InputError(
                "With late entry the lower curve has no paths to draw, since its worst prior "
                'differs from time to time. So `sample`, `credible_band` and method="monte-carlo" '
                "do not apply; the pointwise limits of `credible_interval` do."
            )
        curves = (PlainCurve(sample, self._s) for sample in self._samples)
        return [
            WeightedChain(weight, curve.chain, curve.passed(self._instants[passed]))
            for weight, curve in zip(self._weights, curves, strict=True)
        ]
