"""A mean of draws, corrected by control variates: other functions of them whose means are known."""

from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats

FEWEST_HITS = 100  # draws that count, and that do not; with fewer the regression is unsteady


class Regression(NamedTuple):
    """Sums over draws, so that those of several blocks add up."""

    products: Floats  # of every two rows: the controls, starting with 1, and then the target
    hits: int  # draws whose target is not 0

    @classmethod
    def of(cls, rows: Floats) -> "Regression":
        return cls(rows @ rows.T, int(np.count_nonzero(rows[-1])))

    def plus(self, other: "Regression") -> "Regression":
        return Regression(self.products + other.products, self.hits + other.hits)

    def estimate(self, known: Floats | None) -> tuple[float, float]:
        """The target's mean, and the variance a draw that is left. `known` has the controls' means;
        without them it is the plain mean."""
        count, used = self.products[0, 0], len(self.products) - 1
        if known is None or min(self.hits, count - self.hits) <= FEWEST_HITS:
            known, used = np.ones(1), 1
        gram, cross = self.products[:used, :used], self.products[:used, -1]
        sizes = np.sqrt(gram.diagonal()) + 1e-300  # powers of very different sizes would be cut off
        scaled = np.linalg.lstsq(gram / np.outer(sizes, sizes), cross / sizes, rcond=1e-12)[0]
        slopes = scaled / sizes
        left = max(self.products[-1, -1] - slopes @ cross, 0)
        return float(slopes @ known), float(left / count)


def fill_powers(z: Floats, out: Floats) -> None:
    """Row k gets z ** k."""
    out[0] = 1
    for k in range(1, len(out)):
        np.multiply(out[k - 1], z, out=out[k])
