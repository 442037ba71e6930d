"""Where a long run of lines should go, found from pilot runs; see "Lines" in docs/methods.md.

Any tuning leaves the estimate unbiased, since the pilots are no part of it.
"""

import math

import numpy as np

from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import LANES
from idpcore.numerics.proposal import Proposal
from idpcore.posterior.course_scores import Scored
from idpcore.posterior.line_bundles import Bundle, Crossed, cross, random_shifts

AIMS, LINES_AN_AIM = 3, 2**13  # each starts from the last, and so has less noise
MOST_FITTED = 100  # Betas; a fit is mostly noise unless it has more lines than their square
FITS, LINES_A_FIT = 3, 2**14  # each fit has less noise than the last, as its terms are more alike
# A Beta with a small shape is near an end, and leaps about that often. A fit may miss the leaps,
# so some 50 must be among the lines that check it. They are, down to the first shape; and along a
# wide axis, down to the second.
WEAK_SHAPE, LEAST_FITTED_SHAPE = 50 / LINES_A_FIT, 2e-6
MOST_WIDENED = 3  # Betas; each adds a third to the variance of the lines on which it does not leap
LEAST_GAIN = 2  # in the variance of a line, without which the weights are not worth their cost


def _fitted(bundle: Bundle, start: Proposal, rng: np.random.Generator) -> Proposal | None:
    """With more lines where they hold more of the tail; None if that gains too little."""
    proposal, fits = start, []
    for _ in range(FITS):
        shifts = random_shifts(rng, len(proposal.scale))
        blocks = cross(bundle._replace(proposal=proposal), shifts, 0, LINES_A_FIT, lambda one: one)
        terms = np.concatenate([block.tail(bundle.side) for block in blocks])
        proposal = proposal.fitted(np.concatenate([block.scores for block in blocks]), terms)
        fits.append((blocks, terms))
    # A fit to one rare line moves away from the rest of the tail, and its own lines then vary very
    # little. So the variance is also found from the first lines, which owe nothing to a fit.
    (first, plain), (_, last) = fits[0], fits[-1]
    change = np.concatenate([proposal.weights_at(block.across) / block.weight for block in first])
    variance = max(last.var(), np.mean(change * plain**2) - plain.mean() ** 2)
    return proposal if LEAST_GAIN * variance < plain.var() else None


def _weakest(total: Scored) -> Indices:
    """The Betas whose leaps are sought out. One is always left, for the lines to run along."""
    shapes = total.least_shapes
    least = np.argsort(shapes, kind="stable")[: min(MOST_WIDENED, len(shapes) - 1)]
    return least[shapes[least] < WEAK_SHAPE]


def _widened(direction: Floats, total: Scored) -> Proposal:
    places = np.arange(len(direction))
    return Proposal.across(direction, *((places == j) * total.leaps for j in _weakest(total)))


def _along(bundle: Bundle, wanted: Floats, total: Scored) -> Bundle:
    """As far as that direction has the signs of the slopes."""
    direction = np.where(wanted * total.rises > 0, wanted, 0)
    length = np.linalg.norm(direction)
    return bundle._replace(direction=direction / length) if length else bundle


def _aimed(bundle: Bundle, total: Scored, rng: np.random.Generator) -> Bundle:
    """At the mean of the scores in the tail."""
    proposal = _widened(bundle.direction, total)

    def summary(lines: Crossed) -> tuple[float, Floats]:
        density = np.sum(lines.weight * np.exp(-lines.at * lines.at / 2)) / math.sqrt(2 * math.pi)
        return density, np.einsum("pbl,pl->bl", lines.across, lines.tail(bundle.side))

    shifts = random_shifts(rng, len(proposal.scale))
    blocks = cross(bundle._replace(proposal=proposal), shifts, 0, LINES_AN_AIM, summary)
    along, by_lane = (np.sum(parts, axis=0) for parts in zip(*blocks, strict=True))
    across, noise = by_lane.sum(axis=1), LANES * by_lane.var(axis=1, ddof=1).sum()
    trust = 1 - noise / (across @ across) if across @ across > noise else 0.0  # as James and Stein
    return _along(bundle, along * bundle.direction - bundle.side * trust * across, total)


def _suits_a_fit(total: Scored) -> bool:
    shapes = total.least_shapes
    others = np.delete(shapes, _weakest(total))
    leaps_are_seen = shapes.min() >= LEAST_FITTED_SHAPE and others.min() >= WEAK_SHAPE
    return bool(leaps_are_seen) and len(others) > 1 and len(shapes) <= MOST_FITTED


def tuned(bundle: Bundle, total: Scored, way: Floats, rng: np.random.Generator) -> Bundle:
    """For two Betas or more, starting from a way to the tail."""
    bundle = _along(bundle, -bundle.side * way, total)
    for _ in range(AIMS):
        bundle = _aimed(bundle, total, rng)
    wide = _widened(bundle.direction, total)
    if _suits_a_fit(total) and (fitted := _fitted(bundle, wide, rng)):
        return bundle._replace(proposal=fitted)
    return bundle._replace(proposal=wide) if wide.held else bundle
