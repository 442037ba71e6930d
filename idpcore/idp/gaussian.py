"""The normal approximation to the posterior of theta."""

from functools import partial
from typing import Any

from idpcore.core.immutable import lazy
from idpcore.core.options import number
from idpcore.core.types import Bounds
from idpcore.data.convert import shared_notes
from idpcore.idp import laws
from idpcore.idp.comparison import Comparison


class GaussianApproximation(Comparison):
    """The exact mean and variance of theta at the two extreme priors, and normal probabilities.

    Each `Bounds` here holds the value under the lower prior, then that under the upper one; the
    first need not be the smaller. The arguments are those of `IDPTest`.

    Examples
    --------
    >>> from idpcore.datasets import hodgkin
    >>> approximation = GaussianApproximation(*hodgkin().values())
    >>> [round(value, 4) for value in approximation.mean]
    [0.5915, 0.8859]
    """

    _title = "Gaussian approximation to the IDP posterior of theta"

    def __init__(
        self, x: Any, y: Any, *, s: float = 0.25, horizon: Any = None, labels: Any = None
    ) -> None:
        options = self._compare(x, y, s, horizon, labels)
        self._freeze(self.x, self.y, **options)

    @property
    def mean(self) -> Bounds:
        """E[theta]."""
        return self.effect

    @lazy
    def variance(self) -> Bounds:
        """The posterior variance of theta."""
        return Bounds(*self._moment(2))

    @lazy
    def _laws(self) -> list[laws.Law]:
        return [laws.gaussian(partial(self._theta.moments, side)) for side in (0, 1)]

    def probability(self, threshold: float = 0.5) -> Bounds:
        """P(theta > threshold)."""
        margin = number("threshold", threshold, lambda v: 0 <= v <= 1, "from 0 to 1") - 0.5
        return Bounds(self._laws[0].probability(1, margin), self._laws[1].probability(-1, -margin))

    def plot(self, ax: Any = None) -> Any:
        """Plot the two normal densities and return the axes."""
        return self._plot_laws(self._laws, ax, 0.0)

    def _findings(self) -> dict[str, Any]:
        return {"mean": self.mean, "variance": self.variance, "probability": self.probability()}

    def _sentences(self) -> list[str]:
        return shared_notes(self.x, self.y)
