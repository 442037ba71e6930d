"""From probabilities to a decision."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Literal, NamedTuple

Sign = Literal[1, -1]
Alternative = Literal["two-sided", "greater", "less", "equivalent"]


class Decision(StrEnum):
    """The outcome of an IDP test. "h0" means "not shown", never "equal"."""

    H1 = "h1"
    H0 = "h0"
    INDETERMINATE = "indeterminate"


def opposite(sign: Sign) -> Sign:
    return -1 if sign > 0 else 1


class Claim(NamedTuple):
    """That sign * quantity > threshold."""

    sign: Sign
    threshold: float


def above(value: float) -> Claim:
    return Claim(1, value)


def below(value: float) -> Claim:
    return Claim(-1, -value)


class Hypothesis(NamedTuple):
    """It is shown once one of its claims is, or all of them: a doubt below `alpha` shows one."""

    claims: tuple[Claim, ...]
    needs_all: bool
    alpha: float

    @classmethod
    def of(cls, alternative: Alternative, margin: float, level: float) -> "Hypothesis":
        if alternative == "two-sided":
            return cls((above(margin), below(-margin)), False, (1 - level) / 2)
        if alternative == "equivalent":
            return cls((above(-margin), below(margin)), True, 1 - level)
        return cls(
            (above(margin) if alternative == "greater" else below(margin),), False, 1 - level
        )

    @property
    def needed(self) -> float:
        """The probability that a claim has to exceed."""
        return 1 - self.alpha


class Doubt(NamedTuple):
    """The least and the most probability that a claim is false. Small probabilities keep their
    digits this way round."""

    least: float
    most: float


def decide(hypothesis: Hypothesis, doubts: Sequence[Doubt]) -> Decision:
    enough = all if hypothesis.needs_all else any
    surely = enough(doubt.most < hypothesis.alpha for doubt in doubts)
    possibly = enough(doubt.least < hypothesis.alpha for doubt in doubts)
    if surely != possibly:
        return Decision.INDETERMINATE
    return Decision.H1 if surely else Decision.H0
