"""From probabilities to a decision, and to the largest s at which it stands."""

import math
from collections.abc import Callable
from enum import StrEnum

from idpcore.core.types import Bounds

ALTERNATIVES = ("two-sided", "shorter", "longer")
LARGEST_S = 2.0**50
S_RESOLUTION = 0.005


class Decision(StrEnum):
    """The outcome of an `IDPTest`. "h0" means "not shown", never "equal"."""

    H1 = "h1"
    H0 = "h0"
    INDETERMINATE = "indeterminate"


def needed(alternative: str, level: float) -> float:
    """The probability that a direction has to exceed."""
    return (1 + level) / 2 if alternative == "two-sided" else level


def directions(alternative: str) -> tuple[int, ...]:
    """0 for "x lives shorter" and 1 for "x lives longer"."""
    return {"two-sided": (0, 1), "shorter": (0,), "longer": (1,)}[alternative]


def decide(probabilities: list[Bounds], threshold: float) -> Decision:
    if any(p.lower > threshold for p in probabilities):
        return Decision.H1
    if any(p.upper > threshold for p in probabilities):
        return Decision.INDETERMINATE
    return Decision.H0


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
