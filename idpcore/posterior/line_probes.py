"""What lines that are too rare to be drawn might add to a tail; see "Lines" in docs/methods.md.

A tail may have two parts, far from each other: the leaps of a weak prior's Beta, and the bulk of
the other Betas. Lines that are aimed at either may show no sign of the other.
"""

from statistics import NormalDist

import numpy as np

from idpcore.core.types import Floats
from idpcore.posterior.line_bundles import Bundle, probes

REACHES = range(1, 8)  # of a score; beyond the last lies a probability of 1e-12


def _ways(direction: Floats, rises: Floats) -> Floats:
    """Unit rows: both ways along each Beta's score, and across the lines to where the bulk is."""
    bulk = rises - (rises @ direction) * direction
    ways = np.vstack([np.eye(len(direction)), bulk / (np.linalg.norm(bulk) or 1.0)])
    return np.vstack([ways, -ways])


class Probed:
    def __init__(self, bundle: Bundle, rises: Floats) -> None:
        ways = _ways(bundle.direction, rises)
        # Only wide axes are trusted to send more lines there. A fit may have sent them elsewhere.
        wide = bundle.proposal and bundle.proposal.held_part
        self._tails: dict[int, Floats] = {}
        self._weights: dict[int, Floats | float] = {}  # of lines at the reach before
        lines = probes(bundle, 0 * ways)
        for reach in REACHES:
            self._weights[reach] = wide.weights_at(lines.across) if wide else 1.0
            lines = probes(bundle, reach * ways)
            self._tails[reach] = lines.tail(bundle.side)

    def largest_term(self, count: int) -> float:
        """A probe stands for the lines beyond the reach before its own. It counts for less if not
        even one of those is expected among so many."""
        largest = 0.0
        for reach, tails in self._tails.items():
            expected = count * NormalDist().cdf(1 - reach)  # without weights
            terms = tails * np.minimum(expected, self._weights[reach])
            largest = max(largest, float(terms.max()))
        return largest
