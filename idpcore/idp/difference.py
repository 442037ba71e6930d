"""The difference of two groups in survival, restricted mean, incidence or time lost."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import choice, number, positive
from idpcore.core.types import Bounds, Cause, Time
from idpcore.data.columns import as_list
from idpcore.data.convert import Labels
from idpcore.data.risk_sets import RiskSets
from idpcore.data.rows import Rows, clean_rows
from idpcore.data.ties import query_times
from idpcore.idp import advice, cause_walks, payoffs
from idpcore.idp.advice import Advice
from idpcore.idp.cause_samples import CauseSamples, StratifiedOutcomes
from idpcore.idp.cause_walks import CauseSets
from idpcore.idp.strata import Stratified, Stratum, StratumWeights, X, Y
from idpcore.idp.tested import Tested, needed_level
from idpcore.idp.two_groups import horizon_of
from idpcore.posterior.decision import Alternative, Claim, Hypothesis, above, below
from idpcore.posterior.quantity import Quantity
from idpcore.present.incidence_plot import cause_name
from idpcore.present.numbers import alike, exact, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Measure = Literal["survival", "restricted_mean", "incidence", "time_lost"]
WALKS = {"survival": payoffs.survival, "restricted_mean": payoffs.restricted_share}
CAUSE_WALKS = {"incidence": cause_walks.incidence, "time_lost": cause_walks.lost_share}
PROBABILITIES = ("survival", "incidence")  # the other measures are times
WORDS = {
    "survival": "survival at",
    "restricted_mean": "the restricted mean up to",
    "incidence": "the incidence of {} at",
    "time_lost": "the time lost to {} up to",
}


class IDPDifference(Tested):
    """Compare two samples' survival at a horizon, or their restricted mean up to it; or with
    competing causes, the incidence of one at the horizon, or the time lost to it by then.

    The quantity tested is the difference d, x minus y. With strata it is the weighted mean of the
    strata's differences. `effect` bounds its mean over every Dirichlet process prior of strength s.
    The probabilities and `interval` are those at the priors that attain these bounds; other priors
    can give more extreme ones, most of all with late entry.

    Parameters
    ----------
    x, y : data as for `IDPTest`, or each a dict of stratum to data
        For "incidence" and "time_lost", data as for `IDPIncidence`. `from_arrays` then reads
        `event` as a status, with ``censored=0`` as in `Outcomes`. `events` counts those of the
        cause, and the attributes `x` and `y` hold the times to any cause.
    of : {"survival", "restricted_mean", "incidence", "time_lost"}
    horizon : float
    cause : number or text
        For "incidence" and "time_lost". It need not occur in every group or stratum.
    margin : float
        In the unit of d: a probability, or the data's unit of time.
    alternative : {"two-sided", "greater", "less", "equivalent"}
        The claim: |d| > margin, d > margin, d < margin, or |d| < margin. "greater" with a negative
        margin claims that x is not inferior; for a harmful cause, "less" with a positive one does.
    level : float
        The probability that a claim needs. If two-sided, each direction needs (1 + level) / 2. For
        equivalence, d > -margin and d < margin each need `level`.
    s, stratum_weights, labels
        As for `IDPTest`.

    Examples
    --------
    >>> from idpcore.datasets import leukaemia
    >>> placebo, treated = leukaemia().values()
    >>> gain = IDPDifference(treated, placebo, of="restricted_mean", horizon=20)
    >>> print(gain.decision, [round(weeks, 1) for weeks in gain.interval])
    h1 [3.7, 11.0]
    """

    _title = "IDP difference"
    horizon: float

    def __init__(
        self,
        x: "Stratified | StratifiedOutcomes",
        y: "Stratified | StratifiedOutcomes",
        *,
        of: Measure,
        horizon: Time,
        cause: Cause | None = None,
        margin: Time = 0.0,
        s: float = 0.25,
        alternative: Alternative = "two-sided",
        level: float = 0.95,
        stratum_weights: StratumWeights = "cmh",
        labels: Labels | None = None,
    ) -> None:
        self.of, self.alternative = of, alternative
        choice("of", of, WORDS)
        choice("alternative", alternative, get_args(Alternative))
        self._competing: CauseSamples | None = None
        groups: list[Any] = [x, y]
        if of in CAUSE_WALKS:
            self._competing = CauseSamples.of(x, y, cause, f"IDPDifference(of={of!r})")
            groups, cause = [self._competing.all_causes(g) for g in (X, Y)], self._competing.cause
        elif cause is not None:
            raise InputError(
                f"of={of!r} is of one kind of event, so it takes no cause. For one of several "
                'causes, use of="incidence" or of="time_lost".'
            )
        self.cause = cause
        self._compare(groups[X], groups[Y], s, horizon_of(horizon), labels, stratum_weights)
        self._unit = 1.0 if of in PROBABILITIES else positive("horizon", self.horizon)
        self.level, self.margin = needed_level(level), self._margin_of(margin)
        self._hypothesis = Hypothesis.of(alternative, self.margin / self._unit, self.level)
        self._freeze_with(
            **self._what, margin=self.margin, alternative=alternative, level=self.level
        )

    @property
    def _what(self) -> dict[str, Any]:
        return {"of": self.of} | ({} if self.cause is None else {"cause": self.cause})

    def _given(self) -> Sequence[object]:
        return super()._given() if self._competing is None else self._competing.groups

    @classmethod
    def _rows(
        cls,
        sources: dict[str, Any],
        event_value: object,
        missing: Literal["raise", "drop"],
        options: dict[str, Any],
    ) -> tuple[Rows, dict[str, Any]]:
        if options.get("of") not in CAUSE_WALKS:
            if "censored" in options:
                raise InputError('censored= reads causes, for of="incidence" or of="time_lost".')
            return super()._rows(sources, event_value, missing, options)
        if event_value is not None:
            raise InputError(
                "event_value would count the other causes as censored. Name the cause with cause=, "
                "and what marks a censoring with censored=."
            )
        rest = dict(options)
        return clean_rows(sources, censored=as_list(rest.pop("censored", 0)), missing=missing), rest

    def _margin_of(self, margin: Time) -> float:
        unit, kind = self._unit, "a probability, such as 0.05"
        if self.of not in PROBABILITIES:
            kind = "in the data's unit of time"
            margin = float(query_times("margin", margin))
        expected = f"{kind}, and between {-unit:g} and {unit:g}"
        value = number("margin", margin, lambda v: abs(v) < unit, expected)
        if self.alternative == "equivalent" and value <= 0:
            raise InputError('alternative="equivalent" claims |d| < margin; give a margin above 0.')
        if self.alternative == "two-sided" and value < 0 and self.cause is not None:
            raise InputError(
                "A two-sided margin cannot be negative. To claim that x's figure is not higher "
                f'than y\'s by {-value:g} or more, give that margin with alternative="less".'
            )
        if self.alternative == "two-sided" and value < 0:
            raise InputError(
                "A two-sided margin cannot be negative. To claim that x is not worse than y by "
                f'more than {-value:g}, add alternative="greater".'
            )
        return value

    @lazy
    def _risk_sets(self) -> list[list[RiskSets]] | list[list[CauseSets]]:
        strata, competing = self._strata.used, self._competing
        if competing is None:
            return [list(map(RiskSets.of, stratum.samples)) for stratum in strata]
        return [
            [CauseSets.of(competing.sample(stratum, group), competing.cause) for group in (X, Y)]
            for stratum in strata
        ]

    def _events(self, stratum: Stratum, group: int) -> float:
        if self._competing is None:
            return super()._events(stratum, group)
        return float(self._competing.sample(stratum, group).events_of(self._competing.cause).sum())

    def _parts_at(self, s: float) -> list[Quantity]:
        walk: Callable[..., Quantity] = (WALKS | CAUSE_WALKS)[self.of]
        pairs = ([walk(sets, s, self.horizon) for sets in pair] for pair in self._risk_sets)
        return [x.minus(y) for x, y in pairs]

    def _without_strata(self) -> "IDPDifference":
        groups: list[Any] = [self.x, self.y]
        if (competing := self._competing) is not None:
            groups = [sum(competing.sample(k, g) for k in self._strata.used) for g in (X, Y)]
        return IDPDifference(*groups, **self._what, horizon=self.horizon, s=self.s)

    @lazy
    def effect(self) -> Bounds:
        """Bounds of E[d]."""
        return self._in_units(self._quantity.mean)

    @lazy
    def interval(self) -> Bounds:
        """An equal-tailed credible interval for d at `level`, at the priors of `effect`."""
        return self._in_units(self._inference.interval(self.level))

    @property
    def _reported(self) -> dict[str, Claim]:
        margin, one_sided = self.margin / self._unit, self.alternative in ("greater", "less")
        return {"prob_greater": above(margin), "prob_less": below(margin if one_sided else -margin)}

    @lazy
    def prob_greater(self) -> Bounds:
        """Bounds of P(d > margin)."""
        return self._inference.probability(self._reported["prob_greater"])

    @lazy
    def prob_less(self) -> Bounds:
        """Bounds of P(d < margin) if the alternative is one-sided, else of P(d < -margin)."""
        return self._inference.probability(self._reported["prob_less"])

    @property
    def _measure(self) -> str:
        words = WORDS[self.of].format("" if self.cause is None else cause_name(self.cause))
        return f"{words} {self._terms.time(self.horizon)}"

    @property
    def _effect_name(self) -> str:
        return f"Difference in {self._measure}: {self._names[0]} minus {self._names[1]}"

    @property
    def _no_effect(self) -> Bounds:
        thresholds = [claim.sign * claim.threshold for claim in self._hypothesis.claims]
        return self._in_units(Bounds(min(thresholds), max(thresholds)))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the posterior densities of d at the two extreme priors; return the axes."""
        lower, mirrored = self._inference.law(1), self._inference.law(-1)
        return self._plot_laws(lower, mirrored, ax, self._effect_name, self._no_effect)

    def _amount(self, size: float) -> str:
        return exact(size) if self.of in PROBABILITIES else self._terms.with_unit(exact(size))

    def _statement(self, claim: Claim, names: Sequence[str]) -> str:
        (x_name, y_name), size = names, self._amount(abs(self.margin))
        better, worse = ("higher", "lower") if claim.sign > 0 else ("lower", "higher")
        if claim.threshold < 0:
            return f"{self._measure} is not {worse} in {x_name} than in {y_name} by {size} or more"
        by = f" by more than {size}" if claim.threshold else ""
        return f"{self._measure} is {better} in {x_name} than in {y_name}{by}"

    def _whole_statement(self, claim: Claim, names: Sequence[str]) -> str:
        if self.alternative != "equivalent":
            return self._statement(claim, names)
        between = " and ".join(names)
        return f"{self._measure} differs between {between} by less than {self._amount(self.margin)}"

    def _in_brief(self, claim: Claim) -> str:
        if self.alternative == "equivalent":
            return "equivalent"
        if claim.threshold < 0:
            return "within the margin"
        return f"higher in {self._names[0 if claim.sign > 0 else 1]}"

    def _effect_rows(self, effect: Bounds, interval: Bounds) -> list[list[str]]:
        name = f"{self._names[0]} minus {self._names[1]}"
        if self.of not in PROBABILITIES:
            name = self._terms.heading(name)
        form = alike(interval, probability=self.of in PROBABILITIES)
        return [[name, span(effect, form), span(interval, form)]]

    def _follow_up_advice(self) -> list[Advice]:
        return advice.follow_up_advice(self._strata, self._names, self.horizon)

    def _settings(self) -> dict[str, Any]:
        options = self._what | {"alternative": self.alternative, "level": self.level}
        return super()._settings() | options | {"margin": self.margin}

    def _findings(self) -> dict[str, Any]:
        names = ("effect", "interval", "prob_greater", "prob_less", "method", "error", "fragile")
        return {"decision": self.decision.value} | {name: getattr(self, name) for name in names}
