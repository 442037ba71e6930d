"""What lines that are too rare to be drawn might add to a tail; see "Lines" in docs/methods.md.

A tail may have parts that are far from each other: the leaps of weak priors' Betas, and the bulk of
the other Betas. Lines that are aimed at one may show no sign of another.
"""

from statistics import NormalDist

import numpy as np

from idpcore.core.types import Floats
from idpcore.posterior.line_bundles import Bundle, probes
from idpcore.posterior.tail_ways import REACHES


def _all_ways(direction: Floats, others: Floats) -> Floats:
    """Unit rows: up and down each Beta's score, and across the lines towards each of the others."""
    across = others - np.outer(others @ direction, direction)
    lengths = np.linalg.norm(across, axis=1, keepdims=True)
    singly = np.eye(len(direction))
    return np.vstack([singly, -singly, across / np.where(lengths > 0, lengths, 1)])


class Probed:
    def __init__(self, bundle: Bundle, other_ways: Floats) -> None:
        ways = _all_ways(bundle.direction, other_ways)
        # Only wide axes are trusted to send more lines there. A fit may have sent them elsewhere.
        wide = bundle.proposal and bundle.proposal.held_part
        self._tails: dict[int, Floats] = {}
        self._weights: dict[int, Floats | float] = {}  # of lines at the reach before
        across = np.zeros((1, len(bundle.direction), 1))
        for reach in REACHES:
            self._weights[reach] = wide.weights_at(across) if wide else 1.0
            lines = probes(bundle, reach * ways)
            self._tails[reach], across = lines.tail(bundle.side), lines.across

    def largest_term(self, count: int) -> float:
        """A probe stands for the lines beyond the reach before its own. It counts for less if not
        even one of those is expected among so many."""
        largest = 0.0
        for reach, tails in self._tails.items():
            expected = count * NormalDist().cdf(1 - reach)  # without weights
            terms = tails * np.minimum(expected, self._weights[reach])
            largest = max(largest, float(terms.max()))
        return largest
