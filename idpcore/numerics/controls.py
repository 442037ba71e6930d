"""A mean of draws, corrected by control variates: other functions of them whose means are known."""

from typing import NamedTuple

import numpy as np

from idpcore.core.types import Floats

FEWEST_HITS = 100  # draws that count, and that do not; with fewer the regression is unsteady
USUAL_CHI_SQUARE = 8  # of four or five controls
ERRORS_QUOTED = 4  # standard errors, which must cover what an unusual one adds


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
        count, (total, squares) = self.products[0, 0], self.products[[0, -1], -1]
        mean, variance = float(total / count), max(float(squares / count - (total / count) ** 2), 0)
        if known is None or min(self.hits, count - self.hits) <= FEWEST_HITS:
            return mean, variance
        gram, cross = self.products[:-1, :-1], self.products[:-1, -1]
        sizes = np.sqrt(gram.diagonal())  # powers of very different sizes would be cut off
        sides = np.column_stack([cross, known]) / sizes[:, np.newaxis]
        slopes, leverage = np.linalg.lstsq(gram / np.outer(sizes, sizes), sides, 1e-12)[0].T / sizes
        left = max(float(squares - slopes @ cross) / count, 0)
        # The controls' means may be far from the known ones, because of an event too rare to have
        # been drawn. Correcting for that extrapolates, so such a correction counts as error.
        chi_square = count * (count * float(known @ leverage) - 1)
        left += (variance - left) * max(chi_square - USUAL_CHI_SQUARE, 0) / ERRORS_QUOTED**2
        return (float(slopes @ known), left) if left < variance else (mean, variance)


def fill_powers(z: Floats, out: Floats) -> None:
    """Row k gets z ** k."""
    out[0] = 1
    for k in range(1, len(out)):
        np.multiply(out[k - 1], z, out=out[k])
