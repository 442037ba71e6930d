"""What can be said of a quantity: its probabilities, its interval, and the decision."""

import math
from statistics import NormalDist

from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds
from idpcore.posterior.decision import Claim, Decision, Doubt, Hypothesis, Sign, decide, opposite
from idpcore.posterior.laws import Chance, Computed, Law
from idpcore.posterior.method import AUTOMATIC, Method
from idpcore.posterior.quantity import Quantity, WalkSum, in_order
from idpcore.posterior.refine import reach, refined

SMALLEST_DOUBT = 1e-10  # below it the law gives no figure, only that it is that small
LIMIT_ROUNDS = 2  # of refining a credible limit; a third moves it by less than its error

normal_score = NormalDist().inv_cdf


def credible_interval(quantity: Quantity, level: float) -> Bounds:
    """Equal-tailed, at the priors that make the mean extreme."""
    lower, mirrored = (Computed(walks).quantile((1 - level) / 2) for walks in quantity)
    return in_order(lower, 0.0 - mirrored)


class Inference:
    """Every bound is read from the law of sign * quantity at the prior that makes it least."""

    def __init__(
        self,
        quantity: Quantity,
        hypothesis: Hypothesis,
        method: Method = AUTOMATIC,
        refine: bool = False,
    ) -> None:
        self.quantity, self.hypothesis = quantity, hypothesis
        self.method, self.refine = method, refine
        self.law = method.laws(quantity)
        self._chances: dict[tuple[Sign, float, bool], Chance] = {}

    def _refined_law(self, sign: Sign, value: float) -> Law:
        least, other = self.quantity.least(sign), self.quantity.least(opposite(sign))
        walks = refined(least, value)
        return self.law(sign) if walks is least else self.method.laws(Quantity(walks, other))(1)

    def _chance(self, sign: Sign, value: float, refine: bool) -> Chance:
        """With as much below the value as any of the priors tried puts there."""
        if (known := self._chances.get((sign, value, refine))) is not None:
            return known
        if refine:
            plain = self._chance(sign, value, False)
            other = self._refined_law(sign, value).chance(value, self.hypothesis.alpha)
            found = max(plain, other, key=lambda chance: (chance.below, -chance.above))
        else:
            found = self.law(sign).chance(value, self.hypothesis.alpha)
        return self._chances.setdefault((sign, value, refine), found)

    def chances(self, claim: Claim) -> tuple[Chance, Chance]:
        """At the prior worst for the claim, where it is `above`; and the best, where `below`."""
        worst = self._chance(claim.sign, claim.threshold, self.refine)
        return worst, self._chance(opposite(claim.sign), -claim.threshold, self.refine)

    def probability(self, claim: Claim) -> Bounds:
        worst, best = self.chances(claim)
        return in_order(worst.above, best.below)

    def _most_doubt(self, claim: Claim, refine: bool) -> float:
        worst = self._chance(claim.sign, claim.threshold, refine)
        return worst.below + worst.equal + worst.understated

    def _least_doubt(self, claim: Claim, refine: bool) -> float:
        best = self._chance(opposite(claim.sign), -claim.threshold, refine)
        return best.above + best.equal - best.understated

    def doubt(self, claim: Claim) -> Doubt:
        """Widened by the numerical error, so that no decision rests on it."""
        return Doubt(self._least_doubt(claim, self.refine), self._most_doubt(claim, self.refine))

    @lazy
    def decision(self) -> Decision:
        return decide(self.hypothesis, [self.doubt(claim) for claim in self.hypothesis.claims])

    @property
    def too_close(self) -> bool:
        """Whether it is indeterminate only because of the numerical error."""
        chances = [self.chances(claim) for claim in self.hypothesis.claims]
        doubts = [Doubt(best.above + best.equal, at.below + at.equal) for at, best in chances]
        unwidened = decide(self.hypothesis, doubts)
        return self.decision is Decision.INDETERMINATE and unwidened is not self.decision

    def _deciding_walks(self, claim: Claim, outcome: Decision) -> WalkSum:
        """A claim is shown at the prior worst for it, and ruled out at the best."""
        return self.quantity.least(claim.sign if outcome is Decision.H1 else opposite(claim.sign))

    def lead(self, claim: Claim, outcome: Decision) -> float:
        """How far a claim is from ceasing to be shown (h1), or to be ruled out (h0), in normal
        scores. It is positive just if the claim has that outcome."""
        alpha = self.hypothesis.alpha
        if outcome is Decision.H1:
            sign, doubt = 1, self._most_doubt(claim, self.refine)
        else:
            sign, doubt = -1, self._least_doubt(claim, self.refine)
        if SMALLEST_DOUBT < doubt < 1 - SMALLEST_DOUBT:
            return sign * (normal_score(alpha) - normal_score(doubt))
        moments = self._deciding_walks(claim, outcome).moments
        sd = math.sqrt(max(moments.variance, 1e-30))
        distance = normal_score(alpha) + (sign * moments.mean - claim.threshold) / sd
        return sign * math.copysign(max(abs(distance), 1e-3), alpha - doubt)

    def _within_reach(self, claim: Claim) -> bool:
        """Whether another prior might change this claim's part in the decision."""
        shown = self.decision is Decision.H1
        walks = self._deciding_walks(claim, self.decision)
        lead, sd = self.lead(claim, self.decision), math.sqrt(walks.moments.variance)
        score = normal_score(self.hypothesis.alpha) * (1 if shown else -1)
        if lead < 0 or walks.slack == 0:
            return False
        return sd == 0 or lead <= reach(walks.slack, sd, walks.moments.jump, score)

    @lazy
    def fragile(self) -> bool:
        """Whether a prior aimed at the probability makes a determinate decision indeterminate."""
        covered = self.refine or self.method.name == "conservative"
        if covered or self.decision is Decision.INDETERMINATE:
            return False
        doubts = []
        for claim in self.hypothesis.claims:
            doubt = self.doubt(claim)
            if self._within_reach(claim) and self.decision is Decision.H1:
                doubt = doubt._replace(most=self._most_doubt(claim, refine=True))
            elif self._within_reach(claim):
                doubt = doubt._replace(least=self._least_doubt(claim, refine=True))
            doubts.append(doubt)
        return decide(self.hypothesis, doubts) is Decision.INDETERMINATE

    def _limit(self, sign: Sign, p: float) -> float:
        """A prior that puts more below the p-quantile has a lower one."""
        limit = self.law(sign).quantile(p)
        for _ in range(LIMIT_ROUNDS if self.refine else 0):
            limit = min(limit, self._refined_law(sign, limit).quantile(p))
        return limit

    def interval(self, level: float) -> Bounds:
        tail = (1 - level) / 2
        return in_order(self._limit(1, tail), 0.0 - self._limit(-1, tail))
