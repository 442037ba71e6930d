"""``python -m bench.refining``: the search for a worse prior, against brute force.

The flag `fragile` rests on two things: that no prior moves a probability further than `reach`
allows, and that the search finds about the worst one.
"""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bench.measure import print_table
from idpcore import IDPTest
from idpcore.posterior.laws import Chance, Computed
from idpcore.posterior.quantity import WalkSum
from idpcore.posterior.refine import reach, refined
from idpcore.posterior.walk import Prior
from tests import cohorts

SIZES = [(3, 3), (3, 20), (10, 10), (10, 100), (30, 30), (100, 100), (100, 900)]
BELOW = (1e-6, 0.025, 0.975)  # a far claim, a usual one, and one that is ruled out
MOST_ATOMS, MIXTURES = 40, 20


class Gain(NamedTuple):
    """In normal scores, beyond the numerical error."""

    brute_force: float
    searched: float
    allowed: float


def score_range(chance: Chance) -> tuple[float, float]:
    ends = np.clip(chance.below + np.array([-1, 1]) * chance.error, 1e-300, 1 - 1e-16)
    return NormalDist().inv_cdf(ends[0]), NormalDist().inv_cdf(ends[1])


def other_priors(walks: WalkSum, rng: np.random.Generator) -> Iterator[WalkSum]:
    """Single atoms at every place that differs, and random mixtures of three."""
    walk = walks.terms[0].walk
    at_risk = np.append(walk.own.deaths + walk.own.survivors, walk.own.beyond)
    places = np.r_[0, np.flatnonzero((walk.own.survivors > at_risk[1:]) & (at_risk[1:] > 0)) + 1]
    singles = places if len(places) <= MOST_ATOMS else np.r_[places[:5], places[-15:]]
    singles = np.union1d(singles, rng.choice(places, MOST_ATOMS // 2))
    choices = [[place] for place in singles] + [rng.choice(singles, 3) for _ in range(MIXTURES)]
    for choice in choices:
        chosen = np.unique(choice).astype(np.intp)
        prior = Prior(chosen, walk.own.s * rng.dirichlet(np.ones(len(chosen))))
        yield walks.with_walk(0, walk.with_prior(prior))


def gains(sizes: tuple[int, int], seed: int) -> Iterator[Gain]:
    rng = np.random.default_rng([*sizes, seed])
    censoring, ties = rng.choice([0.3, 0.6, 0.8, 0.95]), rng.choice([0, 0, 20])
    pair = [cohorts.hard(n, censoring, ties, rng) for n in sizes]
    horizon = rng.choice(pair[0].time) if rng.random() < 0.4 else None
    for walks in IDPTest(*pair, s=rng.choice([0.25, 0.25, 1, 3]), horizon=horizon)._quantity:
        for below in BELOW if walks.slack > 0 and walks.moments.variance else ():
            value = Computed(walks).quantile(below)
            if value < -0.499:  # no rope goes so far
                continue
            start = score_range(Computed(walks).chance(value))[1]
            others = (Computed(other).chance(value) for other in other_priors(walks, rng))
            found = score_range(Computed(refined(walks, value)).chance(value))[1]
            sd, score = walks.moments.variance**0.5, NormalDist().inv_cdf(below)
            yield Gain(
                max(score_range(other)[0] for other in others) - start,
                found - start,
                reach(walks.slack, sd, walks.moments.jump, score),
            )


def study(sizes: tuple[int, int], designs: int = 30) -> list[object]:
    found = [gain for seed in range(designs) for gain in gains(sizes, seed)]
    return [
        f"{sizes[0]} and {sizes[1]}",
        len(found),
        f"{max(0, *(gain.brute_force for gain in found)):.2f}",
        f"{max(0, *(max(gain.brute_force, gain.searched) / gain.allowed for gain in found)):.0%}",
        f"{max(0, *(gain.brute_force - gain.searched for gain in found)):.3f}",
    ]


if __name__ == "__main__":
    header = [
        "groups",
        "cases",
        "largest gain",
        "largest share of the reach",
        "missed by the search",
    ]
    print_table(header, map(study, SIZES))
