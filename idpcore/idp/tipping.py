"""The largest factor between the dropouts' hazard and the others' at which a decision stands.

See "The tipping point" in docs/methods.md.
"""

import math
from functools import cache
from statistics import NormalDist

from idpcore.idp.dropout_courses import Courses
from idpcore.idp.dropout_inference import inference_at
from idpcore.idp.tipping_search import Lead, Tipping, tipping_of
from idpcore.posterior.course_law import Effort
from idpcore.posterior.decision import Claim, Decision, opposite
from idpcore.posterior.inference import SMALLEST_DOUBT, Inference, normal_score


def _lead(plain: Inference, courses: Courses, claim: Claim, factor: float, effort: Effort) -> Lead:
    """A claim is shown at the prior and ratios worst for it, and ruled out at the best."""
    alpha, shown = plain.hypothesis.alpha, plain.decision is Decision.H1
    sign = claim.sign if shown else opposite(claim.sign)
    inference = inference_at(plain, courses, courses.against(sign, factor), effort)
    chance = inference._chance(sign, claim.threshold if shown else -claim.threshold, False)
    doubt = chance.equal + (chance.below if shown else chance.above)
    room = alpha - doubt if shown else doubt - alpha
    score = normal_score(alpha) - normal_score(min(max(doubt, SMALLEST_DOUBT), 1 - SMALLEST_DOUBT))
    density = NormalDist().pdf(normal_score(alpha))
    stands, lost = room > chance.understated, room < -chance.error
    return Lead(score if shown else -score, chance.error / density, stands, lost)


def tipping(plain: Inference, courses: Courses, deciding: Claim) -> Tipping:
    """For a determinate decision. One claim carries "h1"; any claim could end "h0"."""
    claims = [deciding] if plain.decision is Decision.H1 else plain.hypothesis.claims

    @cache
    def lead(log_factor: float, effort: Effort) -> Lead:
        leads = [_lead(plain, courses, claim, math.exp(log_factor), effort) for claim in claims]
        stands, lost = all(one.stands for one in leads), any(one.lost for one in leads)
        return min(leads)._replace(stands=stands, lost=lost)

    return tipping_of(lead)
