"""The outcome of a two-sample test in plain words."""

import math

import numpy as np

from idpcore.core.types import Bounds
from idpcore.data.lifetimes import Lifetimes
from idpcore.posterior.decision import Claim, Decision
from idpcore.posterior.inference import Inference
from idpcore.present.text import show

WIDE = 0.05  # of the effect
FRAGILE = (
    "Caution: a prior aimed at the probability itself makes the outcome indeterminate; "
    "see refine=True."
)


def _places(alpha: float) -> int:
    """Enough decimals to show a probability beside the level needed."""
    return min(max(3, 1 - math.floor(math.log10(alpha))), 12)


def outcome(inference: Inference, claim: Claim, statement: str) -> list[str]:
    """The decision in words, by the claim that settles it."""
    hypothesis, probability = inference.hypothesis, inference.probability(claim)
    places = _places(hypothesis.alpha)
    # Rounded outwards, so that "at least" and "at most" stay true.
    lower = f"{math.floor(probability.lower * 10**places) / 10**places:.{places}f}"
    upper = f"{math.ceil(probability.upper * 10**places) / 10**places:.{places}f}"
    needed = f"{hypothesis.needed:.{places + 3}g} is needed"
    if inference.too_close:
        return [
            f"Indeterminate: whether {statement} is too close to call by this method. The "
            f"probability is from {lower} to {upper}, and {needed}, but the numerical error could "
            "change that."
        ]
    if inference.decision is Decision.INDETERMINATE:
        return [
            f"Indeterminate: whether {statement} depends on the prior. The probability is "
            f"from {lower} to {upper}, and {needed}."
        ]
    priors = "whatever the prior"
    if inference.fragile:
        priors = "under the priors that make the mean extreme"
    caution = [FRAGILE] if inference.fragile else []
    if inference.decision is Decision.H1:
        return [
            f"{statement}, {priors}: the probability is at least {lower}, and {needed}.",
            *caution,
        ]
    opening = "No difference is shown" if len(hypothesis.claims) > 1 else "The claim is not shown"
    return [
        f"{opening}, {priors}: the probability that {statement} is at most {upper}, "
        f"and {needed}. This does not show that the groups are equal.",
        *caution,
    ]


def horizon_advice(x: Lifetimes, y: Lifetimes, effect: Bounds, horizon: float | None) -> list[str]:
    """A hint, when pairs that outlive the follow-up account for much of the effect's width."""
    width, end = effect.upper - effect.lower, min(x.time[-1], y.time[-1])
    if width < WIDE or (horizon is not None and horizon <= end):
        return []
    unordered = math.prod(float(data._product_limit[data._passed(end)]) for data in (x, y))
    if unordered < 0.4 * width:
        return []
    well_followed = (
        d.time[np.flatnonzero(d.at_risk >= min(d.n / 2, max(10, d.n / 10)))[-1]] for d in (x, y)
    )
    return [
        "The bounds are wide because many are alive at the end of follow-up: in "
        f"{unordered:.0%} of pairs, nothing says who dies first. Set a horizon that both groups "
        f"were followed to, such as horizon={show(min(well_followed))}, to compare survival "
        "up to then."
    ]
