"""A sum of courses as a function of normal scores, one for each of its random Betas."""

from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats
from idpcore.numerics.score_tables import BetaTables, beta_tables
from idpcore.posterior.course_draws import Terms

MOST_BETAS = 20_000  # Sobol's points have 21,201 coordinates
LARGEST_COUNT = 1e8  # beyond it, the quantiles of a Beta have too few digits
LEAST_SHAPE = 0.1  # with both shapes below it, a Beta leaps from 0 to 1 between a table's nodes
LEAST_SLOPE = 1e-9  # in sds of the Betas; rounding hides a crossing that is much flatter


class Scored(NamedTuple):
    """A sum of courses, with its random Betas as functions of their normal scores."""

    terms: Terms
    betas: BetaTables  # in the order in which the courses take them
    rises: Floats  # the covariance of the sum with each score
    least_shapes: Floats  # of each Beta's two; with a small one it lies near an end
    leaps: Floats  # the sign of the scores that take it away from that end


def _rises(terms: Terms, betas: BetaTables) -> Floats:
    """The slope at the means would not do: a large power leaps, and then moves no more."""
    in_share, in_power, powers = [], [], []
    for sign, course in terms:
        slopes, random = course.slopes(), course.random
        in_share.append(sign * slopes.in_share[random])
        in_power.append(sign * slopes.in_power[random])
        powers.append(np.array(course.ratios)[np.nonzero(random)[1]])
    through_shares = np.concatenate(in_share) * betas.covariances(1.0)
    return through_shares + np.concatenate(in_power) * betas.covariances(np.concatenate(powers))


def scored(terms: Terms) -> Scored | None:
    """None if lines do not suit the sum."""
    spared = np.concatenate([course.spared[course.random] for _, course in terms])
    struck = np.concatenate([course.struck[course.random] for _, course in terms])
    larger = np.maximum(spared, struck)
    if not (0 < len(larger) <= MOST_BETAS and larger.min() >= LEAST_SHAPE):
        return None
    if larger.max() > LARGEST_COUNT:
        return None
    rises = _rises(terms, betas := beta_tables(spared, struck))
    if not LEAST_SLOPE < np.linalg.norm(rises) < np.inf:
        return None
    return Scored(terms, betas, rises, np.minimum(spared, struck), np.sign(struck - spared))
