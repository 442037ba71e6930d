"""The two-sample test that may answer "indeterminate"."""

from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import choice, fits_memory, number, whole
from idpcore.core.types import Bounds, Seed, Time
from idpcore.data.convert import Labels, Sample, shared_notes
from idpcore.data.groups import by_group
from idpcore.data.rows import clean_rows
from idpcore.idp import wording
from idpcore.idp.comparison import Comparison, as_theta
from idpcore.idp.tested import Tested, needed_level
from idpcore.numerics.blocks import FIXED_KEY, Key, StoredKey, new_key
from idpcore.posterior.decision import Alternative, Claim, Hypothesis, above, below
from idpcore.posterior.draws import paired_draws
from idpcore.posterior.method import METHODS, Method, MethodName
from idpcore.posterior.quantity import Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ThetaAlternative = Literal["two-sided", "shorter", "longer"]
ALTERNATIVES: dict[ThetaAlternative, Alternative] = {
    "two-sided": "two-sided",
    "shorter": "greater",
    "longer": "less",
}


def rope_of(rope: float) -> float:
    return number("rope", rope, lambda v: 0 <= v < 0.5, "from 0 to below 0.5")


def theta_hypothesis(alternative: ThetaAlternative, rope: float, level: float) -> Hypothesis:
    """About theta - 1/2."""
    choice("alternative", alternative, ALTERNATIVES)
    level, rope = needed_level(level), rope_of(rope)
    margin = -rope if alternative == "longer" else rope
    return Hypothesis.of(ALTERNATIVES[alternative], margin, level)


class IDPTest(Comparison, Tested):
    """Compare two samples under every Dirichlet process prior of strength s.

    The quantity tested is theta = P(X < Y) + P(X = Y) / 2, for a lifetime X from x and Y from y.

    Parameters
    ----------
    x, y : Lifetimes, (time, event), scipy CensoredData or scikit-survival array
    s : float
        The prior strength: the number of fictitious deaths that each group may be given.
    alternative : {"two-sided", "shorter", "longer"}
        "shorter" claims that x lives shorter, theta > 1/2.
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

    def __init__(
        self,
        x: Sample,
        y: Sample,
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
    ) -> None:
        choice("method", method, METHODS)
        self._compare(x, y, s, horizon, labels)
        self._hypothesis = theta_hypothesis(alternative, rope, level)
        self.alternative, self.level, self.rope = alternative, float(level), float(rope)
        self.refine = self._refine = bool(refine)
        if self.refine and method == "conservative":
            raise InputError('method="conservative" already covers every prior; drop refine.')
        draws = None if draws is None else whole("draws", draws)
        workers = None if workers is None else whole("workers", workers)
        fits_memory(draws or 0, 2)
        key = FIXED_KEY if rng is None and method != "monte-carlo" else new_key(rng)
        self._method = Method(method, draws, key, workers)
        self._freeze(
            self.x, self.y, s=self.s, alternative=alternative, level=level, rope=rope,
            horizon=self.horizon, method=method, draws=draws, key=key, workers=workers,
            refine=refine, labels=self.labels,
        )  # fmt: skip

    def _restore(self, x: Sample, y: Sample, *, key: Key, **options: Any) -> None:  # type: ignore[override]
        """A pickle holds the key that its `rng` gave."""
        options["rng"] = StoredKey(key)
        IDPTest.__init__(self, x, y, **options)

    @classmethod
    def from_arrays(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        group: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        event_value: object = None,
        missing: Literal["raise", "drop"] = "raise",
        **options: Any,
    ) -> Self:
        """From one row a subject, with two labels in `group`; the first in sorted order is x."""
        sources = {"time": time, "event": event, "weights": weights, "group": group}
        groups = by_group(clean_rows(sources, event_value=event_value, missing=missing))
        if len(groups) != 2:
            raise InputError(f"group must hold two labels; got {len(groups)}. See compare_pairs.")
        return cls(*groups.values(), **options)

    @lazy
    def _quantity(self) -> Quantity:
        return self._quantity_at(self.s).prepared(self._method.workers)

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
        return as_theta(self._inference.interval(self.level))

    def sample(self, *, draws: int, rng: Seed = None, workers: int | None = None) -> Bounds:
        """Exact draws of theta at the two extreme priors, paired through shared weights."""
        fits_memory(draws := whole("draws", draws), 2)
        lower, mirrored = paired_draws(self._quantity, draws, new_key(rng), workers)
        lower = np.clip(0.5 + lower, 0, 1)
        return Bounds(lower, np.clip(0.5 - mirrored, lower, 1))  # they cross by rounding alone

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the posterior densities of theta at the two extreme priors; return the axes."""
        return self._plot_laws(self._inference.law(1), self._inference.law(-1), ax, self.rope)

    def _settings(self) -> dict[str, Any]:
        options = {"alternative": self.alternative, "level": self.level, "rope": self.rope}
        return super()._settings() | options | {"refine": self.refine}

    def _findings(self) -> dict[str, Any]:
        names = ("effect", "interval", "prob_shorter", "prob_longer", "method", "error", "fragile")
        return {"decision": self.decision.value} | {name: getattr(self, name) for name in names}

    def _statement(self, claim: Claim) -> str:
        x_name, y_name = self.labels
        return f"{x_name} tends to live {'shorter' if claim.sign > 0 else 'longer'} than {y_name}"

    def _verdict(self) -> list[str]:
        statement = self._statement(self._deciding_claim)
        if self.horizon is not None:
            statement += f" up to time {self.horizon:g}"
        if self.rope:
            statement += f" by more than {self.rope:g} in theta"
        advice = wording.horizon_advice(self.x, self.y, self.effect, self.horizon)
        return self._outcome(statement) + advice

    def _sentences(self) -> list[str]:
        return self._verdict() + shared_notes(self.x, self.y)
