"""From probabilities to a decision, and to the largest s at which it stands."""

import math
from collections.abc import Callable
from enum import StrEnum

from idpcore.core.types import Bounds

ALTERNATIVES = ("two-sided", "shorter", "longer")
LARGEST_S = 2.0**50
S_RESOLUTION = 2.0**-8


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


def largest_determinate(decision_at: Callable[[float], Decision]) -> float | None:
    first = decision_at(0.0)
    if first is Decision.INDETERMINATE:
        return None
    low, high = 0.0, 1.0
    while decision_at(high) is first:
        if high >= LARGEST_S:
            return math.inf
        low, high = high, 4 * high
    while high - low > max(S_RESOLUTION, 1e-12 * high):
        middle = (low + high) / 2
        low, high = (middle, high) if decision_at(middle) is first else (low, middle)
    return low
