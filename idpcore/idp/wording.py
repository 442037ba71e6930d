"""The outcome of a two-sample test in plain words."""

import math

from idpcore.core.types import Bounds
from idpcore.posterior.decision import Claim, Decision, Hypothesis
from idpcore.posterior.inference import Inference
from idpcore.present.terms import capitalised

MOST_PLACES = 16  # that a float has
ANY_PRIOR = "whatever the prior"
MEAN_PRIORS = "under the priors that make the mean extreme"
OTHER_PRIORS = "With late entry, other priors can give wider limits and more extreme probabilities."
FRAGILE = "A prior aimed at the probability itself makes the outcome indeterminate."


def ranges(s: float) -> str:
    if s == 0:
        return "The prior has strength s = 0."
    return f"Estimates range over the priors of strength s = {s:g}."


def places_for(alpha: float) -> int:
    """Enough decimals to show a probability beside the level needed."""
    return min(max(3, 1 - math.floor(math.log10(alpha))), MOST_PLACES)


def _rounded_outwards(probability: Bounds, hypothesis: Hypothesis) -> tuple[str, str, int]:
    """So that "at least" and "at most" stay true, and neither is rounded onto the level needed."""
    for places in range(places_for(hypothesis.alpha), MOST_PLACES + 1):
        unit = 10**places
        # A probability that rounds to 1 or 0 is seldom certain, so "at least 1" is never said.
        lower = min(math.floor(probability.lower * unit), unit - 1)
        upper = max(math.ceil(probability.upper * unit), 1)
        needed = hypothesis.needed * unit
        if hypothesis.needed in probability or min(abs(lower - needed), abs(upper - needed)) > 1e-6:
            break
    most = "nearly 1" if upper == unit and probability.upper < 1 else f"{upper / unit:.{places}f}"
    return f"{lower / unit:.{places}f}", most, places


def outcome(inference: Inference, claim: Claim, statement: str, priors: str = ANY_PRIOR) -> str:
    """The decision in words, by the claim that settles it. `priors` are those it covers."""
    hypothesis, probability = inference.hypothesis, inference.probability(claim)
    lower, upper, places = _rounded_outwards(probability, hypothesis)
    needed = f"{hypothesis.needed:.{min(places + 3, 16)}g} is needed"
    if hypothesis.needs_all:
        needed += " on each side; that is the weaker side"
    if inference.too_close:
        return (
            f"Indeterminate: whether {statement} is too close to call by this method. The "
            f"probability is from {lower} to {upper}, and {needed}, but the numerical error could "
            "change that."
        )
    if inference.decision is Decision.INDETERMINATE:
        return (
            f"Indeterminate: whether {statement} depends on the prior. The probability is "
            f"from {lower} to {upper}, and {needed}."
        )
    if inference.fragile:
        priors = MEAN_PRIORS
    if inference.decision is Decision.H1:
        claimed = capitalised(statement)
        return f"{claimed}, {priors}: the probability is at least {lower}, and {needed}."
    if hypothesis.needs_all:
        return (
            f"It is not shown that {statement}, {priors}: the probability is at most {upper}, and "
            f"{needed}. This does not show that the groups differ."
        )
    opening = "No difference is shown" if len(hypothesis.claims) > 1 else "The claim is not shown"
    unshown = "the opposite" if claim.threshold < 0 else "that the groups are equal"
    return (
        f"{opening}, {priors}: the probability that {statement} is at most {upper}, "
        f"and {needed}. This does not show {unshown}."
    )
