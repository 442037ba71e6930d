"""What lines that are too rare to be drawn might add to a tail; see "Lines" in docs/methods.md.

The Beta of a weak prior may do nothing on any line that is drawn, and much beyond them.
"""

from statistics import NormalDist

from idpcore.posterior.line_bundles import Bundle, probes

REACHES = range(1, 8)  # of a score; beyond the last lies a probability of 1e-12


class Probed:
    def __init__(self, bundle: Bundle) -> None:
        self._tails = {reach: probes(bundle, reach).tail(bundle.side).max() for reach in REACHES}

    def largest_term(self, count: int) -> float:
        """A probe stands for the lines beyond the reach before its own. It counts for less if not
        even one of those is expected among so many."""
        expected = {reach: count * NormalDist().cdf(1 - reach) for reach in REACHES}
        return float(max(tail * min(expected[reach], 1) for reach, tail in self._tails.items()))
