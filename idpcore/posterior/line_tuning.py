"""Where a long run of lines should go, found from pilot runs; see "Lines" in docs/methods.md.

Any tuning leaves the estimate unbiased, since the pilots are no part of it.
"""

import numpy as np

from idpcore.numerics.proposal import Proposal
from idpcore.posterior.course_scores import Scored
from idpcore.posterior.line_bundles import Bundle, cross, random_shifts

MOST_WEIGHTED = 100  # Betas; a fit is mostly noise unless it has more lines than their square
FITS, LINES_A_FIT = 3, 2**14  # each fit has less noise than the last, as its terms are more alike
# A Beta with a small shape is near an end, and leaps about that often. Weights may miss the leaps,
# so some 50 must be among the lines that check them.
LEAST_WEIGHTED_SHAPE = 50 / LINES_A_FIT
LEAST_GAIN = 2  # in the variance of a line, without which the weights are not worth their cost


def _weighted(bundle: Bundle, rng: np.random.Generator) -> Bundle | None:
    """With more lines where they hold more of the tail; None if that gains too little."""
    proposal, fits = Proposal.across(bundle.direction), []
    for _ in range(FITS):
        shifts = random_shifts(rng, len(proposal.scale))
        blocks = cross(bundle._replace(proposal=proposal), shifts, 0, LINES_A_FIT, lambda one: one)
        terms = np.concatenate([block.tail(bundle.side) for block in blocks])
        proposal = proposal.fitted(np.concatenate([block.scores for block in blocks]), terms)
        fits.append((blocks, terms))
    # A fit to one rare line moves away from the rest of the tail, and its own lines then vary very
    # little. So the variance is also found from the first lines, which had no weights.
    (first, plain), (_, last) = fits[0], fits[-1]
    weights = np.concatenate([proposal.weights_at(block.across) for block in first])
    variance = max(last.var(), np.mean(weights * plain**2) - plain.mean() ** 2)
    return bundle._replace(proposal=proposal) if LEAST_GAIN * variance < plain.var() else None


def tuned(bundle: Bundle, total: Scored, rng: np.random.Generator) -> Bundle | None:
    """None if the bundle is best left as it is."""
    if 1 < len(bundle.direction) <= MOST_WEIGHTED and total.least_shape >= LEAST_WEIGHTED_SHAPE:
        return _weighted(bundle, rng)
    return None
