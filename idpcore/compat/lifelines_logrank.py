"""lifelines' log-rank tests and their results."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from idpcore.classical import scores
from idpcore.classical.logrank import LogRankTest
from idpcore.compat.lifelines_rows import read_rows
from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.options import choice
from idpcore.data.groups import by_group
from idpcore.data.lifetimes import Lifetimes

pd = require("pandas", "pandas", "idpcore.compat.lifelines")
WEIGHTINGS = {
    "wilcoxon": "gehan",
    "tarone-ware": "tarone-ware",
    "fleming-harrington": "fleming-harrington",
}
# As lifelines spells them in `test_name`.
NAMES = {
    "peto": "Peto",
    "gehan": "Wilcoxon",
    "tarone-ware": "Tarone-Ware",
    "fleming-harrington": "Flemington-Harrington",
}


class ChiSquare(NamedTuple):
    """What a result reads of a `LogRankTest`, for the tests that are not one."""

    statistic: float
    df: int
    weighting: str = ""

    @property
    def pvalue(self) -> float:
        return float(chdtrc(self.df, self.statistic)) if self.df else 1.0


class StatisticalResult:
    """``test_statistic``, ``p_value``, ``degrees_of_freedom`` and ``summary``, as in lifelines."""

    def __init__(self, test: LogRankTest | ChiSquare, alpha: float | None = None) -> None:
        self.alpha = alpha  # as in lifelines, it is kept and takes no part in the test
        self.test_statistic, self.p_value = test.statistic, test.pvalue
        self.degrees_of_freedom = test.df
        self.test_name = f"{NAMES.get(test.weighting, 'logrank')}_test"
        bits = -np.log2(test.pvalue) if test.pvalue else np.inf
        self.summary = pd.DataFrame(
            {"test_statistic": [test.statistic], "p": test.pvalue, "-log2(p)": bits}
        )

    def __repr__(self) -> str:
        return self.summary.to_string(index=False)

    def print_summary(self, decimals: int = 2) -> None:
        """Print `summary`."""
        print(self.summary.round(decimals).to_string(index=False))


class PairwiseResult(StatisticalResult):
    """Each figure is an array, in the order of the pairs in ``name``."""

    def __init__(self, results: dict[tuple[Any, Any], StatisticalResult]) -> None:
        self.name = list(results)
        for field in ("test_statistic", "p_value"):
            setattr(self, field, np.array([getattr(one, field) for one in results.values()]))
        self.alpha, self.degrees_of_freedom = results[self.name[0]].alpha, 1
        self.test_name = results[self.name[0]].test_name
        self.summary = pd.concat([one.summary for one in results.values()])
        self.summary.index = pd.MultiIndex.from_tuples(self.name)

    def __repr__(self) -> str:
        return self.summary.to_string()

    def print_summary(self, decimals: int = 2) -> None:
        """Print `summary`."""
        print(self.summary.round(decimals).to_string())


def _peto(groups: list[Lifetimes]) -> ChiSquare:
    """Prentice's weights, which unlike R's rho = 1 are no power of the pooled estimate."""
    if len(groups) < 2:
        raise InputError("groups must hold at least two labels.")
    deaths, survivors = np.split(scores._risk_sets(groups), 2)
    dying, alive = deaths.sum(0), survivors.sum(0)
    share = (deaths + survivors) / (dying + alive)
    weight = np.cumprod((alive + 1) / (dying + alive + 1))
    # As in the kernel, less than one death has nothing to tie with.
    ties = np.divide(alive, dying + alive - 1, out=1.0 * (alive > 0), where=dying > 1)
    spread = weight**2 * dying * ties
    covariance = -(share * spread) @ share.T
    np.fill_diagonal(covariance, (share * (1 - share)) @ spread)
    return ChiSquare(*scores.chi_square((deaths - share * dying) @ weight, covariance), "peto")


def _test(
    groups: list[Lifetimes], weightings: str | None, p: Any, q: Any, alpha: Any
) -> StatisticalResult:
    if weightings == "peto":
        if p is not None or q is not None:
            raise InputError('p and q go with weightings="fleming-harrington"; leave them out.')
        return StatisticalResult(_peto(groups), alpha)
    weighting = (
        WEIGHTINGS[choice("weightings", weightings, [*WEIGHTINGS, "peto"])]
        if weightings
        else "logrank"
    )
    return StatisticalResult(LogRankTest(*groups, weighting=weighting, rho=p, gamma=q), alpha)


def logrank_test(
    durations_A: Any,
    durations_B: Any,
    event_observed_A: Any = None,
    event_observed_B: Any = None,
    t_0: float = -1,
    weights_A: Any = None,
    weights_B: Any = None,
    weightings: str | None = None,
    *,
    p: float | None = None,
    q: float | None = None,
    alpha: float | None = None,
) -> StatisticalResult:
    """As lifelines' function of this name."""
    arms = (durations_A, event_observed_A, weights_A), (durations_B, event_observed_B, weights_B)
    return _test(
        [Lifetimes._from_rows(read_rows(*arm, t_0)) for arm in arms], weightings, p, q, alpha
    )


def multivariate_logrank_test(
    event_durations: Any,
    groups: Any,
    event_observed: Any = None,
    weights: Any = None,
    t_0: float = -1,
    weightings: str | None = None,
    *,
    p: float | None = None,
    q: float | None = None,
    alpha: float | None = None,
) -> StatisticalResult:
    """As lifelines' function of this name."""
    samples = by_group(read_rows(event_durations, event_observed, weights, t_0, group=groups))
    result = _test(list(samples.values()), weightings, p, q, alpha)
    result.test_name = f"multivariate_{result.test_name}"
    return result


def pairwise_logrank_test(
    event_durations: Any,
    groups: Any,
    event_observed: Any = None,
    t_0: float = -1,
    weightings: str | None = None,
    *,
    p: float | None = None,
    q: float | None = None,
    alpha: float | None = None,
) -> PairwiseResult:
    """`logrank_test` for each pair of groups. As in lifelines, p-values are not adjusted."""
    samples = by_group(read_rows(event_durations, event_observed, None, t_0, group=groups))
    if len(samples) < 2:
        raise InputError("groups must hold at least two labels.")
    return PairwiseResult(
        {
            (first, second): _test([samples[first], samples[second]], weightings, p, q, alpha)
            for first, second in combinations(samples, 2)
        }
    )
