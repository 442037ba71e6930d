"""The IDP curves of one sample without late entry: products of Betas, with exact limits."""

import numpy as np

from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds, Floats, Indices, Times
from idpcore.data.lifetimes import Lifetimes
from idpcore.idp.band import WeightedChain
from idpcore.idp.curve_steps import CurveSteps
from idpcore.numerics.beta_product import BetaProduct, Points
from idpcore.numerics.curve_draws import Chain


class PlainCurve:
    """A value of the curves is named by the number of steps passed."""

    def __init__(self, data: Lifetimes, s: float) -> None:
        self._steps, self._s = CurveSteps.of(data), s
        self._product = BetaProduct(self._steps.deaths, self._steps.survivors, s)
        self._last_limits: list[tuple[float, Bounds]] = []
        self.time = self._steps.time

    def passed(self, t: Times) -> Indices:
        return self._steps.passed(t)

    def starts(self) -> Floats:
        return self._steps.starts()

    @lazy
    def chain(self) -> Chain:
        return Chain(self._steps.deaths, self._steps.censored, self._s)

    def chains(self, passed: Indices) -> list[WeightedChain]:
        return [WeightedChain(1.0, self.chain, passed)]

    def _points(self, passed: Indices) -> tuple[Points, Points]:
        """Both curves after so many steps. With nobody known to be alive, the lower one is 0."""
        alive = self._steps.known_alive[passed]
        return Points(passed, np.where(alive > 0, self._s, 1.0), alive), Points(passed)

    def moment(self, p: float, passed: Indices) -> Bounds:
        return Bounds(*(self._product.moment(p, each) for each in self._points(passed)))

    def std(self, passed: Indices) -> Bounds:
        return Bounds(*map(self._product.std, self._points(passed)))

    def limits_in_order(self, tail: float, passed: Indices) -> Bounds:
        """For rising `passed`."""
        lower, upper = self._points(passed)
        return Bounds(self._product.quantile(tail, lower), self._product.quantile(1 - tail, upper))

    def all_limits(self, tail: float) -> Bounds:
        """Before the first step and after each. One pass serves every later query."""
        for known_tail, limits in self._last_limits[:]:
            if known_tail == tail:
                return limits
        limits = self.limits_in_order(tail, np.arange(len(self.time) + 1))
        self._last_limits[:] = [(tail, limits)]
        return limits

    def limits(self, tail: float, passed: Indices) -> Bounds:
        return Bounds(*(limit[passed] for limit in self.all_limits(tail)))
