"""The posterior distribution of one number, from its draws."""

from typing import Any, Literal

import numpy as np

from idpcore.core.immutable import Immutable, lazy
from idpcore.core.options import probabilities, query
from idpcore.core.types import Floats, plain, read_only
from idpcore.present.charts import draw_densities

NORMAL_IQR = 1.349  # in standard deviations
PLOTTED = (0.002, 0.998)  # the quantiles between which a density is drawn


class SampledLaw(Immutable):
    """A posterior distribution, with `pdf`, `cdf`, `ppf` and `plot`, and its sorted `draws`.

    The density is smoothed on the logit scale for a probability, and on the log scale for a time.
    Draws at an end of the range, such as a median that is never reached, count in `cdf` alone.
    """

    def __init__(self, draws: Floats, name: str, kind: Literal["probability", "time"]) -> None:
        self.draws, self.name, self._kind = read_only(np.sort(draws)), name, kind
        self._freeze(self.draws, name, kind)

    def __repr__(self) -> str:
        return f"SampledLaw({self.name!r}, median={self.ppf(0.5):.4g}, draws={len(self.draws)})"

    def cdf(self, x: Any) -> Any:
        """The probability of a value at or below x."""
        return plain(np.searchsorted(self.draws, query("x", x), "right") / len(self.draws))

    def ppf(self, q: Any) -> Any:
        """The quantile function."""
        return plain(np.quantile(self.draws, probabilities("q", q), method="inverted_cdf"))

    def _unbounded(self, x: Floats) -> tuple[Floats, Floats]:
        """x on the scale of the smoothing, and dx over a step there; not finite out of range."""
        rest = 1 - x if self._kind == "probability" else 1.0
        with np.errstate(all="ignore"):
            return np.log(x / rest), x * rest

    @lazy
    def _smoothing(self) -> tuple[Floats, float]:
        """The draws inside the range, on that scale, and Silverman's bandwidth."""
        centres = self._unbounded(self.draws)[0]
        centres = centres[np.isfinite(centres)]
        if len(np.unique(centres)) < 2:
            return centres, 0.0
        spread = min(centres.std(), np.ptp(np.quantile(centres, [0.25, 0.75])) / NORMAL_IQR)
        return centres, float(0.9 * spread * len(centres) ** -0.2)

    def pdf(self, x: Any) -> Any:
        """The density; inf at the only value, if there is but one."""
        x, (centres, bandwidth) = query("x", x), self._smoothing
        if not bandwidth:
            return plain(np.where(x == self.ppf(0.5), np.inf, 0.0))
        scores, step = self._unbounded(x)
        inside, density = np.isfinite(scores), np.zeros(x.shape)
        sums = [np.exp(-0.5 * ((z - centres) / bandwidth) ** 2).sum() for z in scores[inside]]
        density[inside] = sums / step[inside] / (len(self.draws) * bandwidth * np.sqrt(2 * np.pi))
        return plain(density)

    def plot(self, ax: Any = None) -> Any:
        """Plot the density and return the axes."""
        finite = self.draws[np.isfinite(self.draws)]
        never = 1 - len(finite) / len(self.draws)
        name = f"{self.name} (infinite with probability {never:.2g})" if never else self.name
        if not len(finite):
            return draw_densities({}, ax, name)
        # Even steps in probability, so that a long tail cannot starve the peak of points.
        x = np.unique(np.quantile(finite, np.linspace(*PLOTTED, 300)))
        return draw_densities({"": (x, self.pdf(x))}, ax, name)
