"""An IDP quantity: a weighted sum of independent walks at each of its two extreme priors."""

from collections.abc import Iterable
from typing import NamedTuple

from idpcore._kernels.law import SumOfWalks
from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds
from idpcore.data.pooled import Pooled
from idpcore.numerics.blocks import BLOCK_COST, run_blocks
from idpcore.posterior.decision import Sign
from idpcore.posterior.walk import Group, Payoffs, Prior, Walk

ROW_COST = 25  # rough nanoseconds to find a prior and four moments


def in_order(lower: float, upper: float) -> Bounds:
    """Bounds closer together than their numerical errors may cross; then they meet halfway."""
    middle = (lower + upper) / 2
    return Bounds(min(lower, middle), max(upper, middle))


class Term(NamedTuple):
    weight: float
    walk: Walk


class Moments(NamedTuple):
    mean: float
    variance: float
    third: float  # central, as is the fourth
    fourth: float
    jump: float  # the largest scale of any one step's exponential tail


class WalkSum:
    def __init__(self, terms: Iterable[Term]) -> None:
        self.terms = tuple(terms)

    @lazy
    def kernel(self) -> SumOfWalks:
        return SumOfWalks([t.walk.view for t in self.terms], [t.weight for t in self.terms])

    @lazy
    def moments(self) -> Moments:
        return Moments(*self.kernel.moments())

    @property
    def slack(self) -> float:
        """See `Walk.slack`."""
        return sum(term.weight * term.walk.slack for term in self.terms)

    def with_walk(self, index: int, walk: Walk) -> "WalkSum":
        terms = list(self.terms)
        terms[index] = Term(terms[index].weight, walk)
        return WalkSum(terms)


class Quantity(NamedTuple):
    """Upper bounds are found as lower bounds of minus the quantity. So all else need only handle
    lower bounds, and exchanging two groups mirrors every result exactly."""

    lower: WalkSum  # the quantity, at the prior that makes its mean least
    mirrored: WalkSum  # minus the quantity, at the prior that makes its mean greatest

    def __neg__(self) -> "Quantity":
        return Quantity(self.mirrored, self.lower)

    def minus(self, other: "Quantity") -> "Quantity":
        """An independent quantity."""
        lower = WalkSum(self.lower.terms + other.mirrored.terms)
        return Quantity(lower, WalkSum(self.mirrored.terms + other.lower.terms))

    def least(self, sign: Sign) -> WalkSum:
        """sign * quantity, at the prior that makes its mean least."""
        return self.lower if sign > 0 else self.mirrored

    @property
    def mean(self) -> Bounds:
        return in_order(self.lower.moments.mean, 0.0 - self.mirrored.moments.mean)

    @property
    def late_entry(self) -> bool:
        return any(term.walk.own.fewest is not None for walks in self for term in walks.terms)

    @property
    def _cost(self) -> float:
        return ROW_COST * sum(len(term.walk.own.deaths) for term in self.lower.terms)

    @property
    def is_long(self) -> bool:
        """Whether one bound takes long enough to repay a thread."""
        return self._cost > BLOCK_COST

    def prepared(self, workers: int | None) -> "Quantity":
        """With both priors found now: side by side, if the walks are long enough to repay it."""
        if self.is_long:
            run_blocks(lambda index, *_: self[index].moments, len(self), self._cost, workers, 1)
        return self


def weighted_sum(parts: Iterable[tuple[float, Quantity]]) -> Quantity:
    """Of independent quantities, with weights above 0. Each keeps its own extreme priors."""
    lower, mirrored = [], []
    for weight, part in parts:
        lower += [Term(weight * term.weight, term.walk) for term in part.lower.terms]
        mirrored += [Term(weight * term.weight, term.walk) for term in part.mirrored.terms]
    return Quantity(WalkSum(lower), WalkSum(mirrored))


def mean_payoff(group: Group, payoffs: Payoffs, least_at: Prior | None = None) -> Quantity:
    """`least_at` is the lower prior, if it is known."""
    least = Walk(group, payoffs=payoffs, prior=least_at)
    greatest = Walk(group, payoffs=payoffs, lasting=True)
    return Quantity(WalkSum([Term(1.0, least)]), WalkSum([Term(-1.0, greatest)]))


def contest(pooled: Pooled, s: float) -> Quantity:
    """theta - 1/2, where theta = P(X < Y) + P(X = Y) / 2."""
    from_zero = len(pooled.time) > 0 and bool(pooled.time[0] == 0)
    x_deaths, y_deaths, x_survivors, y_survivors = pooled.counts
    (x_beyond, y_beyond), (x_fewest, y_fewest) = pooled.beyond, pooled.fewest
    x = Group(x_deaths, x_survivors, x_beyond, s, from_zero, x_fewest)
    y = Group(y_deaths, y_survivors, y_beyond, s, from_zero, y_fewest)
    return Quantity(WalkSum([Term(1.0, Walk(y, rival=x))]), WalkSum([Term(1.0, Walk(x, rival=y))]))
