"""The log-rank test and its weighted relatives."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from idpcore._kernels import logrank
from idpcore.core.errors import InputError
from idpcore.core.options import choice, non_negative
from idpcore.core.types import Floats, read_only
from idpcore.data import ties
from idpcore.data.convert import as_lifetimes, shared_notes
from idpcore.data.groups import by_group, by_group_and_stratum
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import pool
from idpcore.data.rows import clean_rows
from idpcore.data.tabulate import merge_counts
from idpcore.present.charts import draw_bars
from idpcore.present.result import Result
from idpcore.present.table import Table
from idpcore.present.text import show

# The powers of the number at risk, of the pooled estimate S, and of 1 - S.
WEIGHTINGS = {
    "logrank": (0.0, 0.0, 0.0),
    "peto-peto": (0.0, 1.0, 0.0),
    "gehan": (1.0, 0.0, 0.0),
    "tarone-ware": (0.5, 0.0, 0.0),
}


def _powers(weighting: str, rho: float | None, gamma: float | None) -> tuple[float, float, float]:
    choice("weighting", weighting, (*WEIGHTINGS, "fleming-harrington"))
    if (weighting in WEIGHTINGS) != (rho is None and gamma is None):
        raise InputError('rho or gamma, and weighting="fleming-harrington", go together.')
    if weighting in WEIGHTINGS:
        return WEIGHTINGS[weighting]
    return 0.0, non_negative("rho", rho or 0.0), non_negative("gamma", gamma or 0.0)


def _risk_sets(samples: list[Lifetimes]) -> tuple[Floats, Floats]:
    """(groups, steps) deaths and survivors at the times of all deaths."""
    if len(samples) == 2 and all(sample._entries is None for sample in samples):
        return pool(samples[0], samples[1])[1:3]
    tolerance = max(sample.tie_tolerance for sample in samples)
    time, events = (np.concatenate([s._counts[k] for s in samples]) for k in (0, 1))
    time = merge_counts(time, events, np.zeros_like(events), tolerance)[0]
    deaths, survivors = np.zeros((2, len(samples), len(time)))
    for g, sample in enumerate(samples):
        died = sample.events > 0
        steps = ties.passed(time, sample.time[died], tolerance) - 1
        deaths[g] = np.bincount(steps, sample.events[died], len(time))
        survivors[g] = sample._at_risk_at(ties.snap(sample.time, time, tolerance)) - deaths[g]
    return deaths, np.maximum(survivors, 0, out=survivors)


def _chi_square(excess: Floats, covariance: Floats) -> tuple[float, int]:
    """With a generalised inverse: groups that never share a risk set cost degrees of freedom."""
    scale = np.sqrt(np.diag(covariance))
    used = scale > 0
    if len(excess) == 2:
        return (float(excess[0] / scale[0]) ** 2, 1) if used[0] else (0.0, 0)
    values, vectors = np.linalg.eigh(covariance[used][:, used] / np.outer(scale[used], scale[used]))
    scores = (excess[used] / scale[used]) @ vectors
    real = values > 1e-10
    return float(np.sum(scores[real] ** 2 / values[real])), int(real.sum())


class LogRankTest(Result):
    """Test whether two or more groups have the same hazard.

    Parameters
    ----------
    *groups
        The samples, or one mapping of label to sample. For a stratified test each sample is a
        mapping of stratum to data. Delayed entry is allowed.
    weighting : {"logrank", "peto-peto", "gehan", "tarone-ware", "fleming-harrington"}
        "peto-peto" is R's ``survdiff(rho = 1)``.
    alternative : {"two-sided", "shorter", "longer"}
        For two groups, "shorter" claims that the first has the higher hazard.
    rho, gamma : float, optional
        Fleming and Harrington's weight is S ** rho * (1 - S) ** gamma.

    Attributes
    ----------
    statistic : float
        Chi-square, on `df` degrees of freedom.
    z : float or None
        For two groups, its signed root: positive if the first has more deaths than expected.
    pvalue : float
    observed, expected, covariance : arrays
        Of the weighted deaths.

    Examples
    --------
    >>> from idpcore.datasets import hodgkin
    >>> test = LogRankTest(hodgkin(), alternative="shorter")
    >>> round(test.z, 2), round(test.pvalue, 4)
    (3.25, 0.0006)
    """

    _title = "Log-rank test"

    def __init__(
        self,
        *groups: Any,
        weighting: str = "logrank",
        alternative: str = "two-sided",
        rho: float | None = None,
        gamma: float | None = None,
    ) -> None:
        powers = _powers(weighting, rho, gamma)
        self.weighting, self.rho, self.gamma = weighting, rho, gamma
        self.alternative = choice("alternative", alternative, ("two-sided", "shorter", "longer"))
        names = None
        if len(groups) == 1 and isinstance(groups[0], Mapping):
            names, groups = list(groups[0]), tuple(groups[0].values())
        self._strata = strata = _stratified(groups)
        if len(groups) > 2 and alternative != "two-sided":
            raise InputError(f"A one-sided test needs two groups; got {len(groups)}.")
        own = [next(iter(group.values())).label or i + 1 for i, group in enumerate(strata)]
        self.labels = tuple(map(str, names or own))
        self._score(powers)
        self.statistic, self.df = _chi_square(self.observed - self.expected, self.covariance)
        excess = self.observed[0] - self.expected[0]
        self.z = math.copysign(math.sqrt(self.statistic), excess) if len(groups) == 2 else None
        self.pvalue = self._pvalue()
        stored = [dict(zip(names, strata, strict=True))] if names else strata
        self._freeze(*stored, weighting=weighting, alternative=alternative, rho=rho, gamma=gamma)

    @classmethod
    def from_arrays(
        cls,
        time: Any,
        event: Any,
        group: Any,
        *,
        strata: Any = None,
        weights: Any = None,
        entry: Any = None,
        event_value: Any = None,
        missing: str = "raise",
        **options: Any,
    ) -> Self:
        """From one row a subject. Groups are in sorted order; other options are the class's."""
        sources = {"time": time, "event": event, "weights": weights, "entry": entry}
        sources |= {"group": group, "strata": strata}
        rows = clean_rows(sources, event_value=event_value, missing=missing)
        return cls(by_group(rows) if strata is None else by_group_and_stratum(rows), **options)

    def _score(self, powers: tuple[float, float, float]) -> None:
        size = len(self._strata)
        observed, expected, covariance = np.zeros(size), np.zeros(size), np.zeros((size, size))
        for stratum in self._stratum_names():
            present = [g for g, group in enumerate(self._strata) if stratum in group]
            scores = logrank.scores(
                *_risk_sets([self._strata[g][stratum] for g in present]), powers
            )
            observed[present] += scores[0]
            expected[present] += scores[1]
            covariance[np.ix_(present, present)] += scores[2] + scores[2].T
        np.fill_diagonal(covariance, -covariance.sum(axis=1))
        self.observed, self.expected = read_only(observed), read_only(expected)
        self.covariance = read_only(covariance)

    def _stratum_names(self) -> list[Any]:
        return list(dict.fromkeys(name for group in self._strata for name in group))

    def _pvalue(self) -> float:
        if self.df == 0:
            return 1.0
        if self.z is None:
            from scipy.special import chdtrc

            return float(chdtrc(self.df, self.statistic))
        if self.alternative == "two-sided":
            return math.erfc(abs(self.z) / math.sqrt(2))
        return math.erfc((self.z if self.alternative == "shorter" else -self.z) / math.sqrt(2)) / 2

    def plot(self, ax: Any = None) -> Any:
        """Plot the observed and expected deaths as bars and return the axes."""
        series = {"Observed": self.observed, "Expected": self.expected}
        name = "Events" if self.weighting == "logrank" else "Weighted events"
        return draw_bars(self.labels, series, ax, "Group", name)

    def _settings(self) -> dict[str, Any]:
        strata = len(self._stratum_names())
        names = ("labels", "weighting", "rho", "gamma", "alternative")
        return {n: getattr(self, n) for n in names} | {"strata": strata if strata > 1 else None}

    def _findings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("statistic", "df", "z", "pvalue")}

    def _sentences(self) -> list[str]:
        verdict = f"Chi-square {show(self.statistic)} on {self.df} df, p = {show(self.pvalue)}."
        if self.df == 0:
            verdict = "No death happened while two groups were at risk, so nothing was compared."
        return [verdict, *shared_notes(*(next(iter(group.values())) for group in self._strata))]

    def _table(self) -> Table:
        sizes = [sum(sample.n for sample in group.values()) for group in self._strata]
        columns = {"group": np.array(self.labels, dtype=object), "n": sizes}
        return Table(columns | {"observed": self.observed, "expected": self.expected})


def _stratified(groups: tuple[Any, ...]) -> list[dict[Any, Lifetimes]]:
    if len(groups) < 2:
        raise InputError(f"The log-rank test needs two or more groups; got {len(groups)}.")
    kinds = {isinstance(group, Mapping) for group in groups}
    if len(kinds) > 1 or (kinds == {True} and not all(groups)):
        raise InputError("For a stratified test, every group must map strata to its data.")
    return [
        {name: as_lifetimes(data, "LogRankTest", entry=True) for name, data in group.items()}
        for group in (groups if kinds == {True} else [{None: group} for group in groups])
    ]
