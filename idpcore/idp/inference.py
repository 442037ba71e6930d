"""Bounds on the probabilities of the two directions, by a chosen method."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from statistics import NormalDist

from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds
from idpcore.idp import laws
from idpcore.idp.accuracy import QUICK_ORDER
from idpcore.idp.refine import refined
from idpcore.idp.theta import Draws, Theta
from idpcore.numerics.blocks import Key

METHODS = ("auto", "moments", "gaussian", "monte-carlo", "conservative")
DEFAULT_DRAWS = 100_000


@dataclass(frozen=True)
class Method:
    name: str
    draws: int | None
    key: Key
    workers: int | None

    def laws(self, theta: Theta) -> Callable[[int], laws.Law]:
        """The law of each side, made when first needed."""
        automatic, outer = self.name == "auto", self.name == "conservative"
        draws = Draws(theta, self.key, self.workers, merge=automatic, outer=outer)

        @cache
        def law(side: int) -> laws.Law:
            moments, take = partial(theta.moments, side), partial(draws.take, side)
            if automatic:
                return laws.automatic(moments, take, self.draws)
            if self.name in ("monte-carlo", "conservative"):
                return laws.Sampled(take, self.draws or DEFAULT_DRAWS, self.name)
            return laws.gaussian(moments) if self.name == "gaussian" else laws.expanded(moments)

        return law


def in_order(lower: float, upper: float) -> Bounds:
    """Bounds closer together than their numerical errors may cross; then they meet halfway."""
    middle = (lower + upper) / 2
    return Bounds(min(lower, middle), max(upper, middle))


class Inference:
    def __init__(self, theta: Theta, method: Method, rope: float, refine: bool) -> None:
        self.theta, self.method, self.rope, self.refine = theta, method, rope, refine
        self._law = method.laws(theta)

    @lazy
    def sides(self) -> list[laws.Law]:
        return [self._law(0), self._law(1)]

    @lazy
    def _refined(self) -> dict[tuple[int, float], laws.Law]:
        return {
            (side, margin): self.method.laws(refined(self.theta, side, margin))(side)
            for side in (0, 1)
            for margin in {self.rope, -self.rope}
        }

    def _extreme(self, side: int, sign: int, versus: float | None) -> float:
        margin = sign * self.rope
        value = self._law(side).probability(sign, margin, versus)
        if not self.refine:
            return value
        other = self._refined[side, margin].probability(sign, margin, versus)
        return min(value, other) if sign > 0 else max(value, other)

    def lead(self, side: int, sign: int, needed: float) -> float:
        """How far a bound of a probability is above what is needed, in normal scores."""
        p, score = self._extreme(side, sign, needed), NormalDist().inv_cdf
        if 1e-9 < p < 1 - 1e-9:
            return score(p) - score(needed)
        mean, _, variance, *_ = self.theta.moments(side, QUICK_ORDER)
        distance = abs(mean - sign * self.rope) / max(variance, 1e-30) ** 0.5
        return math.copysign(max(distance - score(needed) * (2 * p - 1), 1e-3), p - needed)

    def probability(self, direction: int, versus: float | None = None) -> Bounds:
        """Of "x lives shorter" (0) or "x lives longer" (1)."""
        return in_order(
            self._extreme(direction, 1, versus), self._extreme(1 - direction, -1, versus)
        )

    def interval(self, level: float) -> Bounds:
        lower, upper = (self._limit(side, (1 - level) / 2) for side in (0, 1))
        return in_order(0.5 + lower, 0.5 - upper)

    def _limit(self, side: int, p: float) -> float:
        """A prior that puts more below the p-quantile has a lower one."""
        limit = self._law(side).quantile(p)
        for _ in range(2 * self.refine):
            law = self.method.laws(refined(self.theta, side, limit))(side)
            limit = min(limit, law.quantile(p))
        return limit

    @property
    def used(self) -> list[laws.Law]:
        return self.sides + (list(self._refined.values()) if self.refine else [])
