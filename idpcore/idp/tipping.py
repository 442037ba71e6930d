"""The largest factor between the dropouts' hazard and the others' at which a decision stands.

See "The tipping point" in docs/methods.md. The search is over the factor's logarithm.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from idpcore.idp.dropout_courses import Courses
from idpcore.idp.dropout_inference import inference_at
from idpcore.posterior.course_law import DECIDE, SKETCH, Effort
from idpcore.posterior.decision import Claim, Decision, opposite
from idpcore.posterior.inference import SMALLEST_DOUBT, Inference, normal_score

ACCURACY = math.log(1.02)
LARGEST = 1e6  # finite factor tried; beyond it dropouts all but fail with the next one who does
TOP = math.log(LARGEST)
RUNGS = (2, 4, 16, 256, LARGEST)  # each near the square of the last; most decisions tip early
ROUGH = SKETCH._replace(first=2**12, most=2**12)  # fixed draws, so that the lead is nearly smooth
SLOPE_SPANS = (0.15, 0.6, 2.4)  # on each side of the root, until the rough lead is seen to fall
# A root off its centre makes one side a close call. So it is centred again before each rise in the
# draws allowed. Only a probability that is nearly flat gets to the last, which may take a minute.
EFFORTS = [DECIDE._replace(most=2**power, most_work=4e9) for power in (*range(14, 30, 2), 28, 28)]
# The root's error, in units of ACCURACY: at which both sides are worth trying; and from which the
# last of the efforts may still bring it down to 1, once it has had those of DECIDE.
CENTRED = 2.5
WITHIN_REACH = 8
LONGEST_STEP = 1.0  # a slope holds only nearby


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
    error: float  # of the score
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
    density = math.exp(-(normal_score(alpha) ** 2) / 2) / math.sqrt(2 * math.pi)
    stands, lost = room > chance.understated, room < -chance.error
    return Lead(score if shown else -score, chance.error / density, stands, lost)


Leads = Callable[[float, Effort], Lead]  # by the factor's logarithm


def _rough_root(lead: Leads) -> float:
    from scipy.optimize import brentq

    low = 0.0
    for high in map(math.log, RUNGS):
        if lead(high, ROUGH).score <= 0:
            return brentq(lambda at: lead(at, ROUGH).score, low, high, xtol=ACCURACY / 20)
        low = high
    return TOP


def _rough_fall(lead: Leads, root: float) -> float:
    """Of the rough score, for each unit of the logarithm; 0 if none is seen."""
    for span in SLOPE_SPANS:
        low, high = max(root - span, 0.0), root + span
        if (fall := lead(low, ROUGH).score - lead(high, ROUGH).score) > 0:
            return fall / (high - low)
    return 0.0


def _clear_fall(taken: list[tuple[float, Lead]]) -> float:
    """From the last lead to the latest that clearly differs from it; 0 if none does."""
    last_at, last = taken[-1]
    for at, other in reversed(taken[:-1]):
        # Errors are four standard errors, so half of their sum is nearly three of the difference.
        if at != last_at and abs(other.score - last.score) > (other.error + last.error) / 2:
            return max((other.score - last.score) / (last_at - at), 0.0)
    return 0.0


def _sides(root: float) -> tuple[float, float]:
    return max(root - ACCURACY, 0.0), root + ACCURACY


def _confirmed(lead: Leads, root: float, effort: Effort) -> Tipping | None:
    low, high = _sides(root)
    if lead(low, effort).stands and lead(high, effort).lost:
        return Tipping(math.exp(root), math.exp(low), math.exp(high))
    return None


def _widened(lead: Leads, root: float, error: float) -> Tipping:
    """Where the probability is too flat in the factor for its error: each side until it is sure."""
    below = above = min(max(2 * ACCURACY, error), LONGEST_STEP)
    while root > below and not lead(root - below, DECIDE).stands:
        below *= 2
    while root + above < TOP and not lead(root + above, DECIDE).lost:
        above *= 2
    lost = math.exp(root + above) if root + above < TOP else math.inf
    estimate = math.exp(root) if root < TOP else LARGEST
    return Tipping(estimate, math.exp(max(root - below, 0.0)), lost)


def _refined(lead: Leads, root: float) -> Tipping:
    """By Newton's steps, each from the best known of the leads just taken."""
    fall, error, taken = _rough_fall(lead, root), math.inf, []
    for effort in EFFORTS if fall else ():
        tried: tuple[float, ...] = (root,)
        if error <= CENTRED * ACCURACY:
            if found := _confirmed(lead, root, effort):
                return found
            low, high = _sides(root)
            tried = (low, high) if lead(low, effort).stands else (low,)
        start = min(tried, key=lambda at: lead(at, effort).error)
        best = lead(start, effort)
        taken.append((start, best))
        fall = _clear_fall(taken) or fall
        step = min(max(best.score / fall, -LONGEST_STEP), LONGEST_STEP)
        root, error = min(max(start + step, 0.0), TOP), best.error / fall
        is_close = not (best.stands or best.lost)
        if is_close and effort.most >= DECIDE.most and error > WITHIN_REACH * ACCURACY:
            break
    return _widened(lead, root, error)


def tipping(plain: Inference, courses: Courses, deciding: Claim) -> Tipping:
    """For a determinate decision. One claim carries "h1"; any claim could end "h0"."""
    claims = [deciding] if plain.decision is Decision.H1 else plain.hypothesis.claims

    @cache
    def lead(log_factor: float, effort: Effort) -> Lead:
        leads = [_lead(plain, courses, claim, math.exp(log_factor), effort) for claim in claims]
        stands, lost = all(one.stands for one in leads), any(one.lost for one in leads)
        return min(leads)._replace(stands=stands, lost=lost)

    if lead(math.inf, DECIDE).stands:
        return Tipping(math.inf, math.inf, math.inf)
    root = _rough_root(lead)
    if root == TOP and lead(TOP, DECIDE).stands:
        return Tipping(LARGEST, LARGEST, math.inf)
    return _confirmed(lead, root, ROUGH) or _refined(lead, root)
