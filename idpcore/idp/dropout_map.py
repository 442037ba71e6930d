"""The decision at every pair of some ratios, from few of them."""

from collections.abc import Callable

import numpy as np

from idpcore.core.types import Flags, Floats
from idpcore.idp.dropout_courses import Courses, Ratios
from idpcore.idp.dropout_inference import inference_at
from idpcore.posterior.course_law import SKETCH
from idpcore.posterior.decision import Claim
from idpcore.posterior.inference import Inference


def _staircase(holds: Callable[[int, int], bool], size: int) -> Flags:
    """All of holds(i, j), if it can only cease as i rises or j falls: a walk along its edge."""
    found, j = np.zeros((size, size), dtype=bool), 0
    for i in range(size):
        while j < size and not holds(i, j):
            j += 1
        found[i, j:] = True
    return found


def claim_regions(
    plain: Inference, courses: Courses, claim: Claim, ratios: Floats
) -> tuple[Flags, Flags]:
    """Where the claim is shown, and where it is ruled out; by x's ratio and then y's.

    Every draw moves one way with each ratio, so what is sure at one pair is sure beyond it.
    """
    alpha, size = plain.hypothesis.alpha, len(ratios)
    x_harms = courses.against(claim.sign, 2.0).x > 1

    def at(harming: int, helping: int) -> Inference:
        pair = ratios[harming], ratios[helping]
        return inference_at(plain, courses, Ratios(*(pair if x_harms else pair[::-1])), SKETCH)

    shown = _staircase(lambda i, j: at(i, j)._most_doubt(claim, False) < alpha, size)
    ruled_out = _staircase(lambda i, j: at(j, i)._least_doubt(claim, False) >= alpha, size).T
    return (shown, ruled_out) if x_harms else (shown.T, ruled_out.T)
