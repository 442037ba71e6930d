"""Priors that make a probability itself extreme, not the mean (Mangili et al., Theorem 4).

See "Refining the prior" in docs/methods.md.
"""

from typing import TypeVar

import numpy as np

from idpcore._kernels.extreme_prior import places_to_try
from idpcore._kernels.law import moved_prior
from idpcore.core.types import Floats, Indices
from idpcore.posterior.laws import Computed
from idpcore.posterior.quantity import WalkSum
from idpcore.posterior.walk import Prior, Walk

Numbers = TypeVar("Numbers", float, Floats)

MOST_PLACES = 8  # tried for a walk, besides those of its atoms
THINNER_PLACES = 4  # their harm changes slowly with the log of the number at risk
SHARES = np.array([1.0] + [1 / 4] * 3 + [1 / 16] * 3)  # of the prior's mass, in each move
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
    """Where mass is tried: at the start, at its atoms, and at a few places between."""
    own = walk.own
    if own.fewest is not None:
        return np.union1d(_thin_places(own.fewest), walk.prior.place).astype(np.intp)
    return places_to_try(walk.view, MOST_PLACES)


def _search(walks: WalkSum, index: int, value: float) -> WalkSum:
    """Move a share of one walk's prior mass to whichever place puts most below the value, and so
    on."""
    walk = walks.terms[index].walk
    found = moved_prior(walks.kernel, index, value, _places(walk), SHARES, LEAST_GAIN)
    return walks if found is None else walks.with_walk(index, walk.with_prior(Prior(*found)))


def refined(walks: WalkSum, value: float) -> WalkSum:
    """With priors that put more probability below the value, if any are found."""
    for index, (_, walk) in enumerate(walks.terms):
        if walk.slack > 0:
            walks = _search(walks, index, value)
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
