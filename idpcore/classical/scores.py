"""Observed and expected deaths of several groups, and their chi-square."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from idpcore._kernels import logrank, pooling
from idpcore.core.errors import InputError
from idpcore.core.types import Floats
from idpcore.data import ties
from idpcore.data.convert import as_lifetimes, shared_notes, shown_names
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.outcomes import Outcomes
from idpcore.data.plain import plain_flags, plain_times
from idpcore.data.pooled import pool
from idpcore.data.tabulate import merge_counts
from idpcore.present.terms import UNNAMED, Terms, shared_terms

Sample = TypeVar("Sample", Lifetimes, Outcomes)
Powers = tuple[float, float, float]  # of the number at risk, the pooled estimate S, and 1 - S


class Scores(NamedTuple):
    labels: tuple[str, ...]
    sizes: tuple[float, ...]
    rows: Floats  # observed, expected, then the covariance
    strata: int = 1
    notes: tuple[str, ...] = ()
    names: tuple[str, ...] = ()  # the labels as people are shown them, if that is known
    terms: Terms = UNNAMED


def _risk_sets(samples: list[Lifetimes]) -> Floats:
    """Each group's deaths, then each group's survivors, at the times of all deaths."""
    if len(samples) == 2 and samples[0]._entries is samples[1]._entries is None:
        return pool(samples[0], samples[1]).counts
    tolerance = max(sample.tie_tolerance for sample in samples)
    time, events = (np.concatenate([s._counts[k] for s in samples]) for k in (0, 1))
    time = merge_counts(time, events, np.zeros_like(events), tolerance)[0]
    deaths, survivors = counts = np.zeros((2, len(samples), len(time)))
    for g, sample in enumerate(samples):
        died = sample.events > 0
        steps = ties.passed(time, sample.time[died], tolerance) - 1
        deaths[g] = np.bincount(steps, sample.events[died], len(time))
        survivors[g] = sample._at_risk_at(ties.snap(sample.time, time, tolerance)) - deaths[g]
    return np.maximum(counts, 0, out=counts).reshape(2 * len(samples), len(time))


def _censored_after(data: Lifetimes, horizon: float) -> Lifetimes:
    """Later events become censorings. They may keep their times: no later risk set is used."""
    late = data.events * (data.time > data._snap(horizon))
    counts = data.time, data.events - late, data.censored + late
    return Lifetimes._build(*counts, entries=data._entries, tie_tolerance=data.tie_tolerance)


def strata_of(
    groups: tuple[Any, ...], test: str, convert: Callable[[Any], Sample]
) -> tuple[tuple[str, ...], list[dict[Any, Sample]]]:
    """The groups' labels, and each group as {stratum: table}, from a test's arguments."""
    names = None
    if len(groups) == 1 and isinstance(groups[0], Mapping):
        names, groups = list(groups[0]), tuple(groups[0].values())
    if len(groups) < 2:
        raise InputError(f"{test} needs two or more groups; got {len(groups)}.")
    kinds = {isinstance(group, Mapping) for group in groups}
    if len(kinds) > 1 or (kinds == {True} and not all(groups)):
        raise InputError("For a stratified test, every group must map strata to its data.")
    tables = [
        {name: convert(data) for name, data in group.items()}
        for group in (groups if kinds == {True} else [{None: group} for group in groups])
    ]
    labels = names or [next(iter(group.values())).label or g + 1 for g, group in enumerate(tables)]
    return tuple(map(str, labels)), tables


def of_groups(groups: tuple[Any, ...], powers: Powers, horizon: float | None = None) -> Scores:
    labels, tables = strata_of(
        groups, "The log-rank test", lambda data: as_lifetimes(data, "LogRankTest", entry=True)
    )
    strata = list(dict.fromkeys(name for group in tables for name in group))
    rows = np.zeros((len(tables) + 2, len(tables)))
    for stratum in strata:
        present = [g for g, group in enumerate(tables) if stratum in group]
        compared = [tables[g][stratum] for g in present]
        if horizon is not None:
            compared = [_censored_after(sample, horizon) for sample in compared]
        part = logrank.scores(_risk_sets(compared), powers)
        if len(present) == len(tables):
            rows += part
        else:
            rows[np.ix_([0, 1, *(g + 2 for g in present)], present)] += part
    samples = [next(iter(group.values())) for group in tables]
    sizes = tuple(sum(sample.n for sample in group.values()) for group in tables)
    notes, names = tuple(shared_notes(*samples)), shown_names(labels, samples)
    terms = shared_terms(sample._terms for group in tables for sample in group.values())
    return Scores(labels, sizes, rows, len(strata), notes, names, terms)


def of_plain_rows(time: Any, event: Any, group: Any, powers: Powers) -> Scores | None:
    """Two groups from one sort, with no table for either. None unless the arrays are plain."""
    if (time := plain_times(time)) is None:
        return None
    died, second = plain_flags(event, size := len(time)), plain_flags(group, size)
    if died is None or second is None:
        return None
    pooled = pooling.pool_rows(time, died.view(np.uint8), second.view(np.uint8), ties.TOLERANCE)
    if pooled is None or not 0 < pooled[1] < size:
        return None
    labels = {"b": ("False", "True"), "f": ("0.0", "1.0")}.get(group.dtype.kind, ("0", "1"))
    sizes = float(size - pooled[1]), float(pooled[1])
    return Scores(labels, sizes, logrank.scores(pooled[0], powers))


def chi_square(excess: Floats, covariance: Floats) -> tuple[float, int]:
    """With a generalised inverse: groups that never share a risk set cost degrees of freedom."""
    scale = np.sqrt(np.diag(covariance))
    used = scale > 0
    values, vectors = np.linalg.eigh(covariance[used][:, used] / np.outer(scale[used], scale[used]))
    scores = (excess[used] / scale[used]) @ vectors
    real = values > 1e-10
    return float(np.sum(scores[real] ** 2 / values[real])), int(real.sum())
