"""Two groups with competing causes, perhaps in strata, made ready to compare in one cause."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

from idpcore.core.errors import InputError
from idpcore.core.types import Cause
from idpcore.data.causes import place_of, united
from idpcore.data.convert import OutcomesLike, as_outcomes
from idpcore.data.outcomes import Outcomes
from idpcore.idp.strata import Stratum, Tables

StratifiedOutcomes: TypeAlias = OutcomesLike | Mapping[Any, OutcomesLike]
CauseTables: TypeAlias = Outcomes | dict[Hashable, Outcomes]


def _as_tables(data: object, model: str) -> CauseTables:
    if not isinstance(data, Mapping):
        return as_outcomes(data, model, entry=True)
    return {label: as_outcomes(sample, model, entry=True) for label, sample in data.items()}


class CauseSamples(NamedTuple):
    groups: list[CauseTables]  # as given
    causes: tuple[Cause, ...]  # of all samples together
    cause: Cause

    @classmethod
    def of(cls, x: object, y: object, cause: Cause | None, model: str) -> "CauseSamples":
        groups = [_as_tables(data, model) for data in (x, y)]
        cells = [group.values() if isinstance(group, dict) else [group] for group in groups]
        if not all(cells):
            raise InputError(f"{model} got no strata; give a dict of stratum to data.")
        causes = united({sample.causes: None for group in cells for sample in group})
        if cause is None:
            raise InputError(f"{model} needs cause=, the one to compare, among {list(causes)}.")
        return cls(groups, causes, causes[place_of(cause, causes)])

    def all_causes(self, index: int) -> Tables:
        """One group's times to any cause, which give its strata their sizes and risk sets."""
        group = self.groups[index]
        if isinstance(group, Outcomes):
            return group.all_causes
        return {label: sample.all_causes for label, sample in group.items()}

    def sample(self, stratum: Stratum, index: int) -> Outcomes:
        group = self.groups[index]
        return (group if isinstance(group, Outcomes) else group[stratum.label])._over(self.causes)
