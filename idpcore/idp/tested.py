"""What every model that reaches a decision has in common."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import level_of, non_negative, query
from idpcore.core.types import Bounds, Floats
from idpcore.data.labels import label_name
from idpcore.idp import advice, wording
from idpcore.idp.advice import Advice
from idpcore.idp.strata import X, Y
from idpcore.idp.two_groups import TwoGroups
from idpcore.posterior.decision import Claim, Decision, Hypothesis
from idpcore.posterior.inference import Inference
from idpcore.posterior.method import AUTOMATIC, Method
from idpcore.posterior.strength import largest_strength
from idpcore.present import numbers
from idpcore.present.cells import Cells
from idpcore.present.charts import draw_sensitivity
from idpcore.present.digest import Digest
from idpcore.present.forest import ForestRow, draw_forest
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SENSITIVITY_POINTS = 17


def needed_level(level: float) -> float:
    if (level := level_of(level)) < 0.5:
        raise InputError(f"level is the probability needed, such as 0.95; got {level}.")
    return level


class Tested(TwoGroups):
    """A model gives its quantity in each stratum, its claims, and their words."""

    level: float
    effect: "lazy[Bounds]"
    interval: "lazy[Bounds]"
    _hypothesis: Hypothesis
    _method: Method = AUTOMATIC
    _refine: bool = False
    _if_fragile = "Report it as indeterminate."

    @property
    @abstractmethod
    def _reported(self) -> dict[str, Claim]:
        """The claims whose probabilities are attributes, by name."""

    @abstractmethod
    def _statement(self, claim: Claim, names: Sequence[str]) -> str: ...

    @abstractmethod
    def _whole_statement(self, claim: Claim, names: Sequence[str]) -> str:
        """What the hypothesis says, as far as this claim goes."""

    @abstractmethod
    def _in_brief(self, claim: Claim) -> str:
        """A claim that is shown, for a cell of a table."""

    @abstractmethod
    def _effect_rows(self, effect: Bounds, interval: Bounds) -> list[list[str]]:
        """A name, the estimate and its limits; for the effect, then for others that follow."""

    @abstractmethod
    def plot(self, ax: "Axes | None" = None) -> "Axes": ...

    @abstractmethod
    def _follow_up_advice(self) -> list[Advice]: ...

    @abstractmethod
    def _without_strata(self) -> "Tested": ...

    @property
    @abstractmethod
    def _effect_name(self) -> str: ...

    @property
    @abstractmethod
    def _no_effect(self) -> Bounds:
        """The thresholds of the hypothesis, in the effect's units."""

    @lazy
    def _inference(self) -> Inference:
        return Inference(self._quantity, self._hypothesis, self._method, self._refine)

    @property
    def decision(self) -> Decision:
        """ "h1" if every prior shows the claim, "h0" if none does, else "indeterminate"; which it
        also is if a probability is within its numerical error of the level needed."""
        return self._inference.decision

    @property
    def fragile(self) -> bool:
        """Whether the decision holds only for the priors that make the mean extreme: one aimed at
        the probability itself makes it indeterminate."""
        return self._inference.fragile

    @property
    def method(self) -> str:
        """The method really used. Under "auto" it is "grid" if any probability needed one."""
        used = {
            c.method for claim in self._reported.values() for c in self._inference.chances(claim)
        }
        return used.pop() if len(used) == 1 else "monte-carlo" if "monte-carlo" in used else "grid"

    @lazy
    def error(self) -> float:
        """An estimate of the largest numerical error in the probabilities: from the last terms of
        a series, the difference of two grids, or four standard errors of sampling."""
        claims = self._reported.values()
        return max(chance.error for claim in claims for chance in self._inference.chances(claim))

    def _at(self, s: float) -> Inference:
        method = self._method
        if method.name == "monte-carlo":  # whose noise would make the answer vary
            method = replace(AUTOMATIC, workers=method.workers)
        return Inference(self._summed(self._parts_at(s)), self._hypothesis, method, self._refine)

    @lazy
    def _s_max(self) -> float | None:
        known = None if self._method.name == "monte-carlo" else (self.s, self._inference)
        return largest_strength(self._at, known, self._workers)

    def s_max(self) -> float | None:
        """The largest s, to 0.01, at which the decision is still determinate.

        None if it is indeterminate even at s = 0. Like the decision, it is at the priors that make
        the mean extreme, unless the test refines them.
        """
        return self._s_max

    def _strengths(self) -> Floats:
        s_max = self.s_max() or 0.0
        largest = max(1.0, 2 * self.s, 2 * s_max if s_max < math.inf else 0)
        return np.linspace(0, largest, SENSITIVITY_POINTS)

    def sensitivity(self, s: ArrayLike | None = None) -> Table:
        """The probabilities and the decision at several prior strengths; by default from 0 to
        well past `s_max`."""
        rows = []
        for strength in self._strengths() if s is None else query("s", s).ravel():
            inference = self._at(non_negative("s", strength))
            row: dict[str, float | str] = {"s": float(strength)}
            for name, claim in self._reported.items():
                row[f"{name}_lower"], row[f"{name}_upper"] = inference.probability(claim)
            rows.append(row | {"decision": inference.decision.value})
        if not rows:
            raise InputError("s is empty; give at least one prior strength.")
        return Table._from_rows(rows)

    @lazy
    def _deciding_claim(self) -> Claim:
        """The likeliest claim; or the least likely, if all are needed."""
        hypothesis = self._hypothesis

        def standing(claim: Claim) -> tuple[bool, bool, float]:
            least, most = self._inference.doubt(claim)
            return most < hypothesis.alpha, least < hypothesis.alpha, -least - most

        return (min if hypothesis.needs_all else max)(hypothesis.claims, key=standing)

    def plot_sensitivity(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the lower and upper probability against s, with `s_max`; return the axes."""
        strengths, claim = self._strengths(), self._deciding_claim
        probabilities = [self._at(s).probability(claim) for s in strengths]
        return draw_sensitivity(
            strengths,
            Bounds(*np.transpose(probabilities)),
            ax,
            f"Probability that {self._statement(claim, self._names)}",
            self._hypothesis.needed,
            self.s_max(),
        )

    @lazy
    def by_stratum(self) -> Table:
        """Each stratum's weight, sizes and effect, with its own interval and probabilities."""
        self._strata.require(type(self).__name__)
        rows = []
        for stratum, part in zip(self._strata.used, self._parts, strict=True):
            label, weight, (x, y) = stratum
            inference = Inference(part, self._hypothesis, self._method, self._refine)
            row: dict[str, Any] = {"stratum": label, "weight": weight, "n_x": x.n, "n_y": y.n}
            row |= {"events_x": self._events(stratum, X), "events_y": self._events(stratum, Y)}
            figures = {"effect": part.mean, "interval": inference.interval(self.level)}
            figures = {name: self._in_units(bounds) for name, bounds in figures.items()}
            figures |= {name: inference.probability(c) for name, c in self._reported.items()}
            for name, bounds in figures.items():
                row[f"{name}_lower"], row[f"{name}_upper"] = bounds
            rows.append(row)
        return Table._from_rows(rows)

    def plot_strata(self, ax: "Axes | None" = None) -> "Axes":
        """A forest plot of the effect in each stratum, and overall; return the axes."""
        strata = [
            ForestRow(
                label_name(row["stratum"]),
                row["weight"],
                Bounds(row["effect_lower"], row["effect_upper"]),
                Bounds(row["interval_lower"], row["interval_upper"]),
            )
            for row in self.by_stratum
        ]
        overall = ForestRow("Overall", 1, self.effect, self.interval)
        return draw_forest(strata, overall, ax, self._effect_name, self.level, self._no_effect)

    def _strata_advice(self) -> list[Advice]:
        undecided = self.decision is Decision.INDETERMINATE and not self._inference.too_close
        if not (undecided and advice.small_strata(self._strata)):
            return []
        widths = (
            model.effect.upper - model.effect.lower for model in (self, self._without_strata())
        )
        return advice.strata_advice(self._strata, *widths)

    @property
    def _other_priors_matter(self) -> bool:
        """With late entry, a probability at the priors of the mean may be far from its extreme."""
        return self._quantity.late_entry and self.s > 0 and not self._refine

    @property
    def _within(self) -> str:
        return " (within strata, on average)" if self._strata.stratified else ""

    def _finding(self) -> str:
        claim = self._deciding_claim
        statement = self._whole_statement(claim, self._names) + self._within
        priors = wording.MEAN_PRIORS if self._other_priors_matter else wording.ANY_PRIOR
        return wording.outcome(self._inference, claim, statement, priors)

    def _caption(self) -> str:
        return self._finding()

    def _advice(self) -> list[Advice]:
        found = [Advice("other priors", wording.OTHER_PRIORS)] if self._other_priors_matter else []
        if self.fragile:
            found.append(Advice("fragile", f"{wording.FRAGILE} {self._if_fragile}"))
        thin = advice.late_entry_advice(self._strata, self._names, self.s, self.horizon)
        found += thin or self._follow_up_advice()  # a gap hides whatever comes after it
        return found + self._strata_advice()

    def _sentences(self) -> list[str]:
        return [self._finding(), *self._cautions()]

    def _cautions(self) -> list[str]:
        return advice.texts(self._advice()) + self._notes()

    def _design(self) -> list[str]:
        design = super()._design()
        if self._refine:
            design.append("The priors are refined, to make the probability and the limits extreme.")
        if self._method.name != "auto":
            design.append(f"The method is {self._method.name}.")
        return design

    def _basis(self) -> list[str]:
        rough = self._method.name != "auto" or self.method == "monte-carlo"
        error = [f"The probabilities may be off by about {self.error:.1g}."] if rough else []
        return super()._basis() + error

    def _cells(self, effect: Bounds, interval: Bounds) -> Cells:
        head = ["", "Estimate", numbers.limits_name(self.level, "credible")]
        return Cells(head, self._effect_rows(effect, interval))

    def _digest(self) -> Digest:
        cells = self._cells(self.effect, self.interval)
        return Digest(self._title, [self._finding()], cells, self._basis(), self._cautions())
