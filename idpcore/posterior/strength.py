"""The largest prior strength at which a decision stands."""

import math
from collections.abc import Callable

from idpcore.posterior.decision import Decision
from idpcore.posterior.inference import Inference

LARGEST_S = 2.0**50
S_RESOLUTION = 0.005  # half the promised 0.01


def last_positive(margin: Callable[[float], float], low: float) -> float:
    """The largest s at which a falling function is positive, as it is at `low`; perhaps inf."""
    from scipy.optimize import brentq

    values = {low: max(margin(low), 1e-12)}

    def known(s: float) -> float:
        if s not in values:
            values[s] = margin(s) or -1e-12
        return values[s]

    high = 2 * low + 1
    while known(high) > 0:
        if high >= LARGEST_S:
            return math.inf
        # Margins are nearly straight in s, so aim just past where the last two would cross 0.
        slope = max((values[low] - values[high]) / (high - low), 1e-300)
        low, high = high, min(high + 1.02 * values[high] / slope + 0.25, 1e6 * high)
    brentq(known, low, high, xtol=S_RESOLUTION, rtol=1e-12, disp=False)
    first_failure = min(s for s, value in values.items() if value <= 0)
    return max(s for s in values if s < first_failure)


def largest_strength(
    at: Callable[[float], Inference], known: tuple[float, Inference] | None
) -> float | None:
    """None if the decision is indeterminate even at 0. `known` is one strength with its result."""
    if known is None or known[1].decision is Decision.INDETERMINATE:
        known = 0.0, at(0.0)
    low, start = known  # a decision that stands at one strength stands at every smaller one
    outcome, claims = start.decision, start.hypothesis.claims
    if outcome is Decision.INDETERMINATE:
        return None
    # One claim is enough to show an either-or hypothesis, or to rule out one that needs all.
    one_is_enough = start.hypothesis.needs_all == (outcome is Decision.H0)
    if one_is_enough:
        claims = tuple(claim for claim in claims if start.lead(claim, outcome) >= 0)

    def margin(s: float) -> float:
        inference = start if s == low else at(s)
        leads = [inference.lead(claim, outcome) for claim in claims]
        return max(leads) if one_is_enough else min(leads)

    return last_positive(margin, low)
