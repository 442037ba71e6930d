"""The largest prior strength at which a decision stands."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from idpcore.numerics.blocks import BLOCK_COST, run_blocks
from idpcore.posterior.decision import Claim, Decision
from idpcore.posterior.inference import Inference

LARGEST_S = 2.0**50
S_RESOLUTION = 0.005  # half the promised 0.01
PAIRED_ROUNDS = 4  # a nearly straight margin needs two or three; a crooked one is left to Brent
FIRST_SPREAD = 0.05  # of the first pair about its guess, which the prior's own noise makes too low
NARROW = 1e-4  # a bracket of this share of s leaves the margin no room to bend
# If no step is larger than this share of the sd, four moments answer at every s, and so the margin
# has none of the small jumps that a change of method makes.
SMOOTH_JUMP = 0.01

Margin = Callable[[float], float]


def _bracket(values: dict[float, float]) -> tuple[float, float]:
    """The first strength known to fail, after the last before it that is known to stand."""
    failure = min((s for s, value in values.items() if value <= 0), default=math.inf)
    return max(s for s in values if s < failure), failure


def _root_through(values: dict[float, float], count: int) -> float:
    """By a polynomial in the margin, through so many of the points that are nearest to 0."""
    nearest = sorted(values, key=lambda s: abs(values[s]))[:count]
    margins = np.array([values[s] for s in nearest])
    root = 0.0
    with np.errstate(all="ignore"):  # equal margins give NaN, which ends the search in pairs
        for place, s in enumerate(nearest):
            others = np.delete(margins, place)
            root += s * np.prod(others / (others - margins[place]))
    return float(root)


def _side_by_side(margin: Margin, strengths: list[float], workers: int | None) -> list[float]:
    return run_blocks(lambda k, *_: margin(strengths[k]), len(strengths), BLOCK_COST, workers, 1)


def close_in_pairs(
    margin: Margin, values: dict[float, float], guess: float, smooth: bool, workers: int | None
) -> float | None:
    """Add to the values, two strengths at a time, which two threads find in the time of one. The
    strengths do not depend on the number of threads.

    A smooth margin's root is returned as soon as they fix it, from just below.
    """
    spread = FIRST_SPREAD * guess
    for _ in range(PAIRED_ROUNDS):
        low, high = _bracket(values)
        if high - low <= S_RESOLUTION or not low < guess < min(high, LARGEST_S):
            break
        if smooth and high - low < NARROW * guess and spread < S_RESOLUTION / 100:
            return max(guess - S_RESOLUTION / 2, low)
        spread = max(spread, 0.45 * S_RESOLUTION)
        pair = [s for s in (guess - spread, guess + spread) if low < s < high]
        found = _side_by_side(margin, pair, workers)
        values.update(zip(pair, (value or -1e-12 for value in found), strict=True))
        # What the last point adds to the polynomial is a generous measure of its error.
        count = min(len(values), 4)
        guess = _root_through(values, count)
        spread = abs(guess - _root_through(values, count - 1))
    return None


def last_positive(margin: Margin, values: dict[float, float]) -> float:
    """The largest s at which a falling function is positive, as it is at the least of the
    strengths whose values are known; perhaps inf."""
    from scipy.optimize import brentq

    def known(s: float) -> float:
        if s not in values:
            values[s] = margin(s) or -1e-12
        return values[s]

    low, high = _bracket(values)
    high = high if high < math.inf else 2 * low + 1
    while known(high) > 0:
        if high >= LARGEST_S:
            return math.inf
        # Margins are nearly straight in s, so aim just past where the last two would cross 0.
        slope = max((values[low] - values[high]) / (high - low), 1e-300)
        low, high = high, min(high + 1.02 * values[high] / slope + 0.25, 1e6 * high)
    if high - low > S_RESOLUTION:
        brentq(known, low, high, xtol=S_RESOLUTION, rtol=1e-12, disp=False)
    return _bracket(values)[0]


def _straight_guess(start: Inference, s: float, lead: float) -> float:
    """Where the lead would end, if the mean's two bounds went on parting as they have up to s."""
    (lower, upper), sd = start.quantity.mean, math.sqrt(start.quantity.lower.moments.variance)
    return s + 2 * s * lead * sd / (upper - lower) if upper > lower else math.nan


def _is_smooth(start: Inference) -> bool:
    both = (walks.moments for walks in start.quantity)
    small = all(m.jump < SMOOTH_JUMP * math.sqrt(m.variance) for m in both)
    return small and start.method.name == "auto" and not (start.refine or start.quantity.late_entry)


def largest_strength(
    at: Callable[[float], Inference], known: tuple[float, Inference] | None, workers: int | None
) -> float | None:
    """None if the decision is indeterminate even at 0. `known` is one strength with its result."""
    if known is None or known[1].decision is Decision.INDETERMINATE:
        known = 0.0, at(0.0)
    low, start = known  # a decision that stands at one strength stands at every smaller one
    outcome = start.decision
    if outcome is Decision.INDETERMINATE:
        return None

    def last_with_any(claims: Sequence[Claim]) -> float:
        def margin(s: float) -> float:
            inference = start if s == low else at(s)
            return max(inference.lead(claim, outcome) for claim in claims)

        values = {low: max(margin(low), 1e-12)}
        if start.quantity.is_long:
            guess = _straight_guess(start, low, values[low])
            if root := close_in_pairs(margin, values, guess, _is_smooth(start), workers):
                return root
        return last_positive(margin, values)

    claims = sorted(start.hypothesis.claims, key=lambda claim: start.lead(claim, outcome))
    # One claim is enough to show an either-or hypothesis, or to rule out one that needs all.
    if start.hypothesis.needs_all == (outcome is Decision.H0):
        return last_with_any([claim for claim in claims if start.lead(claim, outcome) >= 0])
    largest = math.inf
    for claim in claims:  # the one with the least lead usually ends first, which spares a search
        if largest == math.inf or at(largest).lead(claim, outcome) <= 0:
            largest = min(largest, last_with_any([claim]))
    return largest
