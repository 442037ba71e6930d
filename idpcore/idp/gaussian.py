"""The normal approximation to the posterior of theta."""

from typing import TYPE_CHECKING, Any

from idpcore.core.immutable import lazy
from idpcore.core.options import number
from idpcore.core.types import Bounds, Time
from idpcore.data.convert import Labels
from idpcore.idp.comparison import Comparison
from idpcore.idp.strata import Stratified, StratumWeights
from idpcore.posterior.laws import Gaussian
from idpcore.present.cells import Cells
from idpcore.present.digest import Digest
from idpcore.present.numbers import chance, figure, share, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        self,
        x: Stratified,
        y: Stratified,
        *,
        s: float = 0.25,
        horizon: Time | None = None,
        labels: Labels | None = None,
        stratum_weights: StratumWeights = "cmh",
    ) -> None:
        self._compare(x, y, s, horizon, labels, stratum_weights)
        self._freeze_with()

    @property
    def mean(self) -> Bounds:
        """E[theta]."""
        return self.effect

    @lazy
    def variance(self) -> Bounds:
        """The posterior variance of theta."""
        return Bounds(*(walks.moments.variance for walks in self._quantity))

    def probability(self, threshold: float = 0.5) -> Bounds:
        """Bounds of P(theta > `threshold`)."""
        margin = number("threshold", threshold, lambda v: 0 <= v <= 1, "from 0 to 1") - 0.5
        lower, mirrored = map(Gaussian, self._quantity)
        return Bounds(lower.chance(margin).above, mirrored.chance(-margin).below)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the two normal densities and return the axes."""
        lower, mirrored = map(Gaussian, self._quantity)
        return self._plot_laws(lower, mirrored, ax, self._effect_name, Bounds(0.5, 0.5))

    def _findings(self) -> dict[str, Any]:
        return {"mean": self.mean, "variance": self.variance, "probability": self.probability()}

    def _digest(self) -> Digest:
        (x_name, y_name), event = self._names, self._terms.the_event
        finding = (
            f"Roughly, the probability that {event} tends to come sooner in {x_name} than in "
            f"{y_name}{self._span} is {span(self.probability(), chance)}."
        )
        sd = Bounds(*sorted(variance**0.5 for variance in self.variance))
        row = [f"Chance it is sooner in {x_name}", span(self.mean, share), span(sd, figure)]
        cells = Cells(["", "Estimate", "Standard deviation"], [row])
        return Digest(self._title, [finding], cells, self._basis(), self._cautions())
