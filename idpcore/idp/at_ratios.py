"""A comparison at given ratios of the dropouts' hazard: what `DropoutSensitivity.at` returns."""

from typing import TYPE_CHECKING, Any

from idpcore.core.immutable import lazy
from idpcore.core.types import Bounds
from idpcore.idp import wording
from idpcore.idp.dropout_courses import Ratios
from idpcore.idp.dropout_inference import InferenceAtRatios
from idpcore.idp.two_sample import net_benefit_of, win_odds_of
from idpcore.posterior.course_law import REPORT
from idpcore.posterior.decision import Claim, Decision, above, below
from idpcore.present.digest import Digest
from idpcore.present.result import Finding

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from idpcore.idp.dropouts import DropoutSensitivity

PRIORS = "under the priors that are extreme at ratios of 1"


def _fate(ratio: float) -> str:
    if ratio == 0:
        return "never fail"
    if ratio == float("inf"):
        return "fail at once"
    if ratio == 1:
        return "fail at the rate of those who stay"
    return f"fail at {ratio:g} times the rate of those who stay"


class AtRatios(Finding):
    """What the two kinds of result share."""

    _title = "IDP comparison with informative dropout"

    def __init__(self, model: "DropoutSensitivity", x_ratio: float, y_ratio: float) -> None:
        self._model, self._plain = model, model.plain
        self.x_ratio, self.y_ratio = x_ratio, y_ratio
        self.labels, self.level, self.s = model.labels, model.level, model.s
        self.of, self.horizon, self.alternative = model.of, model.horizon, model.alternative
        self._inference = model._inference_at(Ratios(x_ratio, y_ratio), REPORT)
        self._freeze(model, x_ratio, y_ratio)

    def _in_units(self, bounds: Bounds) -> Bounds:
        """A series may step just outside what is possible."""
        reach = 0.5 if self.of == "theta" else 1.0
        return self._plain._in_units(Bounds(*(min(max(b, -reach), reach) for b in bounds)))

    @property
    def decision(self) -> Decision:
        """As for `IDPTest`: "indeterminate" too if a probability is within `error` of the level."""
        return self._inference.decision

    @lazy
    def effect(self) -> Bounds:
        """Bounds of the posterior mean, exactly."""
        if isinstance(self._inference, InferenceAtRatios):
            return self._in_units(self._inference.mean)
        return self._plain.effect

    @lazy
    def interval(self) -> Bounds:
        """An equal-tailed credible interval at `level`, over the two priors."""
        return self._in_units(self._inference.interval(self.level))

    @property
    def method(self) -> str:
        """ "moments" if they sufficed for every probability; else "monte-carlo", or "grid"."""
        used = {chance.method for chance in self._inference.chances(above(0.0))}
        return max(used, key=["moments", "grid", "monte-carlo"].index)

    @property
    def error(self) -> float:
        """An estimate of the largest numerical error in the probabilities."""
        return max(chance.error for chance in self._inference.chances(above(0.0)))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the posterior densities at the two priors; return the axes."""
        plain, law = self._plain, self._inference.law
        return plain._plot_laws(law(1), law(-1), ax, plain._effect_name, plain._no_effect)

    def _settings(self) -> dict[str, Any]:
        return self._model._settings() | {"x_ratio": self.x_ratio, "y_ratio": self.y_ratio}

    def _findings(self) -> dict[str, Any]:
        names = ("effect", "interval", *self._plain._reported, "method", "error")
        return {"decision": self.decision.value} | {name: getattr(self, name) for name in names}

    @property
    def _likeliest_claim(self) -> Claim:
        return min(self._inference.hypothesis.claims, key=lambda c: sum(self._inference.doubt(c)))

    def _lead(self) -> list[str]:
        inference, names, claim = self._inference, self._plain._names, self._likeliest_claim
        priors = PRIORS if isinstance(inference, InferenceAtRatios) else wording.ANY_PRIOR
        return [
            f"Suppose that dropouts in {names[0]} {_fate(self.x_ratio)}, and those in {names[1]} "
            f"{_fate(self.y_ratio)}.",
            wording.outcome(inference, claim, self._plain._whole_statement(claim, names), priors),
        ]

    def _sentences(self) -> list[str]:
        return self._lead() + ([wording.FRAGILE] if self._inference.fragile else [])

    def _digest(self) -> Digest:
        cells = self._plain._cells(self.effect, self.interval)
        return Digest(self._title, self._lead(), cells, self._plain._basis(), self._cautions())


class ThetaAtRatios(AtRatios):
    """Reads like an `IDPTest`."""

    @property
    def prob_shorter(self) -> Bounds:
        """Bounds of P(theta > 1/2)."""
        return self._inference.probability(above(0.0))

    @property
    def prob_longer(self) -> Bounds:
        """Bounds of P(theta < 1/2)."""
        return self._inference.probability(below(0.0))

    @property
    def net_benefit(self) -> Bounds:
        """Bounds of E[2 theta - 1]."""
        return net_benefit_of(self.effect)

    @property
    def net_benefit_interval(self) -> Bounds:
        """`interval`, for the net benefit."""
        return net_benefit_of(self.interval)

    @property
    def win_odds_interval(self) -> Bounds:
        """`interval`, for y's win odds theta / (1 - theta)."""
        return win_odds_of(self.interval)


class DifferenceAtRatios(AtRatios):
    """Reads like an `IDPDifference`."""

    @property
    def prob_greater(self) -> Bounds:
        """Bounds of P(d > 0)."""
        return self._inference.probability(above(0.0))

    @property
    def prob_less(self) -> Bounds:
        """Bounds of P(d < 0)."""
        return self._inference.probability(below(0.0))
