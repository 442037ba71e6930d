"""The largest factor between the dropouts' hazard and the others' at which a decision stands.

See "The tipping point" in docs/methods.md. The search is over the factor's logarithm.
"""

import math
from functools import cache
from typing import NamedTuple

from idpcore.idp.dropout_courses import Courses
from idpcore.idp.dropout_inference import inference_at
from idpcore.posterior.course_law import DECIDE, SKETCH, Effort
from idpcore.posterior.decision import Claim, Decision, opposite
from idpcore.posterior.inference import SMALLEST_DOUBT, Inference, normal_score

ACCURACY = math.log(1.02)
LARGEST = 1e6  # finite factor tried; beyond it dropouts all but fail with the next one who does
RUNGS = (2, 4, 16, 256, LARGEST)  # each near the square of the last; most decisions tip early
CORRECTIONS = 3  # of the rough root; each is a secant step between well-known ends
ROUGH = SKETCH._replace(first=2**12, most=2**12)  # fixed draws, so that the lead is nearly smooth
# A root off its centre makes one side a close call. So it is centred again before each rise in the
# draws allowed.
CENTRING = [DECIDE._replace(most=2**power) for power in (14, 16, 18, 20)]


class Tipping(NamedTuple):
    """The decision is known to stand at the factor `stands`, and to be lost at `lost`."""

    estimate: float
    stands: float
    lost: float

    @property
    def accurate(self) -> bool:
        """Whether the estimate is within 2% of both, up to rounding."""
        reach = math.exp(ACCURACY) * (1 + 1e-9)
        return self.lost <= reach * self.estimate and self.estimate <= reach * self.stands


class Lead(NamedTuple):
    """How far the decision is from being lost, and what is sure of it despite numerical error."""

    score: float
    stands: bool
    lost: bool


def _lead(plain: Inference, courses: Courses, claim: Claim, factor: float, effort: Effort) -> Lead:
    """A claim is shown at the prior and ratios worst for it, and ruled out at the best."""
    alpha, shown = plain.hypothesis.alpha, plain.decision is Decision.H1
    sign = claim.sign if shown else opposite(claim.sign)
    inference = inference_at(plain, courses, courses.against(sign, factor), effort)
    chance = inference._chance(sign, claim.threshold if shown else -claim.threshold, False)
    doubt = chance.equal + (chance.below if shown else chance.above)
    room = alpha - doubt if shown else doubt - alpha
    score = normal_score(alpha) - normal_score(min(max(doubt, SMALLEST_DOUBT), 1 - SMALLEST_DOUBT))
    return Lead(score if shown else -score, room > chance.understated, room < -chance.error)


def tipping(plain: Inference, courses: Courses, deciding: Claim) -> Tipping:
    """For a determinate decision. One claim carries "h1"; any claim could end "h0"."""
    from scipy.optimize import brentq

    claims = [deciding] if plain.decision is Decision.H1 else plain.hypothesis.claims

    @cache
    def lead(log_factor: float, effort: Effort) -> Lead:
        leads = [_lead(plain, courses, claim, math.exp(log_factor), effort) for claim in claims]
        return Lead(
            min(one.score for one in leads),
            all(one.stands for one in leads),
            any(one.lost for one in leads),
        )

    if lead(math.inf, DECIDE).stands:
        return Tipping(math.inf, math.inf, math.inf)
    low, root, top = 0.0, math.log(LARGEST), math.log(LARGEST)
    for high in map(math.log, RUNGS):
        if lead(high, ROUGH).score <= 0:
            root = brentq(lambda at: lead(at, ROUGH).score, low, high, xtol=ACCURACY / 20)
            break
        low = high
    if root == top and lead(top, DECIDE).stands:
        return Tipping(LARGEST, LARGEST, math.inf)

    for effort in (*CENTRING, *[DECIDE] * (CORRECTIONS + 1)):
        low, high = max(root - ACCURACY, 0.0), root + ACCURACY
        before, after = lead(low, effort), lead(high, effort)
        if before.stands and after.lost:
            return Tipping(math.exp(root), math.exp(low), math.exp(high))
        if (fall := before.score - after.score) <= 0:
            if effort is DECIDE:
                break
            continue
        step = low + (high - low) * before.score / fall - root
        root = min(max(root + min(max(step, -1.0), 1.0), 0.0), top)  # a secant holds only nearby
        if abs(step) < ACCURACY / 10 and effort is DECIDE:
            break

    # The probability is too flat in the factor for its error: widen each side until it is sure.
    below = above = 2 * ACCURACY
    while root > below and not lead(root - below, DECIDE).stands:
        below *= 2
    while root + above < top and not lead(root + above, DECIDE).lost:
        above *= 2
    lost = math.exp(root + above) if root + above < top else math.inf
    return Tipping(math.exp(root), math.exp(max(root - below, 0.0)), lost)
