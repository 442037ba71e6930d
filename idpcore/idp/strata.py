"""Samples in strata, and the weight of each. Unstratified data are one stratum."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from idpcore.core.errors import InputError
from idpcore.core.options import choice, non_negative
from idpcore.data.columns import listed
from idpcore.data.convert import Sample, as_lifetimes
from idpcore.data.labels import label_name
from idpcore.data.lifetimes import Lifetimes
from idpcore.present.numbers import counted

# Mapping's keys are invariant, so Hashable there would refuse a dict with keys of str.
Stratified: TypeAlias = "Sample | Mapping[Any, Sample]"
StratumWeights: TypeAlias = Literal["cmh", "size"] | Mapping[Any, float]
Tables: TypeAlias = Lifetimes | dict[Hashable, Lifetimes]

X, Y = 0, 1  # the groups' places among a stratum's samples


class NoSharedStratum(InputError):
    pass


class NoStrata(InputError, AttributeError):
    """An AttributeError too, so that tools which read every attribute pass over `by_stratum`."""


class Stratum(NamedTuple):
    label: Hashable
    weight: float  # those of all strata add up to 1
    samples: tuple[Lifetimes, ...]  # one for each group


class Strata(NamedTuple):
    used: list[Stratum]
    left_out: dict[str, list[Hashable]]  # by the reason
    subjects_left_out: float
    stratified: bool

    def group(self, index: int = X) -> list[Lifetimes]:
        return [stratum.samples[index] for stratum in self.used]

    def mix(self) -> dict[Hashable, float]:
        return {stratum.label: stratum.weight for stratum in self.used}

    def require(self, model: str) -> None:
        if not self.stratified:
            raise NoStrata(f"This {model} has no strata; give its data as {{stratum: data}}.")

    def sentences(self) -> list[str]:
        if not self.left_out:
            return []
        reasons = [f"{names(labels)} ({reason})" for reason, labels in self.left_out.items()]
        count = counted(self.subjects_left_out, "subject")
        return [f"Left out {count} in these strata: {'; '.join(reasons)}."]


def names(labels: Sequence[Hashable]) -> str:
    return listed(map(label_name, labels))


def as_tables(data: Stratified, model: str) -> Tables:
    if not isinstance(data, Mapping):
        return as_lifetimes(data, model, entry=True)
    if not data:
        raise InputError(f"{model} got no strata; give a dict of stratum to data.")
    return {label: as_lifetimes(sample, model, entry=True) for label, sample in data.items()}


def common_label(samples: Sequence[Lifetimes]) -> str | None:
    labels = {sample.label for sample in samples}
    return labels.pop() if len(labels) == 1 else None


def merged(samples: Sequence[Lifetimes]) -> Lifetimes:
    """All strata of one group as one table."""
    parts = list(samples)
    while len(parts) > 1:  # in pairs, so that each row is sorted only a few times
        parts = [sum(parts[i + 1 : i + 2], parts[i]) for i in range(0, len(parts), 2)]
    total, dropped = parts[0], {sample.dropped for sample in samples}
    if len(samples) == 1 or len(dropped) > 1:
        return total
    # Strata cut from one source each carry its whole count of dropped rows.
    return total._with(dropped=dropped.pop())


def _given_weights(
    weights: Mapping[Hashable, float], shared: Sequence[Hashable], known: Sequence[Hashable]
) -> list[float]:
    given = {label: non_negative("A stratum's weight", weight) for label, weight in weights.items()}
    if missing := [label for label in shared if label not in given]:
        raise InputError(
            f"stratum_weights has no weight for {names(missing)}; give every stratum one, or 0 to "
            f"leave it out. Its keys must equal the strata's labels, {listed(known)}."
        )
    if unknown := [label for label, weight in given.items() if weight and label not in known]:
        raise InputError(
            f"stratum_weights gives weight to {names(unknown)}, where there are no data, so that "
            "population cannot be estimated. Merge it with a like stratum in both, or drop it to "
            "estimate the population without it."
        )
    return [given[label] for label in shared]


def _rule_weights(rule: str, cells: Sequence[Sequence[Lifetimes]]) -> list[float]:
    choice("stratum_weights", rule, ("cmh", "size") if len(cells[0]) == 2 else ("size",))
    if rule == "size":
        return [sum(sample.n for sample in samples) for samples in cells]
    return [x.n * y.n / (x.n + y.n) for x, y in cells]


def strata_of(groups: Sequence[Tables], weights: StratumWeights) -> Strata:
    """For one group or two. A stratum that lacks a group is left out."""
    stratified = [group for group in groups if isinstance(group, dict)]
    plain = tuple(group for group in groups if isinstance(group, Lifetimes))
    if stratified and plain:
        raise InputError("Give both x and y as {stratum: data}, or neither.")
    if plain:
        if isinstance(weights, Mapping):
            raise InputError("stratum_weights needs strata; give the data as {stratum: data}.")
        _rule_weights(weights, [plain])
        return Strata([Stratum(None, 1.0, plain)], {}, 0.0, False)

    known = list(dict.fromkeys(label for group in stratified for label in group))
    shared = [label for label in known if all(label in group for group in stratified)]
    if not shared:
        raise NoSharedStratum(
            "No stratum holds both groups, so none can be compared within one. Their strata are "
            f"{' and '.join(listed(group) for group in stratified)}; use coarser ones."
        )
    cells = [tuple(group[label] for group in stratified) for label in shared]
    if isinstance(weights, Mapping):
        raw = _given_weights(weights, shared, known)
    else:
        raw = _rule_weights(weights, cells)
    if not (total := sum(raw)):
        raise InputError("stratum_weights gives no weight to any stratum that can be used.")
    used = [Stratum(*row) for row in zip(shared, (w / total for w in raw), cells, strict=True)]
    left_out = {
        "one group only": [label for label in known if any(label not in g for g in stratified)],
        "a weight of 0": [stratum.label for stratum in used if not stratum.weight],
    }
    unused = {label for labels in left_out.values() for label in labels}
    return Strata(
        [stratum for stratum in used if stratum.weight],
        {reason: labels for reason, labels in left_out.items() if labels},
        sum(group[label].n for group in stratified for label in unused if label in group),
        True,
    )
