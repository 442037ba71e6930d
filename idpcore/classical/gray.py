"""Gray's test of equal cumulative incidence."""

import math
import operator
from collections.abc import Collection, Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from idpcore.classical.aalen_johansen import AalenJohansen
from idpcore.classical.gray_scores import GrayGroups, Scores, Strata
from idpcore.classical.scores import chi_square, strata_of
from idpcore.core.errors import InputError, warn
from idpcore.core.options import number
from idpcore.core.types import Cause, read_only
from idpcore.data.causes import place_of
from idpcore.data.columns import as_list
from idpcore.data.convert import OutcomesLike, as_outcomes, shared_notes
from idpcore.data.groups import by_group, by_group_and_stratum
from idpcore.data.rows import clean_rows
from idpcore.present import numbers
from idpcore.present.digest import Digest
from idpcore.present.incidence_plot import cause_name, plot_incidence
from idpcore.present.panel import RiskTable
from idpcore.present.result import Result
from idpcore.present.table import Table
from idpcore.present.worded import worded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SATURATED = (
    "The pooled incidence reached 1 while groups were still being compared, as it can when their "
    "follow-up differs greatly. Gray's variance does not hold there, so doubt the p-value."
)
NO_VARIANCE = (
    "Gray's variance is negative or undefined for these data, as it can be where nearly all who "
    "are at risk have the event at once. Compare the AalenJohansen estimates at a fixed time."
)


def _tables_of(groups: tuple[Any, ...]) -> tuple[tuple[str, ...], list[Strata]]:
    return strata_of(groups, "Gray's test", lambda data: as_outcomes(data, "GrayTest"))


def _checked(rho: float) -> float:
    return number("rho", rho, math.isfinite, "a finite number")


class GrayTest(Result):
    """Test whether two or more groups have the same cumulative incidence of one cause.

    Ties are exact, and the variance is Gray's (1988), as in R's ``cmprsk::cuminc``.

    Parameters
    ----------
    *groups
        The `Outcomes`, or one mapping of label to them. For a stratified test each group is a
        mapping of stratum to data. Delayed entry is refused.
    cause
        The cause to compare. It need not occur in every group.
    rho : float
        A time weighs (1 - F) ** rho, with F the pooled incidence just before it.

    Attributes
    ----------
    statistic : float
        Chi-square, on `df` degrees of freedom.
    pvalue : float
    score, covariance : arrays
        Each group's weighted events less those expected; positive where its incidence is higher.

    Examples
    --------
    >>> x, y = ([1, 2, 3, 4, 6], [1, 1, 2, 1, 0]), ([2, 5, 7, 8, 9], [2, 1, 0, 2, 0])
    >>> test = GrayTest(x, y, cause=1)
    >>> round(test.statistic, 4), test.df
    (1.9502, 1)
    """

    _title = "Gray's test"

    def __init__(
        self, *groups: OutcomesLike | Mapping[Any, Any], cause: Cause, rho: float = 0.0
    ) -> None:
        self._restore(*_tables_of(groups), cause, rho)
        if self._saturated:
            warn(SATURATED)

    def _restore(  # type: ignore[override]
        self, labels: tuple[str, ...], tables: list[Strata], cause: Cause, rho: float
    ) -> None:
        compared = GrayGroups(labels, tables)
        place, rho = place_of(cause, compared.causes), _checked(rho)
        found = compared.scores(place, rho)
        if not found.hold:
            raise InputError(NO_VARIANCE)
        self._conclude(compared, compared.causes[place], rho, found)

    def _conclude(self, compared: GrayGroups, cause: Cause, rho: float, found: Scores) -> None:
        from scipy.special import chdtrc

        self.labels, self.cause, self.rho = compared.labels, cause, rho
        self._terms, self._names = compared.terms, compared.names
        self._groups, self._strata = compared.groups, compared.strata
        self.score, self.covariance = read_only(found.score), read_only(found.covariance)
        self._saturated = found.saturated
        self.statistic, self.df = chi_square(found.score, found.covariance)
        self.pvalue = float(chdtrc(self.df, self.statistic)) if self.df else 1.0
        self._freeze(compared.labels, compared.groups, cause, rho)

    @classmethod
    def every_cause(
        cls, *groups: OutcomesLike | Mapping[Any, Any], rho: float = 0.0, workers: int | None = None
    ) -> dict[Cause, Self]:
        """The test of each cause. The p-values are not adjusted for there being several.

        Large samples take a thread a cause, up to `workers`; by default, all cores.

        >>> x, y = ([1, 2, 3, 4, 6], [1, 1, 2, 1, 0]), ([2, 5, 7, 8, 9], [2, 1, 0, 2, 0])
        >>> {cause: round(test.pvalue, 2) for cause, test in GrayTest.every_cause(x, y).items()}
        {1: 0.16, 2: 0.94}
        """
        compared, rho, tests = GrayGroups(*_tables_of(groups)), _checked(rho), {}
        if not compared.causes:
            raise InputError(
                "Everyone is censored, so there is no cause to test. Check the status."
            )
        for cause, found in zip(compared.causes, compared.all_scores(rho, workers), strict=True):
            about = f"In the test of {cause_name(cause)}:"
            if not found.hold:
                raise InputError(f"{about} {NO_VARIANCE} Test the other causes one at a time.")
            if found.saturated:
                warn(f"{about} {SATURATED}")
            tests[cause] = cls.__new__(cls)
            tests[cause]._conclude(compared, cause, rho, found)
        return tests

    @classmethod
    def from_arrays(
        cls,
        time: ArrayLike,
        status: ArrayLike,
        group: ArrayLike,
        *,
        cause: Cause,
        censored: Cause | Collection[Cause | None] | None = 0,
        strata: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        missing: Literal["raise", "drop"] = "raise",
        rho: float = 0.0,
    ) -> Self:
        """From one row a subject, with the groups in sorted order. Any entry must be at 0.

        `status` and `censored` are as for `Outcomes`.
        """
        sources = {"time": time, "event": status, "weights": weights, "entry": entry}
        rows = clean_rows(
            sources | {"group": group, "strata": strata},
            censored=as_list(censored),
            missing=missing,
        )
        groups = by_group(rows) if strata is None or group is None else by_group_and_stratum(rows)
        return cls(groups, cause=cause, rho=rho)

    def plot(
        self,
        ax: Any = None,
        *,
        level: float | None = 0.95,
        at_risk: RiskTable = True,
        **options: Any,
    ) -> "Axes":
        """Plot each group's incidence of the cause, with its strata pooled, and return the axes."""
        curves: dict[str, AalenJohansen] = {}
        for label, group in zip(self._names, self._groups, strict=True):
            name = f"{label} ({len(curves) + 1})" if label in curves else label
            curves[name] = AalenJohansen(reduce(operator.add, group.values()))
        return plot_incidence(curves, ax, cause=self.cause, level=level, at_risk=at_risk, **options)

    def _settings(self) -> dict[str, Any]:
        strata = len(self._strata) if len(self._strata) > 1 else None
        return {"labels": self.labels, "cause": self.cause, "rho": self.rho, "strata": strata}

    def _findings(self) -> dict[str, Any]:
        return {"statistic": self.statistic, "df": self.df, "pvalue": self.pvalue}

    def _caption(self) -> str:
        name = cause_name(self.cause)
        if self.df == 0:
            return f"Nothing was compared: {name} never told groups at risk together apart."
        details = [f"rho = {self.rho:g}"] if self.rho else []
        details += [f"{len(self._strata):,} strata"] if len(self._strata) > 1 else []
        kind = f" ({'; '.join(details)})" if details else ""
        outcome = numbers.chi_square(self.statistic, self.df, self.pvalue)
        return f"Gray's test{kind} of {name}, over the whole follow-up: {outcome}."

    def _sentences(self) -> list[str]:
        firsts = [next(iter(group.values())).all_causes for group in self._groups]
        return [self._caption(), *([SATURATED] if self._saturated else []), *shared_notes(*firsts)]

    def _digest(self) -> Digest:
        table = Table(self._table()._columns | {"group": np.array(self._names, dtype=object)})
        cells = worded(table, self._terms, headings={"score": "Excess (weighted)"}, most_rows=None)
        basis = ["The variance is Gray's."]
        most = f"Events exceed those expected most in {self._names[int(self.score.argmax())]}."
        finding = f"{self._caption()} {most}" if self.statistic > 0 else self._caption()
        return Digest(self._title, [finding], cells, basis, self._cautions()[1:])

    def _table(self) -> Table:
        groups = [group.values() for group in self._groups]
        return Table(
            {
                "group": np.array(self.labels, dtype=object),
                "n": [sum(data.n for data in group) for group in groups],
                "events": [sum(d.events_of(self.cause).sum() for d in group) for group in groups],
                "score": self.score,
            }
        )
