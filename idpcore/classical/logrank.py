"""The log-rank test and its weighted relatives."""

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from idpcore.classical import scores
from idpcore.classical.scores import Powers, Scores
from idpcore.core.errors import InputError
from idpcore.core.options import choice, non_negative
from idpcore.core.types import Floats, read_only
from idpcore.data.groups import by_group, by_group_and_stratum
from idpcore.data.rows import clean_rows
from idpcore.data.ties import query_times
from idpcore.present import numbers
from idpcore.present.charts import draw_bars
from idpcore.present.digest import Digest
from idpcore.present.result import Result
from idpcore.present.table import Table
from idpcore.present.terms import capitalised
from idpcore.present.worded import worded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WEIGHTINGS: dict[str, Powers | None] = {
    "logrank": (0.0, 0.0, 0.0),
    "peto-peto": (0.0, 1.0, 0.0),
    "gehan": (1.0, 0.0, 0.0),
    "tarone-ware": (0.5, 0.0, 0.0),
    "fleming-harrington": None,
}


def _powers(weighting: str, rho: float | None, gamma: float | None) -> Powers:
    fixed = WEIGHTINGS[choice("weighting", weighting, WEIGHTINGS)]
    if (fixed is None) == (rho is None and gamma is None):
        raise InputError('rho or gamma, and weighting="fleming-harrington", go together.')
    return fixed or (0.0, non_negative("rho", rho or 0.0), non_negative("gamma", gamma or 0.0))


def _horizon(horizon: Any) -> float | None:
    return None if horizon is None else non_negative("horizon", query_times("horizon", horizon))


def _two_groups(rows: Floats, alternative: str) -> tuple[float, int, float, float]:
    (observed, _), (expected, _), (variance, _), _ = rows.tolist()
    if variance <= 0:
        return 0.0, 0, 0.0, 1.0
    z = (observed - expected) / math.sqrt(variance)
    if alternative == "two-sided":
        return z * z, 1, z, math.erfc(abs(z) / math.sqrt(2))
    return z * z, 1, z, math.erfc((z if alternative == "shorter" else -z) / math.sqrt(2)) / 2


def _many_groups(rows: Floats, alternative: str) -> tuple[float, int, None, float]:
    from scipy.special import chdtrc

    if alternative != "two-sided":
        raise InputError(f"A one-sided test needs two groups; got {len(rows[0])}.")
    statistic, df = scores.chi_square(rows[0] - rows[1], rows[2:])
    return statistic, df, None, float(chdtrc(df, statistic)) if df else 1.0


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
    horizon : float, optional
        Compare up to and including this time; later events count as censored at it.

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
    _state_version = 2  # 1 had no names or terms among its scores
    z: float | None

    def __init__(
        self,
        *groups: Any,
        weighting: str = "logrank",
        alternative: str = "two-sided",
        rho: float | None = None,
        gamma: float | None = None,
        horizon: float | None = None,
    ) -> None:
        horizon = _horizon(horizon)
        totals = scores.of_groups(groups, _powers(weighting, rho, gamma), horizon)
        self._restore(tuple(totals), weighting, alternative, rho, gamma, horizon)

    def _restore(  # type: ignore[override]
        self,
        totals: Any,
        weighting: str,
        alternative: str,
        rho: Any,
        gamma: Any,
        horizon: float | None = None,
    ) -> None:
        choice("alternative", alternative, ("two-sided", "shorter", "longer"))
        self._scores = Scores(*totals)
        self.labels, rows = self._scores.labels, read_only(self._scores.rows)
        self.weighting, self.alternative, self.rho, self.gamma = weighting, alternative, rho, gamma
        self.horizon, self._terms = horizon, self._scores.terms
        self._names = self._scores.names or self.labels
        self.observed, self.expected, self.covariance = rows[0], rows[1], rows[2:]
        test = _two_groups if len(self.labels) == 2 else _many_groups
        self.statistic, self.df, self.z, self.pvalue = test(rows, alternative)
        self._freeze(totals, weighting, alternative, rho, gamma, horizon)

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
        weighting: str = "logrank",
        alternative: str = "two-sided",
        rho: float | None = None,
        gamma: float | None = None,
        horizon: float | None = None,
    ) -> Self:
        """From one row a subject, with the groups in sorted order. This is the quickest way in."""
        powers, totals = _powers(weighting, rho, gamma), None
        horizon = _horizon(horizon)
        if strata is weights is entry is event_value is horizon is None and missing == "raise":
            totals = scores.of_plain_rows(time, event, group, powers)
        if totals is None:
            sources = {"time": time, "event": event, "weights": weights, "entry": entry}
            sources |= {"group": group, "strata": strata}
            rows = clean_rows(sources, event_value=event_value, missing=missing)
            groups = (
                by_group(rows) if strata is None or group is None else by_group_and_stratum(rows)
            )
            totals = scores.of_groups((groups,), powers, horizon)
        test = cls.__new__(cls)
        test._restore(tuple(totals), weighting, alternative, rho, gamma, horizon)
        return test

    def plot(self, ax: Any = None) -> "Axes":
        """Plot the observed and expected deaths as bars and return the axes."""
        series = {"Observed": self.observed, "Expected": self.expected}
        name = "Events" if self.weighting == "logrank" else "Weighted events"
        return draw_bars(self._names, series, ax, "Group", name)

    def _settings(self) -> dict[str, Any]:
        strata = self._scores.strata
        names = ("labels", "weighting", "rho", "gamma", "alternative", "horizon")
        return {n: getattr(self, n) for n in names} | {"strata": strata if strata > 1 else None}

    def _findings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("statistic", "df", "z", "pvalue")}

    @property
    def _kind(self) -> str:
        """The test's name, with whatever sets it apart from the plain one, but for its span."""
        details = [] if self.weighting == "logrank" else [f"{self.weighting.title()} weights"]
        powers = {"rho": self.rho, "gamma": self.gamma}
        details += [f"{name} = {power:g}" for name, power in powers.items() if power is not None]
        if self._scores.strata > 1:
            details.append(f"{self._scores.strata:,} strata")
        if self.alternative != "two-sided":
            hazard = "higher" if self.alternative == "shorter" else "lower"
            details.append(f"one-sided, for a {hazard} hazard in {self._names[0]}")
        return f"Log-rank test ({'; '.join(details)})" if details else "Log-rank test"

    @property
    def _outcome(self) -> str:
        if self.df == 0:
            return "nothing was compared, as no event happened while two groups were at risk"
        return numbers.chi_square(self.statistic, self.df, self.pvalue)

    @property
    def _span(self) -> str:
        return "" if self.horizon is None else f" up to {self._terms.time(self.horizon)}"

    def _caption(self) -> str:
        return f"{self._kind}{self._span}: {self._outcome}."

    def _sentences(self) -> list[str]:
        return [self._caption(), *self._scores.notes]

    def _digest(self) -> Digest:
        table = Table(self._table()._columns | {"group": np.array(self._names, dtype=object)})
        kind = "events" if self.weighting == "logrank" else "(weighted)"
        headings = {"observed": f"Observed {kind}", "expected": f"Expected {kind}"}
        cells = worded(table, self._terms, headings=headings, most_rows=None)
        finding = f"Do the hazards differ{self._span}? {capitalised(self._outcome)}."
        if self.statistic > 0:
            most = self._names[int(np.argmax(self.observed - self.expected))]
            finding += f" Events exceed those expected most in {most}."
        return Digest(self._kind, [finding], cells, [], self._scores.notes)

    def _table(self) -> Table:
        columns = {"group": np.array(self.labels, dtype=object), "n": self._scores.sizes}
        return Table(columns | {"observed": self.observed, "expected": self.expected})
