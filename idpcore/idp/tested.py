"""What every model that reaches a decision has in common."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import level_of, non_negative, query
from idpcore.core.types import Bounds
from idpcore.idp import wording
from idpcore.posterior.decision import Claim, Decision, Hypothesis
from idpcore.posterior.inference import Inference
from idpcore.posterior.method import AUTOMATIC, Method
from idpcore.posterior.quantity import Quantity
from idpcore.posterior.strength import largest_strength
from idpcore.present.charts import draw_sensitivity
from idpcore.present.result import Finding
from idpcore.present.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SENSITIVITY_POINTS = 17


def needed_level(level: float) -> float:
    if (level := level_of(level)) < 0.5:
        raise InputError(f"level is the probability needed, such as 0.95; got {level}.")
    return level


class Tested(Finding):
    """A model gives its quantity at any strength, its claims, and their words."""

    s: float
    _hypothesis: Hypothesis
    _method: Method = AUTOMATIC
    _refine: bool = False

    @abstractmethod
    def _quantity_at(self, s: float) -> Quantity: ...

    @property
    @abstractmethod
    def _reported(self) -> dict[str, Claim]:
        """The claims whose probabilities are attributes, by name."""

    @abstractmethod
    def _statement(self, claim: Claim) -> str: ...

    @lazy
    def _quantity(self) -> Quantity:
        return self._quantity_at(self.s).prepared(self._method.workers)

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
        return Inference(self._quantity_at(s), self._hypothesis, method, self._refine)

    @lazy
    def _s_max(self) -> float | None:
        known = None if self._method.name == "monte-carlo" else (self.s, self._inference)
        return largest_strength(self._at, known)

    def s_max(self) -> float | None:
        """The largest s, to 0.01, at which the decision is still determinate.

        None if it is indeterminate even at s = 0.
        """
        return self._s_max

    def sensitivity(self, s: ArrayLike | None = None) -> Table:
        """The probabilities and the decision at several prior strengths; by default from 0 to
        well past `s_max`."""
        if s is None:
            s_max = self.s_max() or 0.0
            largest = max(1.0, 2 * self.s, 2 * s_max if s_max < math.inf else 0)
            s = np.linspace(0, largest, SENSITIVITY_POINTS)
        rows = []
        for strength in query("s", s).ravel():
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
        table, claim = self.sensitivity(), self._deciding_claim
        name = next(name for name, reported in self._reported.items() if reported == claim)
        return draw_sensitivity(
            table["s"],
            Bounds(table[f"{name}_lower"], table[f"{name}_upper"]),
            ax,
            f"P({self._statement(claim)})",
            self._hypothesis.needed,
            self.s_max(),
        )

    def _outcome(self, statement: str) -> list[str]:
        return wording.outcome(self._inference, self._deciding_claim, statement)
