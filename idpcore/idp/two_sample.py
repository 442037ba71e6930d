"""The two-sample test that may answer "indeterminate"."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import choice, fits_memory, number, whole
from idpcore.core.types import Bounds, Seed, Time
from idpcore.data.convert import Labels
from idpcore.idp import advice
from idpcore.idp.advice import Advice
from idpcore.idp.comparison import Comparison
from idpcore.idp.strata import Stratified, StratumWeights
from idpcore.idp.tested import Tested, needed_level
from idpcore.numerics.blocks import FIXED_KEY, Key, StoredKey, new_key
from idpcore.posterior.decision import Alternative, Claim, Hypothesis, above, below
from idpcore.posterior.draws import exact_draws
from idpcore.posterior.method import METHODS, Method, MethodName
from idpcore.present.numbers import figure, share, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ThetaAlternative = Literal["two-sided", "shorter", "longer", "equivalent"]
ALTERNATIVES: dict[ThetaAlternative, Alternative] = {
    "two-sided": "two-sided",
    "shorter": "greater",
    "longer": "less",
    "equivalent": "equivalent",
}


def rope_of(rope: float) -> float:
    return number("rope", rope, lambda v: 0 <= v < 0.5, "from 0 to below 0.5")


def theta_hypothesis(alternative: ThetaAlternative, rope: float, level: float) -> Hypothesis:
    """About theta - 1/2."""
    choice("alternative", alternative, ALTERNATIVES)
    level, rope = needed_level(level), rope_of(rope)
    if alternative == "equivalent" and not rope:
        raise InputError(
            'alternative="equivalent" claims that theta is within the rope of 1/2; give a rope '
            "above 0, such as 0.05."
        )
    margin = -rope if alternative == "longer" else rope
    return Hypothesis.of(ALTERNATIVES[alternative], margin, level)


def net_benefit_of(theta: Bounds) -> Bounds:
    return Bounds(*(2 * end - 1 for end in theta))


def win_odds_of(theta: Bounds) -> Bounds:
    return Bounds(*(end / (1 - end) if end < 1 else math.inf for end in theta))


class IDPTest(Comparison, Tested):
    """Compare two samples under every Dirichlet process prior of strength s.

    The quantity tested is theta = P(X < Y) + P(X = Y) / 2, for a lifetime X from x and Y from y.

    Parameters
    ----------
    x, y : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
        With late entry if need be. Or each a dict of stratum to such data; theta is then the
        weighted mean of the strata's own.
    s : float
        The prior strength: the number of fictitious deaths that each group may be given, in each
        stratum.
    alternative : {"two-sided", "shorter", "longer", "equivalent"}
        "shorter" claims that x lives shorter, theta > 1/2. "equivalent" claims that theta is within
        the rope of 1/2, as two one-sided claims that each need `level`.
    level : float
        The probability that a claim needs; each direction needs (1 + level) / 2 if two-sided.
    rope : float
        Differences of theta from 1/2 up to this size do not count.
    horizon : float, optional
        Pairs that both live beyond it count half. Set it when many are alive at the end.
    method : {"auto", "moments", "gaussian", "monte-carlo", "conservative"}
        "auto" computes the probabilities to within 0.001, and those from 1e-3 to 1e-10 to within
        15%. "moments" and "gaussian" are rougher, and "monte-carlo" samples; a decision of theirs
        that "auto" does not confirm is "indeterminate". "conservative" samples the outer bounds of
        Theorem 5.
    draws : int, optional
        The number of draws for a method that samples; by default 100,000. Given to "auto", it
        makes that sample wherever moments do not suffice.
    rng : optional
        A seed or Generator. Without it only "monte-carlo" varies from run to run.
    workers : int, optional
        Threads; by default all cores. The result does not depend on it.
    refine : bool
        Search for priors that make the probabilities and the interval themselves extreme
        (Theorem 4). Without it the priors are those that make the mean of theta extreme.
    labels : pair of str, optional
        Names for x and y; by default their own labels.
    stratum_weights : "cmh", "size", or a dict of stratum to weight
        "cmh" is n n' / (n + n'), and "size" n + n'. A stratum that lacks a group is left out.

    References
    ----------
    Mangili, Benavoli, de Campos and Zaffalon (2015), Reliable survival analysis based on the
    Dirichlet process.

    Examples
    --------
    >>> from idpcore.datasets import hodgkin
    >>> a, b = hodgkin().values()
    >>> print(IDPTest(a, b).decision, IDPTest(a, b, horizon=1500).decision)
    indeterminate h1
    """

    _title = "IDP two-sample test"
    _if_fragile = "To decide under such priors, use refine=True."

    def __init__(
        self,
        x: Stratified,
        y: Stratified,
        *,
        s: float = 0.25,
        alternative: ThetaAlternative = "two-sided",
        level: float = 0.95,
        rope: float = 0.0,
        horizon: Time | None = None,
        method: MethodName = "auto",
        draws: int | None = None,
        rng: Seed = None,
        workers: int | None = None,
        refine: bool = False,
        labels: Labels | None = None,
        stratum_weights: StratumWeights = "cmh",
    ) -> None:
        choice("method", method, METHODS)
        self._compare(x, y, s, horizon, labels, stratum_weights)
        self._hypothesis = theta_hypothesis(alternative, rope, level)
        self.alternative, self.level, self.rope = alternative, float(level), float(rope)
        self.refine = self._refine = bool(refine)
        if self.refine and method == "conservative":
            raise InputError('method="conservative" already covers every prior; drop refine.')
        samples = (sample for stratum in self._strata.used for sample in stratum.samples)
        if method == "conservative" and any(sample._entries is not None for sample in samples):
            raise InputError(
                'method="conservative" has no outer bounds for late entry. Use the default method, '
                "with refine=True to aim the prior at the probability."
            )
        draws = None if draws is None else whole("draws", draws)
        workers = self._workers = None if workers is None else whole("workers", workers)
        fits_memory(draws or 0, 2)
        key = FIXED_KEY if rng is None and method != "monte-carlo" else new_key(rng)
        self._method = Method(method, draws, key, workers)
        self._freeze_with(
            alternative=alternative, level=level, rope=rope, method=method, draws=draws, key=key,
            workers=workers, refine=refine,
        )  # fmt: skip

    def _restore(self, x: Stratified, y: Stratified, *, key: Key, **options: Any) -> None:  # type: ignore[override]
        """A pickle holds the key that its `rng` gave."""
        options["rng"] = StoredKey(key)
        IDPTest.__init__(self, x, y, **options)

    def _without_strata(self) -> "IDPTest":
        return IDPTest(self.x, self.y, s=self.s, horizon=self.horizon)

    @property
    def _reported(self) -> dict[str, Claim]:
        return {"prob_shorter": above(self.rope), "prob_longer": below(-self.rope)}

    @lazy
    def prob_shorter(self) -> Bounds:
        """Bounds of P(theta > 1/2 + rope)."""
        return self._inference.probability(above(self.rope))

    @lazy
    def prob_longer(self) -> Bounds:
        """Bounds of P(theta < 1/2 - rope)."""
        return self._inference.probability(below(-self.rope))

    @lazy
    def interval(self) -> Bounds:
        """An equal-tailed credible interval for theta at `level`, over the extreme priors: those
        of the mean, with `refine` those of the limits too, and with "conservative" all."""
        return self._as_theta(self._inference.interval(self.level))

    @property
    def net_benefit(self) -> Bounds:
        """Bounds of E[2 theta - 1] = P(X < Y) - P(X > Y): above 0 if y tends to live longer."""
        return net_benefit_of(self.effect)

    @property
    def net_benefit_interval(self) -> Bounds:
        """`interval`, for the net benefit."""
        return net_benefit_of(self.interval)

    @property
    def win_odds_interval(self) -> Bounds:
        """`interval`, for y's win odds theta / (1 - theta).

        These count a tie as half a win and half a loss. The win ratio leaves ties out, so it is
        another quantity, and further from 1.
        """
        return win_odds_of(self.interval)

    def sample(self, *, draws: int, rng: Seed = None, workers: int | None = None) -> Bounds:
        """Exact draws of theta at the two extreme priors, paired through shared weights; with
        late entry they are not paired."""
        fits_memory(draws := whole("draws", draws), 2)
        lower, mirrored = exact_draws(self._quantity, draws, new_key(rng), workers)
        lower = np.clip(0.5 + lower, 0, 1)
        least = 0 if self._quantity.late_entry else lower  # a pair crosses by rounding alone
        return Bounds(lower, np.clip(0.5 - mirrored, least, 1))

    @property
    def _no_effect(self) -> Bounds:
        return Bounds(0.5 - self.rope, 0.5 + self.rope)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the posterior densities of theta at the two extreme priors; return the axes."""
        lower, mirrored = self._inference.law(1), self._inference.law(-1)
        return self._plot_laws(lower, mirrored, ax, self._effect_name, self._no_effect)

    def _settings(self) -> dict[str, Any]:
        options = {"alternative": self.alternative, "level": self.level, "rope": self.rope}
        return super()._settings() | options | {"refine": self.refine}

    def _findings(self) -> dict[str, Any]:
        names = ["effect", "interval", "prob_shorter", "prob_longer", "method", "error", "fragile"]
        names += ["net_benefit", "net_benefit_interval", "win_odds_interval"]
        return {"decision": self.decision.value} | {name: getattr(self, name) for name in names}

    def _statement(self, claim: Claim, names: Sequence[str]) -> str:
        if claim.threshold < 0:
            side = "above" if claim.sign > 0 else "below"
            return f"theta{self._span} is {side} {0.5 - claim.sign * self.rope:g}"
        when = "sooner" if claim.sign > 0 else "later"
        margin = f" by more than {self.rope:g} in theta" if self.rope else ""
        order = f"{when} in {names[0]} than in {names[1]}"
        return f"{self._terms.the_event} tends to come {order}{self._span}{margin}"

    def _whole_statement(self, claim: Claim, names: Sequence[str]) -> str:
        if self.alternative == "equivalent":
            return (
                f"the times to {self._terms.the_event} in {names[0]} and {names[1]} are "
                f"equivalent{self._span} to within {self.rope:g} in theta"
            )
        return self._statement(claim, names)

    def _in_brief(self, claim: Claim) -> str:
        if self.alternative == "equivalent":
            return "equivalent"
        return f"sooner in {self._names[0 if claim.sign > 0 else 1]}"

    def _effect_rows(self, effect: Bounds, interval: Bounds) -> list[list[str]]:
        x_name, y_name = self._names
        benefit = (span(net_benefit_of(theta), "{:z.3f}".format) for theta in (effect, interval))
        return [
            [
                f"Chance it is sooner in {x_name} (theta)",
                span(effect, share),
                span(interval, share),
            ],
            [f"Net benefit of {y_name}", *benefit],
            [f"Win odds of {y_name} (not the win ratio)", "", span(win_odds_of(interval), figure)],
        ]

    def _follow_up_advice(self) -> list[Advice]:
        return advice.horizon_advice(self._strata, self.effect, self.horizon)

    def _sentences(self) -> list[str]:
        return [
            *super()._sentences(),
            f"The net benefit and the win odds are those of {self._names[1]}. Win odds count ties "
            "half, so they are not the win ratio.",
        ]
