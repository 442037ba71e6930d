"""How far a comparison rests on the dropouts being like those who stay."""

import math
import warnings
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from idpcore.core.errors import InputError, ResultWarning
from idpcore.core.immutable import lazy
from idpcore.core.options import choice, number, query
from idpcore.core.types import Cause, Time
from idpcore.data.columns import as_list
from idpcore.data.convert import Labels, Sample, shared_notes
from idpcore.data.outcomes import Outcomes
from idpcore.idp import wording
from idpcore.idp.at_ratios import PRIORS, DifferenceAtRatios, ThetaAtRatios
from idpcore.idp.difference import IDPDifference
from idpcore.idp.dropout_courses import Courses, Ratios
from idpcore.idp.dropout_inference import inference_at
from idpcore.idp.dropout_map import claim_regions
from idpcore.idp.follow_up import as_table, follow_up
from idpcore.idp.strata import X, Y
from idpcore.idp.tested import Tested
from idpcore.idp.tipping import tipping
from idpcore.idp.tipping_search import LARGEST, Tipping
from idpcore.idp.two_groups import horizon_of
from idpcore.idp.two_sample import IDPTest, ThetaAlternative
from idpcore.posterior.course_law import Effort
from idpcore.posterior.decision import Alternative, Decision, opposite
from idpcore.posterior.inference import Inference
from idpcore.present import numbers
from idpcore.present.decision_map import draw_decision_map
from idpcore.present.digest import Digest
from idpcore.present.result import Finding
from idpcore.present.table import Table
from idpcore.present.text import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Compared = Literal["theta", "survival", "restricted_mean"]
Direction = Literal["two-sided", "shorter", "longer", "greater", "less"]

GRID_RATIOS = (0.25, 0.5, 1.0, 2.0, 4.0)
LARGEST_RATIO = 1e100  # short of infinity; its multiples must not overflow
MAP_CELLS = 33  # along each axis; odd, so that one is at 1
MAP_REACH = (8.0, 1024.0)  # the least and the most, for the largest ratio on the map
# Tints of the plots' blue and orange, then two neutrals. All four differ in lightness.
CLAIM_COLOURS, UNDECIDED_COLOUR, UNSHOWN_COLOUR = ("#3D85B5", "#F0C29C"), "#A0A0A0", "#F4F4F4"


def _ratio_of(name: str, value: float) -> float:
    expected = "a number from 0, such as 2 for twice the hazard of those who stay, or math.inf"
    return number(name, value, lambda v: 0 <= v <= LARGEST_RATIO or v == math.inf, expected)


def _rounded_down(factor: float) -> str:
    """To three digits near 1 and otherwise two, so that what is said to stand does."""
    unit = 10.0 ** (math.floor(math.log10(factor)) - (2 if factor < 2 else 1))
    return f"{math.floor(factor / unit + 1e-9) * unit:,.7g}"


class DropoutSensitivity(Finding):
    """Compare two groups when dropouts go on at a multiple of the hazard of those who stay.

    Each group has its own ratio. At 1 a dropout is an ordinary censoring, at 0 it never fails, and
    at infinity it fails at once. The data cannot tell which is true.

    Parameters
    ----------
    x, y : Outcomes, or data as for `IDPTest`
        Without strata or late entry. Unless they are `Outcomes`, every censoring before the horizon
        is a dropout.
    horizon : float
    dropout : cause or collection of causes
        For `Outcomes`: the causes that are dropouts. All the others are the event, and censorings
        stay ordinary.
    of : {"theta", "survival", "restricted_mean"}
        The quantity of `IDPTest`, or one of `IDPDifference`.
    alternative : {"two-sided", "shorter", "longer", "greater", "less"}
        "shorter" and "longer" are for theta, and "greater" and "less" for a difference.
    s, level, labels
        As for `IDPTest`.

    Attributes
    ----------
    plain : IDPTest or IDPDifference
        The comparison with dropouts as ordinary censorings.

    Examples
    --------
    >>> from idpcore.datasets import leukaemia
    >>> placebo, treated = leukaemia().values()
    >>> check = DropoutSensitivity(placebo, treated, horizon=20)
    >>> print(check.decision, check.at(1, 10).decision, check.tipping_point())
    h1 h1 inf
    """

    _title = "Sensitivity to dropouts"

    def __init__(
        self,
        x: "Outcomes | Sample",
        y: "Outcomes | Sample",
        *,
        horizon: Time,
        dropout: Cause | Collection[Cause] | None = None,
        of: Compared = "theta",
        s: float = 0.25,
        alternative: Direction = "two-sided",
        level: float = 0.95,
        labels: Labels | None = None,
    ) -> None:
        choice("of", of, get_args(Compared))
        sides = ("shorter", "longer") if of == "theta" else ("greater", "less")
        choice(f"With of={of!r}, alternative", alternative, ("two-sided", *sides))
        self.of, self.alternative, self.horizon = of, alternative, horizon_of(horizon)
        self.dropout = None if dropout is None else tuple(as_list(dropout))
        samples = [as_table(x), as_table(y)]
        self._groups = follow_up(samples, self.dropout)
        first, second = (group.data for group in self._groups)
        shared: dict[str, Any] = {"horizon": self.horizon, "s": s, "level": level, "labels": labels}
        self.plain: IDPTest | IDPDifference
        if of == "theta":
            direction = cast(ThetaAlternative, alternative)
            self.plain = IDPTest(first, second, alternative=direction, **shared)
        else:
            side = cast(Alternative, alternative)
            self.plain = IDPDifference(first, second, of=of, alternative=side, **shared)
        self.s, self.level, self.labels = self.plain.s, self.plain.level, self.plain.labels
        self._freeze(
            *samples, horizon=self.horizon, dropout=self.dropout, of=of, s=self.s,
            alternative=alternative, level=self.level, labels=self.labels,
        )  # fmt: skip

    @lazy
    def _courses(self) -> Courses:
        return Courses(self._groups, self.plain._quantity, self.of, self.horizon, self.s)

    def _inference_at(self, ratios: Ratios, effort: Effort) -> Inference:
        return inference_at(self.plain._inference, self._courses, ratios, effort)

    @property
    def decision(self) -> Decision:
        """The decision at ratios of 1, whose tipping point is sought."""
        return self.plain.decision

    def at(self, x_ratio: float, y_ratio: float) -> ThetaAtRatios | DifferenceAtRatios:
        """The comparison if dropouts have `x_ratio` and `y_ratio` times their group's hazard.

        It has `decision`, `effect`, `interval`, `method`, `error`, `summary` and `plot`, and the
        probabilities of an `IDPTest` or an `IDPDifference`, to within 0.005. The priors are those
        that are extreme at ratios of 1.
        """
        result = ThetaAtRatios if self.of == "theta" else DifferenceAtRatios
        return result(self, _ratio_of("x_ratio", x_ratio), _ratio_of("y_ratio", y_ratio))

    @lazy
    def _tipping(self) -> Tipping | None:
        if self.decision is Decision.INDETERMINATE:
            return None
        return tipping(self.plain._inference, self._courses, self.plain._deciding_claim)

    def tipping_point(self) -> float | None:
        """The largest G, to within 2%, at which the decision stands for all ratios from 1/G to G.

        Infinite if no ratios overturn it, and None if it is indeterminate. It is 1e6 if the
        decision stands there but not at the extremes. A `ResultWarning` gives the range if the
        probability changes too slowly with G to be sure of 2%.
        """
        if (found := self._tipping) is None:
            return None
        if not found.accurate and found.stands < LARGEST:
            warnings.warn(self._vagueness(found), ResultWarning, stacklevel=2)
        return found.estimate

    def grid(self, x_ratios: ArrayLike | None = None, y_ratios: ArrayLike | None = None) -> Table:
        """The effect, the probabilities and the decision at every pair of ratios, a row each.

        By default `x_ratios` is 1/4, 1/2, 1, 2 and 4, and `y_ratios` the same as `x_ratios`.
        """
        across = query("x_ratios", GRID_RATIOS if x_ratios is None else x_ratios).ravel()
        up = across if y_ratios is None else query("y_ratios", y_ratios).ravel()
        if not (len(across) and len(up)):
            raise InputError("Give at least one ratio for each group.")
        rows = []
        for result in (self.at(x, y) for x in across.tolist() for y in up.tolist()):
            row: dict[str, float | str] = {"x_ratio": result.x_ratio, "y_ratio": result.y_ratio}
            for name in ("effect", *self.plain._reported):
                row[f"{name}_lower"], row[f"{name}_upper"] = getattr(result, name)
            rows.append(row | {"error": result.error, "decision": result.decision.value})
        return Table._from_rows(rows)

    def _tipping_ratios(self, factor: float) -> Ratios:
        """The pair that harms the decision most, judged at this factor."""
        claim, hypothesis = self.plain._deciding_claim, self.plain._hypothesis
        if self.decision is Decision.H1:
            return self._courses.against(claim.sign, factor)
        pairs = {c: self._courses.against(opposite(c.sign), factor) for c in hypothesis.claims}
        nearest = max(pairs, key=lambda c: self.at(*pairs[c])._inference.probability(c).upper)
        return pairs[nearest]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Map the decision over both ratios, with the tipping point; return the axes.

        A cell has the decision at its centre. One that is too close to call is indeterminate.
        """
        factor = math.inf if self._tipping is None else self._tipping.estimate
        marked = factor <= MAP_REACH[1]
        reach = float(np.clip(2 * factor, *MAP_REACH)) if marked else MAP_REACH[0]
        ratios = reach ** np.linspace(-1, 1, MAP_CELLS)
        regions = np.full((MAP_CELLS, MAP_CELLS), "Indeterminate", dtype=object)
        colours, unshown = {}, np.ones(regions.shape, dtype=bool)
        for claim, colour in zip(self.plain._hypothesis.claims, CLAIM_COLOURS, strict=False):
            shown, ruled_out = claim_regions(self.plain._inference, self._courses, claim, ratios)
            name = f"Shown: {self.plain._statement(claim, self.plain._names)}"
            regions[shown], colours[name] = name, colour
            unshown &= ruled_out
        regions[unshown] = "Not shown"
        colours |= {"Indeterminate": UNDECIDED_COLOUR, "Not shown": UNSHOWN_COLOUR}
        mark = f"Tipping point: {factor:.3g}", [self._tipping_ratios(factor)] if marked else []
        return draw_decision_map(ratios, regions, colours, mark, ax, self.plain._names)

    @staticmethod
    def _vagueness(found: Tipping) -> str:
        lost = "" if found.lost == math.inf else f", and is lost by {found.lost:.4g}"
        return (
            "The tipping point is not known to 2%, since the probability changes so slowly with "
            f"the ratios. The decision stands at {_rounded_down(found.stands)}{lost}."
        )

    def _tipping_text(self) -> str:
        if (found := self._tipping) is None:
            return "none"
        return "any" if found.stands == math.inf else _rounded_down(found.stands)

    def _robustness(self) -> str:
        if not any(self._courses.dropouts):
            return "Nobody drops out before the horizon, so nothing rests on the dropouts."
        if (found := self._tipping) is None:
            return "The outcome is indeterminate as it is, so there is no tipping point."
        if found.stands == math.inf:
            return (
                "The decision stands whatever becomes of the dropouts, even if those of one group "
                "fail at once and those of the other never."
            )
        if (size := _rounded_down(found.stands)) == "1":
            return (
                "The decision is not shown to stand if the dropouts' hazard differs by even 1% "
                "from that of those who stay."
            )
        limit = ", but not much beyond that." if found.accurate else "."
        if self.decision is Decision.H0 and len(self.plain._hypothesis.claims) > 1:
            return (
                f"The decision stands even if the dropouts of either group fail {size} times as "
                f"fast as those who stay, and those of the other {size} times as slowly{limit}"
            )
        faster_first = (X, Y) if self._tipping_ratios(2.0).x > 1 else (Y, X)
        clauses: list[str] = []
        for group, speed in zip(faster_first, ("fast", "slowly"), strict=True):
            if not self._courses.dropouts[group]:
                continue
            label, change = self.plain._names[group], f"{size} times as {speed}"
            if clauses:
                clauses.append(f"and those in {label} {change}")
            else:
                clauses.append(f"dropouts in {label} fail {change} as those who stay")
        return f"The decision stands even if {', '.join(clauses)}{limit}"

    def _doubts(self) -> list[str]:
        """What qualifies `_robustness`."""
        found, sentences = self._tipping, []
        if found is not None and found.stands == LARGEST:
            sentences.append("It is not shown to stand at ratios of 0 and infinity.")
        elif found is not None and not found.accurate:
            sentences.append(self._vagueness(found))
        if found is not None and any(self._courses.dropouts):
            sentences.append(f"What is said of the dropouts holds {PRIORS}.")
        return sentences

    def _caveats(self) -> list[str]:
        sentences = self._doubts()
        if self.dropout is None:
            return [*sentences, "Every censoring before the horizon counts as a dropout."]
        return [*sentences, f"Dropouts: {show(self.dropout)}. Any other cause counts as the event."]

    def _settings(self) -> dict[str, Any]:
        plain = self.plain._settings()
        return {name: plain[name] for name in ("labels", "n", "events", "s", "horizon")} | {
            "of": self.of,
            "alternative": self.alternative,
            "level": self.level,
        }

    def _findings(self) -> dict[str, Any]:
        found = self._tipping
        return {
            "dropouts": tuple(self._courses.dropouts),
            "decision": self.decision.value,
            "effect": self.plain.effect,
            "tipping_point": None if found is None else found.estimate,
            # JSON has no infinity, so this tells it from having no tipping point.
            "stands_at_any_ratio": found is not None and found.stands == math.inf,
        }

    def _counts(self) -> str:
        counts = zip(self._courses.dropouts, self.plain._names, strict=True)
        each = " and ".join(f"{numbers.exact(count)} in {name}" for count, name in counts)
        return f"Dropouts before the horizon: {each}."

    def _lead(self) -> list[str]:
        return [self.plain._finding(), self._robustness()]

    def _caption(self) -> str:
        return " ".join(self._lead())

    def _cautions(self) -> list[str]:
        advice = [one.text for one in self.plain._advice() if one.kind != "fragile"]
        # Without the advice to refine, which is not offered here.
        fragile = [f"{wording.FRAGILE} {Tested._if_fragile}"] if self.plain.fragile else []
        notes = shared_notes(*(group.data for group in self._groups))
        return [*fragile, *self._caveats(), *advice, *notes]

    def _sentences(self) -> list[str]:
        return self._lead() + self._cautions()

    def _digest(self) -> Digest:
        plain = self.plain._digest()
        basis = [*plain.basis, self._counts()]
        return Digest(self._title, self._lead(), plain.cells, basis, self._cautions())
