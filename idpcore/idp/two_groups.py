"""What every model of two groups has in common: the strata, and one quantity summed over them."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

from numpy.typing import ArrayLike

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import non_negative
from idpcore.core.types import Bounds, Time
from idpcore.data.convert import Labels, pair_labels, shared_notes, shown_names
from idpcore.data.groups import by_group, by_group_and_stratum
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.rows import Rows, clean_rows
from idpcore.data.ties import query_times
from idpcore.idp import wording
from idpcore.idp.strata import (
    Stratified,
    Stratum,
    StratumWeights,
    X,
    Y,
    as_tables,
    common_label,
    merged,
    strata_of,
)
from idpcore.posterior.laws import Law
from idpcore.posterior.quantity import Quantity, weighted_sum
from idpcore.present.charts import draw_densities
from idpcore.present.result import Finding, sizes
from idpcore.present.terms import shared_terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WEIGHT_WORDS = {
    "cmh": "Cochran-Mantel-Haenszel weights",
    "size": "their sizes as weights",
    "given": "the weights given",
}


def horizon_of(horizon: Time) -> float:
    if horizon is None:
        raise InputError("horizon is needed: give the time that the question is about.")
    return non_negative("horizon", query_times("horizon", horizon))


class TwoGroups(Finding):
    _workers: int | None = None
    # The effect that users see is _origin + _unit * (the engine's quantity).
    _origin = 0.0
    _unit = 1.0

    def _compare(
        self,
        x: Stratified,
        y: Stratified,
        s: float,
        horizon: Time | None,
        labels: Labels | None,
        stratum_weights: StratumWeights,
    ) -> None:
        self._tables = [as_tables(data, type(self).__name__) for data in (x, y)]
        self._strata = strata_of(self._tables, stratum_weights)
        self._stratum_weights = stratum_weights
        self.s = non_negative("s", s)
        self.horizon = None if horizon is None else horizon_of(horizon)
        x_label, y_label = (common_label(self._strata.group(index)) for index in (X, Y))
        self.labels = pair_labels(x_label, y_label, labels)
        samples = (sample for stratum in self._strata.used for sample in stratum.samples)
        self._terms = shared_terms(sample._terms for sample in samples)

    @lazy
    def _names(self) -> tuple[str, ...]:
        return shown_names(self.labels, self._strata.used[0].samples)

    def _freeze_with(self, **options: Any) -> None:
        weights = self._stratum_weights
        if self._strata.stratified:
            options["stratum_weights"] = dict(weights) if isinstance(weights, Mapping) else weights
        self._freeze(*self._given(), s=self.s, horizon=self.horizon, labels=self.labels, **options)

    def _given(self) -> Sequence[object]:
        """The data that rebuild the model."""
        return self._tables

    @classmethod
    def from_arrays(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        group: ArrayLike,
        *,
        strata: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        event_value: object = None,
        missing: Literal["raise", "drop"] = "raise",
        event_name: str | None = None,
        time_unit: str | None = None,
        **options: Any,
    ) -> Self:
        """From one row a subject, with two labels in `group`; the first in sorted order is x."""
        sources = {"time": time, "event": event, "weights": weights, "entry": entry}
        sources |= {"group": group, "strata": strata}
        rows, options = cls._rows(sources, event_value, missing, options)
        rows = rows.named(event_name, time_unit)
        groups = by_group(rows) if strata is None or group is None else by_group_and_stratum(rows)
        if len(groups) != 2:
            raise InputError(f"group must hold two labels; got {len(groups)}. See compare_pairs.")
        return cls(*groups.values(), **options)

    @classmethod
    def _rows(
        cls,
        sources: dict[str, Any],
        event_value: object,
        missing: Literal["raise", "drop"],
        options: dict[str, Any],
    ) -> tuple[Rows, dict[str, Any]]:
        """The checked rows, and the options that are left for the model."""
        return clean_rows(sources, event_value=event_value, missing=missing), options

    @lazy
    def x(self) -> Lifetimes:
        """The first group; with strata, those that are used, as one table."""
        return merged(self._strata.group(X))

    @lazy
    def y(self) -> Lifetimes:
        """The second group, likewise."""
        return merged(self._strata.group(Y))

    @abstractmethod
    def _parts_at(self, s: float) -> list[Quantity]:
        """The engine's quantity in each stratum."""

    def _in_units(self, bounds: Bounds) -> Bounds:
        return Bounds(*(self._origin + self._unit * bound for bound in bounds))

    def _plot_laws(
        self, lower: Law, mirrored: Law, ax: "Axes | None", name: str, no_effect: Bounds
    ) -> "Axes":
        (low, low_density), (high, high_density) = lower.density(), mirrored.density()
        values = self._in_units(Bounds(low, -high))
        densities = {
            "At the lower prior": (values.lower, low_density / self._unit),
            "At the upper prior": (values.upper, high_density / self._unit),
        }
        return draw_densities(densities, ax, name, no_effect)

    def _summed(self, parts: list[Quantity]) -> Quantity:
        weights = [stratum.weight for stratum in self._strata.used]
        return weighted_sum(zip(weights, parts, strict=True))

    @lazy
    def _parts(self) -> list[Quantity]:
        return self._parts_at(self.s)

    @lazy
    def _quantity(self) -> Quantity:
        return self._summed(self._parts).prepared(self._workers)

    def _events(self, stratum: Stratum, group: int) -> float:
        return float(stratum.samples[group].events.sum())

    def _settings(self) -> dict[str, Any]:
        groups = self._strata.group(X), self._strata.group(Y)
        settings = {
            "labels": self.labels,
            "n": tuple(sum(sample.n for sample in group) for group in groups),
            "events": tuple(sum(self._events(k, g) for k in self._strata.used) for g in (X, Y)),
            "s": self.s,
            "horizon": self.horizon,
        }
        if self._strata.stratified:
            rule = self._stratum_weights if isinstance(self._stratum_weights, str) else "given"
            settings |= {"strata": len(self._strata.used), "stratum_weights": rule}
        return settings

    def _basis(self) -> list[str]:
        settings = self._settings()
        each = " ".join(map(sizes, self._names, settings["n"], settings["events"]))
        return [each, *self._design()]

    def _design(self) -> list[str]:
        """The settings in words, but for those that the finding states."""
        if not self._strata.stratified:
            return [wording.ranges(self.s)]
        weights = WEIGHT_WORDS[self._settings()["stratum_weights"]]
        return [f"The strata are averaged with {weights}.", wording.ranges(self.s)]

    def _sentences(self) -> list[str]:
        return self._notes()

    def _notes(self) -> list[str]:
        return self._strata.sentences() + shared_notes(self.x, self.y)
