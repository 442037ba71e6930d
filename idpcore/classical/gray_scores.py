"""Gray's scores and their covariance, summed over strata; see "Gray's test" in docs/methods.md."""

from typing import Any, NamedTuple

import numpy as np

from idpcore._kernels import build_of
from idpcore.core.types import Floats
from idpcore.data.causes import united
from idpcore.data.convert import shown_names
from idpcore.data.outcomes import Outcomes
from idpcore.numerics.blocks import Stop, run_blocks
from idpcore.present.terms import shared_terms

Strata = dict[Any, Outcomes]
GroupTable = tuple[Floats, Floats, Floats, Floats]  # time, events by cause, all events, at risk

ROUNDING = 1e-9  # of a sum of many shares, or of a variance beside the largest one
ROW_COST = 20  # rough nanoseconds, for each row and group


class Stratum(NamedTuple):
    tables: list[GroupTable]  # of the groups that it has
    tolerance: float

    @classmethod
    def of(cls, samples: list[Outcomes]) -> "Stratum":
        tables = [(one.time, one.events, one.all_causes.events, one.at_risk) for one in samples]
        return cls(tables, max(one.tie_tolerance for one in samples))


class Scores(NamedTuple):
    score: Floats
    covariance: Floats
    saturated: bool  # whether the pooled incidence reached 1 while groups were compared

    @property
    def hold(self) -> bool:
        """Whether they are finite, with no negative variance in any direction."""
        if not (np.isfinite(self.score).all() and np.isfinite(self.covariance).all()):
            return False
        values = np.linalg.eigvalsh(self.covariance)
        return bool(values[0] >= -ROUNDING * values[-1])


def _completed(half: Floats) -> Floats:
    """The covariance. Its rows sum to 0, which gives the diagonal without cancellation where one
    group is huge."""
    covariance = half + half.T
    np.fill_diagonal(covariance, 0)
    np.fill_diagonal(covariance, -covariance.sum(axis=1))
    return covariance


class GrayGroups:
    """The groups, each with a column for every cause of any. Nothing here depends on the cause."""

    def __init__(self, labels: tuple[str, ...], tables: list[Strata]) -> None:
        self.labels = labels
        self.names = shown_names(labels, [next(iter(group.values())) for group in tables])
        self.terms = shared_terms(data._terms for group in tables for data in group.values())
        self.causes = united({data.causes: None for group in tables for data in group.values()})
        self.groups = [{k: data._over(self.causes) for k, data in g.items()} for g in tables]
        self.strata = list(dict.fromkeys(name for group in tables for name in group))
        self._by_groups: dict[tuple[int, ...], list[Stratum]] = {}  # which share a call
        for name in self.strata:  # one with a single group adds nothing, and needs no other care
            present = {g: group[name] for g, group in enumerate(self.groups) if name in group}
            stratum = Stratum.of(list(present.values()))
            self._by_groups.setdefault(tuple(present), []).append(stratum)

    def scores(self, place: int, rho: float) -> Scores:
        """Of the cause at this place."""
        count, saturated = len(self.groups), False
        score, half = np.zeros(count), np.zeros((count, count))
        for present, strata in self._by_groups.items():
            own_score, own_half, least_free = build_of("gray").scores(strata, place, rho)
            score[list(present)] += own_score
            half[np.ix_(present, present)] += own_half
            saturated |= least_free < ROUNDING
        return Scores(score, _completed(half), saturated)

    def all_scores(self, rho: float, workers: int | None) -> list[Scores]:
        """Of each cause."""

        def task(start: int, end: int, _: Stop) -> list[Scores]:
            return [self.scores(place, rho) for place in range(start, end)]

        rows = sum(len(data.time) for group in self.groups for data in group.values())
        blocks = run_blocks(task, len(self.causes), ROW_COST * rows * len(self.groups), workers, 1)
        return [scores for block in blocks for scores in block]
