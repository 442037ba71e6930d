"""Priors that make a probability itself extreme, not the mean (Mangili et al., Theorem 4).

See "Refining the prior" in docs/methods.md.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from idpcore.core.types import Floats, Indices
from idpcore.posterior.laws import Computed
from idpcore.posterior.quantity import WalkSum
from idpcore.posterior.walk import Prior, Walk

Numbers = TypeVar("Numbers", float, Floats)

MOST_PLACES = 8  # tried for a walk, besides those of its atoms
THINNER_PLACES = 4  # their harm changes slowly with the log of the number at risk
SHARES = (1.0, 1 / 4, 1 / 16)  # of the prior's mass, moved at once
MOST_MOVES = 3  # of each share
LEAST_GAIN = 2e-3  # in the log odds; smaller gains are lost in the law's own error


def reach(slack: Numbers, sd: Numbers, jump: Numbers, score: float) -> Numbers:
    """How far, in normal scores, another prior could lower the quantile at a score.

    No prior goes below the pointwise lower curve, which is lower by the slack on average. In a
    lower tail it can be far more, since the prior's own weight is then large, the more so the
    larger one step's jump. The constants are empirical: bench/refining.py tests them.
    """
    tilt = (abs(score) - score) / 2 * jump / sd
    return 1.5 * slack / sd * (1 + 4 * tilt * tilt)


def _thin_places(fewest: Floats) -> Indices:
    """With late entry: the thinnest place in each of a few equal spans."""
    followed = int(np.argmin(np.append(fewest, 0) > 0))
    spans = np.array_split(np.arange(followed), 2 * MOST_PLACES)
    return np.array([span[np.argmin(fewest[span])] for span in spans if len(span)], np.intp)


def _places(walk: Walk) -> Indices:
    """Just after censorings, spread evenly over the log of the number still at risk."""
    own = walk.own
    if own.fewest is not None:
        return np.union1d(_thin_places(own.fewest), walk.prior.place).astype(np.intp)
    at_risk = np.append(own.survivors + own.deaths, own.beyond)
    places = np.flatnonzero((own.survivors > at_risk[1:]) & (at_risk[1:] > 0)) + 1
    if len(places) > MOST_PLACES:
        left = at_risk[places]
        wanted = np.geomspace(left[0], left[-1], MOST_PLACES)
        places = places[np.minimum(np.searchsorted(-left, -wanted), len(places) - 1)]
    return np.unique(np.concatenate([[0], places, walk.prior.place])).astype(np.intp)


def _search(walk: Walk, score: Callable[[Walk], float]) -> Walk:
    """Move a share of the prior's mass to whichever place raises the score most, and so on."""
    places, best, best_score = _places(walk), walk, score(walk)
    masses = np.zeros(len(places))
    masses[np.searchsorted(places, walk.prior.place)] = walk.prior.mass

    for share in SHARES:
        for _ in range(1 if share == 1 else MOST_MOVES):
            moves = (1 - share) * masses + share * walk.own.s * np.eye(len(places))
            moves = moves[np.abs(moves - masses).max(axis=1) > 1e-9 * walk.own.s]
            walks = [walk.with_prior(Prior(places[move > 0], move[move > 0])) for move in moves]
            scores = [score(moved) for moved in walks]
            if not scores or max(scores) < best_score + LEAST_GAIN:
                break
            index = int(np.argmax(scores))
            best, best_score, masses = walks[index], scores[index], moves[index]
    return best


def refined(walks: WalkSum, value: float) -> WalkSum:
    """With priors that put more probability below the value, if any are found."""

    def score_with(index: int, others: WalkSum) -> Callable[[Walk], float]:
        def log_odds(walk: Walk) -> float:
            chance = Computed(others.with_walk(index, walk)).chance(value)
            return math.log((chance.below + 1e-300) / (chance.above + 1e-300))

        return log_odds

    for index, (_, walk) in enumerate(walks.terms):
        if walk.slack > 0 and (best := _search(walk, score_with(index, walks))) is not walk:
            walks = walks.with_walk(index, best)
    return walks


def _thinner_atoms(walk: Walk) -> list[Walk]:
    """With all of the mass at a few later places that have fewer at risk than any before them."""
    fewest = walk.own.fewest
    if fewest is None or not len(walk.prior.place):
        return []
    start = int(walk.prior.place[0])
    record = np.minimum.accumulate(fewest[start:])
    places = start + 1 + np.flatnonzero((record[1:] < record[:-1]) & (record[1:] > 0))
    if len(places) > THINNER_PLACES:
        wanted = np.geomspace(fewest[places[0]], fewest[places[-1]], THINNER_PLACES)
        places = np.unique(places[np.searchsorted(-fewest[places[:-1]], -wanted)])
    return [walk.with_prior(Prior(np.array([place]), np.array([walk.own.s]))) for place in places]


def with_lowest_quantile(walks: WalkSum, p: float) -> WalkSum:
    """For survival under late entry. The atom with the least mean may be early; one that is later,
    where fewer still are at risk, does less harm on average but has the heavier tail."""
    for index, (_, walk) in enumerate(walks.terms):
        if others := [walks.with_walk(index, moved) for moved in _thinner_atoms(walk)]:
            walks = min([walks, *others], key=lambda candidate: Computed(candidate).quantile(p))
    return walks
