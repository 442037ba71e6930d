"""The factor at which a falling lead is lost, where each lead has an error and a cost.

See "The tipping point" in docs/methods.md. The search is over the factor's logarithm.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from idpcore.posterior.course_law import DECIDE, SKETCH, Effort

ACCURACY = math.log(1.02)
LARGEST = 1e6  # finite factor tried; beyond it dropouts all but fail with the next one who does
TOP = math.log(LARGEST)
RUNGS = (2, 4, 16, 256, LARGEST)  # each near the square of the last; most decisions tip early
ROUGH = SKETCH._replace(first=2**12, most=2**12)  # fixed draws, so that the lead is nearly smooth
SLOPE_SPANS = (0.15, 0.6, 2.4)  # on each side of the root, until the rough lead is seen to fall
# A root off its centre makes one side a close call. So it is centred again before each rise in the
# draws allowed. Only a probability that is nearly flat gets to the last, which may take minutes.
# In a long table the work sets the limit, so that rises too.
EFFORTS = [
    *(DECIDE._replace(most=2**power, most_work=4e9) for power in range(14, 28, 2)),
    *(DECIDE._replace(most=2**28, most_work=work) for work in (8e9, 16e9, 16e9)),
]
# The root's error, in units of ACCURACY: at which both sides are worth trying; and up to which any
# effort that is left is worth making, since errors vary from one factor to the next.
CENTRED = 2.5
WITHIN_REACH = 8
LONGEST_STEP = 1.0  # of Newton's
MOST_STEPS = 40  # one for each effort, and three times what bisection alone would need
HALVINGS = 7  # which bring each end of a wide range to within 12% of where it could be
ROUNDING = 1e-9


class Tipping(NamedTuple):
    """The decision is known to stand at the factor `stands`, and to be lost at `lost`."""

    estimate: float
    stands: float
    lost: float

    @property
    def accurate(self) -> bool:
        """Whether the estimate is within 2% of both, up to rounding."""
        reach = math.exp(ACCURACY) * (1 + ROUNDING)
        return self.lost <= reach * self.estimate and self.estimate <= reach * self.stands


BEYOND_THE_LARGEST = Tipping(LARGEST, LARGEST, math.inf)


class Lead(NamedTuple):
    """How far the decision is from being lost, and what is sure of it despite numerical error."""

    score: float
    error: float  # of the score
    stands: bool
    lost: bool

    @property
    def is_sure(self) -> bool:
        return self.stands or self.lost


class Taken(NamedTuple):
    at: float  # the factor's logarithm
    lead: Lead


Leads = Callable[[float, Effort], Lead]  # by the factor's logarithm


class Search:
    """Takes leads, and keeps the range that the sure ones leave for the root."""

    def __init__(self, leads: Leads) -> None:
        self._leads = leads
        self.stands, self.lost = 0.0, math.inf

    def lead(self, at: float, effort: Effort) -> Lead:
        found = self._leads(at, effort)
        if found.stands:
            self.stands = max(self.stands, at)
        if found.lost:
            self.lost = min(self.lost, at)
        return found

    def sides(self, root: float, effort: Effort) -> list[Taken]:
        """Tries to close the range around the root, and stops at the first side that fails."""
        low, high, taken = root - ACCURACY, root + ACCURACY, []
        if low > self.stands:
            taken.append(Taken(low, self.lead(low, effort)))
        if low <= self.stands and high < self.lost:
            taken.append(Taken(high, self.lead(high, effort)))
        return taken

    def holds(self, at: float) -> bool:
        return self.stands <= at <= self.lost

    @property
    def is_closed(self) -> bool:
        return self.lost - self.stands <= 2 * ACCURACY * (1 + ROUNDING)

    def closed(self, root: float) -> Tipping:
        root = max(min(max(root, self.lost - ACCURACY), self.stands + ACCURACY), 0.0)
        low, high = max(root - ACCURACY, 0.0), root + ACCURACY
        return Tipping(math.exp(root), math.exp(low), math.exp(high))

    def widened(self, root: float) -> Tipping:
        """Where the probability is too flat for its error: how near each side can be made sure."""
        root = unsure = min(max(root, self.stands), self.lost)
        for _ in range(HALVINGS):
            middle = (self.stands + unsure) / 2
            unsure = unsure if self.lead(middle, DECIDE).stands else middle
        unsure = root
        for _ in range(HALVINGS if root < TOP else 0):
            middle = (unsure + min(self.lost, TOP)) / 2
            unsure = unsure if self.lead(middle, DECIDE).lost else middle
        # LARGEST would say that the decision stands there.
        estimate = min(max(root, self.stands), self.lost) if root < TOP else self.stands
        return Tipping(math.exp(estimate), math.exp(self.stands), math.exp(self.lost))

    def step_from(self, best: Taken, fall: float) -> float:
        """Newton's, if it is short and stays in the range. A slope holds only nearby."""
        step = best.lead.score / fall if fall else math.inf
        if abs(step) <= LONGEST_STEP and self.holds(best.at + step):
            return min(best.at + step, TOP)
        if not best.lead.is_sure and self.holds(best.at):
            return min(best.at, TOP)
        return min((self.stands + self.lost) / 2, TOP)


def _rough_root(search: Search) -> float:
    from scipy.optimize import brentq

    def score(at: float) -> float:
        return search.lead(at, ROUGH).score

    low = 0.0
    for high in map(math.log, RUNGS):
        if score(high) <= 0:
            return brentq(score, low, high, xtol=ACCURACY / 20) if score(low) > 0 else low
        low = high
    return TOP


def _rough_fall(search: Search, root: float) -> float:
    """Of the rough score, for each unit of the logarithm; 0 if none is seen."""
    for span in SLOPE_SPANS:
        low, high = max(root - span, 0.0), root + span
        if (fall := search.lead(low, ROUGH).score - search.lead(high, ROUGH).score) > 0:
            return fall / (high - low)
    return 0.0


def _clear_fall(best: Taken, taken: list[Taken]) -> float:
    """From this lead to the nearest that clearly differs from it; 0 if none does."""
    for at, other in sorted(taken, key=lambda one: abs(one.at - best.at)):
        # Errors are four standard errors, so half of their sum is nearly three of the difference.
        difference = other.score - best.lead.score
        if at != best.at and abs(difference) > (other.error + best.lead.error) / 2:
            return max(difference / (best.at - at), 0.0)
    return 0.0


def _is_hopeless(error: float, effort: Effort) -> bool:
    """Beyond the draws of DECIDE, an error falls at best as fast as they grow: in a far tail."""
    reach = max(EFFORTS[-1].most / effort.most, WITHIN_REACH)
    return effort.most >= DECIDE.most and error > reach * ACCURACY


def _refined(search: Search, root: float) -> Tipping:
    """Each step starts from the best known of the leads just taken. Only a close call raises the
    effort, since a sure lead narrows the range as it is."""
    fall, error, taken = _rough_fall(search, root), math.inf, list[Taken]()
    efforts = iter(EFFORTS)
    effort = next(efforts)
    for _ in range(MOST_STEPS):
        if error <= CENTRED * ACCURACY:
            latest = search.sides(root, effort)
        else:
            latest = [Taken(root, search.lead(root, effort))]
        if search.is_closed:
            return search.closed(root)
        if search.stands >= TOP:
            return BEYOND_THE_LARGEST
        taken += latest
        best = min(latest, key=lambda one: (not search.holds(one.at), one.lead.error))
        fall = _clear_fall(best, taken) or fall
        root, error = search.step_from(best, fall), best.lead.error / fall if fall else math.inf
        if latest[-1].lead.is_sure:
            continue
        if _is_hopeless(error, effort) or (more := next(efforts, None)) is None:
            break
        effort = more
    return search.widened(root)


def tipping_of(leads: Leads) -> Tipping:
    if leads(math.inf, DECIDE).stands:
        return Tipping(math.inf, math.inf, math.inf)
    root = _rough_root(search := Search(leads))
    if root == TOP and search.lead(TOP, DECIDE).stands:
        return BEYOND_THE_LARGEST
    search.sides(root, ROUGH)
    return search.closed(root) if search.is_closed else _refined(search, root)
