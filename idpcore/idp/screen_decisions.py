"""The decisions of many splits at once, perhaps at a false discovery rate.

These are the rules of `posterior.inference`, on arrays with a row a claim and a column a split.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from idpcore.core.types import Flags, Floats, Indices
from idpcore.idp.splits import Extreme, Records
from idpcore.posterior.decision import Claim, Hypothesis
from idpcore.posterior.inference import SMALLEST_DOUBT
from idpcore.posterior.refine import reach

DECISIONS = np.array(["h0", "indeterminate", "h1"])  # by how many of the two bounds show a claim


class Doubts(NamedTuple):
    """The least and the most probability that each claim is false."""

    least: Floats
    most: Floats


def _worst(claim: Claim) -> Extreme:
    return "lower" if claim.sign > 0 else "mirrored"


def _best(claim: Claim) -> Extreme:
    return "mirrored" if claim.sign > 0 else "lower"


def _most(worst: Records) -> Floats:
    """Both probabilities are 0 for a constant that equals the threshold. A NaN stays one."""
    return np.where(worst["above"] == 0, 1.0, worst["below"])


def _least(best: Records) -> Floats:
    return np.where(best["below"] == 0, 1.0, best["above"])


def doubts_of(records: Records, hypothesis: Hypothesis, *, widened: bool) -> Doubts:
    """Widened by the numerical error, or not."""
    least, most = [], []
    for claim in hypothesis.claims:
        worst, best = records[_worst(claim)]["at_rope"], records[_best(claim)]["at_minus_rope"]
        most.append(_most(worst))
        least.append(_least(best))
        if widened:
            most[-1] += worst["understated"]
            least[-1] -= best["understated"]
    return Doubts(np.clip(least, 0, 1), np.clip(most, 0, 1))


class Rule(NamedTuple):
    hypothesis: Hypothesis
    fdr: bool

    def p_values(self, doubt: Floats) -> Floats:
        """The doubt in the likelier claim, doubled if two-sided, and adjusted if asked."""
        values = np.minimum(len(doubt) * doubt.min(axis=0), 1)
        return adjusted(values) if self.fdr else values

    def shown(self, doubt: Floats) -> Flags:
        return self.p_values(doubt) < len(doubt) * self.hypothesis.alpha

    def decisions(self, doubts: Doubts) -> NDArray[np.str_]:
        surely, possibly = self.shown(doubts.most), self.shown(doubts.least)
        return DECISIONS.take(surely.astype(int) + possibly)


def adjusted(p_values: Floats) -> Floats:
    """By Benjamini and Hochberg's procedure."""
    from scipy.stats import false_discovery_control

    return np.atleast_1d(false_discovery_control(p_values)) if len(p_values) else p_values


def _within_reach(doubt: Floats, extreme: Records, value: float, sign: int, score: float) -> Floats:
    """The doubt as far as another prior might move it: up if sign is 1, else down."""
    from scipy.special import ndtr, ndtri

    sd = np.sqrt(np.maximum(extreme["variance"], 1e-30))
    resolved = (doubt > SMALLEST_DOUBT) & (doubt < 1 - SMALLEST_DOUBT)
    distance = np.abs(extreme["mean"] - value) / sd
    now = np.where(resolved, ndtri(doubt), np.copysign(distance, doubt - 0.5))
    moved = reach(extreme["slack"], sd, np.sqrt(extreme["jump_squared"]), sign * score)
    further = np.maximum if sign > 0 else np.minimum
    return np.where(moved > 0, further(ndtr(now + sign * moved), doubt), doubt)


def fragile_splits(
    records: Records,
    doubts: Doubts,
    rule: Rule,
    refined: Callable[[Indices, Extreme, float], Records],
) -> Flags:
    """Where priors aimed at the probabilities make a determinate decision indeterminate.

    `refined` gives some splits' answers at a value under such priors; NaN where it finds none.
    """
    from scipy.special import ndtri

    claims, alpha = rule.hypothesis.claims, rule.hypothesis.alpha
    if not (records["lower"]["slack"].any() or records["mirrored"]["slack"].any()):
        return np.zeros(len(records), dtype=bool)
    score = ndtri(alpha / max(len(records), 1) if rule.fdr else alpha)
    extremes = Doubts(doubts.least.copy(), doubts.most.copy())
    for row, claim in enumerate(claims):
        worst, best = records[_worst(claim)], records[_best(claim)]
        extremes.most[row] = _within_reach(doubts.most[row], worst, claim.threshold, 1, score)
        extremes.least[row] = _within_reach(doubts.least[row], best, -claim.threshold, -1, score)
    decisions = rule.decisions(doubts)
    determinate = decisions != "indeterminate"
    suspect, shown = determinate & (rule.decisions(extremes) != decisions), decisions == "h1"
    for row, claim in enumerate(claims):
        least, most = doubts.least[row], doubts.most[row]
        if len(splits := np.flatnonzero(suspect & shown & (most < alpha))):
            found = refined(splits, _worst(claim), claim.threshold)
            extremes.most[row, splits] = np.fmax(most[splits], _most(found) + found["understated"])
        if len(splits := np.flatnonzero(suspect & ~shown & (extremes.least[row] < alpha))):
            found = refined(splits, _best(claim), -claim.threshold)
            lowered = np.fmin(least[splits], _least(found) - found["understated"])
            extremes.least[row, splits] = np.maximum(lowered, 0)
    return determinate & (rule.decisions(extremes) != decisions)
