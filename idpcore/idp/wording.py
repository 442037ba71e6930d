"""The outcome of a two-sample test in plain words."""

import math

import numpy as np

from idpcore.core.types import Bounds
from idpcore.data.lifetimes import Lifetimes
from idpcore.idp.decision import Decision
from idpcore.present.text import show

WIDE = 0.05  # of the effect
FRAGILE = (
    "Caution: that holds for the priors that make the mean of theta extreme. A prior aimed at the "
    "probability itself makes the outcome indeterminate; see refine=True."
)


def claim(labels: tuple[str, str], direction: int) -> str:
    return f"{labels[0]} tends to live {('shorter', 'longer')[direction]} than {labels[1]}"


def outcome(
    decision: Decision, statement: str, probability: Bounds, needed: float, two_sided: bool
) -> str:
    # Rounded outwards, so that "at least" and "at most" stay true.
    lower = f"{math.floor(probability.lower * 1e3) / 1e3:.3f}"
    upper = f"{math.ceil(probability.upper * 1e3) / 1e3:.3f}"
    if decision is Decision.H1:
        return (
            f"{statement}, whatever the prior: the probability is at least {lower}, "
            f"and {needed:g} is needed."
        )
    if decision is Decision.INDETERMINATE:
        return (
            f"Indeterminate: whether {statement} depends on the prior. The probability is "
            f"from {lower} to {upper}, and {needed:g} is needed."
        )
    opening = "No difference is shown" if two_sided else "The claim is not shown"
    return (
        f"{opening}, whatever the prior: the probability that {statement} is at most {upper}, "
        f"and {needed:g} is needed. This does not show that the groups are equal."
    )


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
