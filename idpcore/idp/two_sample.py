"""The two-sample test that may answer "indeterminate"."""

import math
from dataclasses import replace
from typing import Any, Self

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import choice, fits_memory, level_of, non_negative, number, query, whole
from idpcore.core.types import Bounds
from idpcore.data.convert import shared_notes
from idpcore.data.groups import by_group
from idpcore.data.rows import clean_rows
from idpcore.idp import decision, wording
from idpcore.idp.comparison import Comparison
from idpcore.idp.decision import Decision
from idpcore.idp.inference import METHODS, Inference, Method
from idpcore.idp.theta import Theta
from idpcore.numerics.blocks import FIXED_KEY, Key, new_key
from idpcore.present.charts import draw_sensitivity
from idpcore.present.table import Table

SMALL, NEAR = 5000, 0.1  # death times, and probability


def rope_of(rope: Any) -> float:
    return number("rope", rope, lambda v: 0 <= v < 0.5, "from 0 to below 0.5")


class IDPTest(Comparison):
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
        "auto" is within 0.002 of the true probabilities: it uses "moments" where they suffice
        and samples elsewhere. "conservative" samples the outer bounds of Theorem 5.
    draws : int, optional
        The number of draws, if the method samples. By default "auto" takes as many as it needs,
        and the others 100,000.
    rng : optional
        A seed or Generator. Without it only "monte-carlo" varies from run to run.
    workers : int, optional
        Threads for sampling; by default all cores. The result does not depend on it.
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
        x: Any,
        y: Any,
        *,
        s: float = 0.25,
        alternative: str = "two-sided",
        level: float = 0.95,
        rope: float = 0.0,
        horizon: Any = None,
        method: str = "auto",
        draws: int | None = None,
        rng: Any = None,
        workers: int | None = None,
        refine: bool = False,
        labels: Any = None,
    ) -> None:
        choice("method", method, METHODS)
        key = FIXED_KEY if rng is None and method != "monte-carlo" else new_key(rng)
        self._restore(
            x, y, s=s, alternative=alternative, level=level, rope=rope, horizon=horizon,
            method=method, draws=draws, key=key, workers=workers, refine=refine, labels=labels,
        )  # fmt: skip

    @classmethod
    def from_arrays(
        cls,
        time: Any,
        event: Any,
        group: Any,
        *,
        weights: Any = None,
        event_value: Any = None,
        missing: str = "raise",
        **options: Any,
    ) -> Self:
        """From one row a subject, with two labels in `group`; the first in sorted order is x."""
        sources = {"time": time, "event": event, "weights": weights, "group": group}
        groups = by_group(clean_rows(sources, event_value=event_value, missing=missing))
        if len(groups) != 2:
            raise InputError(f"group must hold two labels; got {len(groups)}. See compare_pairs.")
        return cls(*groups.values(), **options)

    def _restore(self, x: Any, y: Any, *, key: Key, **options: Any) -> None:  # type: ignore[override]
        options |= self._compare(x, y, options["s"], options["horizon"], options["labels"])
        self.alternative = choice("alternative", options["alternative"], decision.ALTERNATIVES)
        self.level, self.rope = level_of(options["level"]), rope_of(options["rope"])
        if self.level < 0.5:
            raise InputError(f"level is the probability needed, such as 0.95; got {self.level}.")
        self.refine = bool(options["refine"])
        if self.refine and options["method"] == "conservative":
            raise InputError('method="conservative" already covers every prior; drop refine.')
        draws, workers = (
            None if options[name] is None else whole(name, options[name])
            for name in ("draws", "workers")
        )
        fits_memory(draws or 0, 2)
        self._method = Method(options["method"], draws, key, workers)
        self._workers = workers
        self._needed = decision.needed(self.alternative, self.level)
        self._freeze(self.x, self.y, key=key, **options)

    @lazy
    def _inference(self) -> Inference:
        return Inference(self._theta, self._method, self.rope, self.refine)

    @lazy
    def prob_shorter(self) -> Bounds:
        """Bounds of P(theta > 1/2 + rope)."""
        return self._inference.probability(0)

    @lazy
    def prob_longer(self) -> Bounds:
        """Bounds of P(theta < 1/2 - rope)."""
        return self._inference.probability(1)

    @lazy
    def interval(self) -> Bounds:
        """An equal-tailed credible interval for theta at `level`, over the extreme priors: those
        of the mean, with `refine` those of the limits too, and with "conservative" all."""
        return self._inference.interval(self.level)

    def _decide(self, inference: Inference) -> Decision:
        directions = decision.directions(self.alternative)
        return decision.decide(
            [inference.probability(d, self._needed) for d in directions], self._needed
        )

    @lazy
    def decision(self) -> Decision:
        """ "h1" if every prior shows the claim, "h0" if none does, else "indeterminate"."""
        return self._decide(self._inference)

    @property
    def method(self) -> str:
        """The method really used. Under "auto", "monte-carlo" if either bound was sampled."""
        used = {law.method for law in self._inference.used}
        return used.pop() if len(used) == 1 else "monte-carlo"

    @lazy
    def error(self) -> float:
        """An estimate of the largest numerical error in the probabilities: from the last terms
        of an expansion, or four standard errors of sampling."""
        return max(law.error(self.rope) for law in self._inference.used)

    def _at(self, s: float) -> Inference:
        method = self._method
        if method.name == "monte-carlo":  # whose noise would make the answer vary
            method = replace(method, name="auto", draws=None, key=FIXED_KEY)
        return Inference(Theta.of(self._pooled, s), method, self.rope, self.refine)

    @lazy
    def _s_max(self) -> float | None:
        # A decision that stands at this test's s stands at every smaller one.
        known = self._method.name != "monte-carlo" and self.decision is not Decision.INDETERMINATE
        low, start = (self.s, self._inference) if known else (0.0, self._at(0.0))
        outcome, directions = self._decide(start), decision.directions(self.alternative)
        if outcome is Decision.INDETERMINATE:
            return None
        if outcome is Decision.H1:
            directions = (max(directions, key=lambda d: start.lead(d, 1, self._needed)),)

        def margin(s: float) -> float:
            inference = start if s == low else self._at(s)
            if outcome is Decision.H1:
                return inference.lead(directions[0], 1, self._needed)
            return -max(inference.lead(1 - d, -1, self._needed) for d in directions)

        return decision.last_positive(margin, low)

    def s_max(self) -> float | None:
        """The largest s, to 0.01, at which the decision is still determinate.

        None if it is indeterminate even at s = 0.
        """
        return self._s_max

    def sensitivity(self, s: Any = None) -> Table:
        """The probabilities and the decision at several prior strengths; by default from 0 to
        well past `s_max`."""
        if s is None:
            s_max = self.s_max() or 0.0
            s = np.linspace(0, max(1.0, 2 * self.s, 2 * s_max if s_max < math.inf else 0), 17)
        rows = []
        for strength in query("s", s).ravel():
            inference = self._at(non_negative("s", strength))
            row: dict[str, Any] = {"s": float(strength)}
            for direction, name in enumerate(("prob_shorter", "prob_longer")):
                row[f"{name}_lower"], row[f"{name}_upper"] = inference.probability(direction)
            rows.append(row | {"decision": self._decide(inference).value})
        if not rows:
            raise InputError("s is empty; give at least one prior strength.")
        return Table._from_rows(rows)

    def sample(self, *, draws: int, rng: Any = None, workers: int | None = None) -> Bounds:
        """Exact draws of theta at the two extreme priors, paired through shared weights."""
        fits_memory(draws := whole("draws", draws), 2)
        lower, upper = self._theta.draw(0, draws, new_key(rng), workers)
        lower = np.clip(0.5 + lower, 0, 1)
        return Bounds(lower, np.clip(0.5 - upper, lower, 1))  # they cross by rounding alone

    @property
    def _direction(self) -> int:
        """The direction under test, or the likelier of the two."""
        both = self.prob_shorter, self.prob_longer
        return max(
            decision.directions(self.alternative),
            key=lambda d: (
                both[d].lower > self._needed,
                both[d].upper > self._needed,
                sum(both[d]),
            ),
        )

    def plot(self, ax: Any = None) -> Any:
        """Plot the posterior densities of theta at the two extreme priors; return the axes."""
        return self._plot_laws(self._inference.sides, ax, self.rope)

    def plot_sensitivity(self, ax: Any = None) -> Any:
        """Plot the lower and upper probability against s, with `s_max`; return the axes."""
        table, name = self.sensitivity(), ("prob_shorter", "prob_longer")[self._direction]
        return draw_sensitivity(
            table["s"],
            Bounds(table[f"{name}_lower"], table[f"{name}_upper"]),
            ax,
            f"P({wording.claim(self.labels, self._direction)})",
            self._needed,
            self.s_max(),
        )

    def _settings(self) -> dict[str, Any]:
        options = {"alternative": self.alternative, "level": self.level, "rope": self.rope}
        return super()._settings() | options | {"refine": self.refine}

    def _findings(self) -> dict[str, Any]:
        names = ("effect", "interval", "prob_shorter", "prob_longer", "method", "error")
        return {"decision": self.decision.value} | {name: getattr(self, name) for name in names}

    @lazy
    def _falls_to_refining(self) -> bool:
        """Checked where it can happen and is quick: near the threshold, in a small sample."""
        covered = self.refine or self._method.name == "conservative"
        if covered or self.decision is Decision.INDETERMINATE or len(self._pooled.time) > SMALL:
            return False
        bounds = (self.prob_shorter, self.prob_longer)[self._direction]
        if min(abs(bound - self._needed) for bound in bounds) > min(
            NEAR, bounds.upper - bounds.lower
        ):
            return False
        refined = Inference(self._theta, self._method, self.rope, refine=True)
        return self._decide(refined) is Decision.INDETERMINATE

    def _verdict(self) -> list[str]:
        statement = wording.claim(self.labels, self._direction)
        if self.horizon is not None:
            statement += f" up to time {self.horizon:g}"
        if self.rope:
            statement += f" by more than {self.rope:g} in theta"
        probability = (self.prob_shorter, self.prob_longer)[self._direction]
        two_sided = self.alternative == "two-sided"
        return [
            wording.outcome(self.decision, statement, probability, self._needed, two_sided),
            *[wording.FRAGILE] * self._falls_to_refining,
            *wording.horizon_advice(self.x, self.y, self.effect, self.horizon),
        ]

    def _sentences(self) -> list[str]:
        return self._verdict() + shared_notes(self.x, self.y)
