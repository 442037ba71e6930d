"""The numbers that docs/migrating.md says differ from lifelines', and why they do."""

import lifelines
import numpy as np
import pytest
from lifelines import statistics
from numpy.testing import assert_allclose

from idpcore import ResultWarning
from idpcore.compat import lifelines as ours

pytestmark = pytest.mark.filterwarnings("ignore:::lifelines")
TIME, GROUP = [2, 4, 6, 3, 5, 7], [1, 1, 1, 2, 2, 2]


def test_a_group_that_is_never_at_risk_costs_a_degree_of_freedom():
    arguments = [*TIME, 1], [*GROUP, 3], [1] * 6 + [0]
    mine, theirs = (m.multivariate_logrank_test(*arguments) for m in (ours, statistics))
    assert_allclose([mine.test_statistic, theirs.test_statistic], 0.485, atol=5e-4)
    assert (mine.degrees_of_freedom, theirs.degrees_of_freedom) == (1, 2)  # R's survdiff has 1
    assert_allclose([mine.p_value, theirs.p_value], [0.49, 0.78], atol=5e-3)


def test_fractional_weights_in_the_logrank_variance():
    weights = np.full(6, 0.5)
    with pytest.warns(ResultWarning, match="fractional"):
        mine = ours.multivariate_logrank_test(TIME, GROUP, weights=weights)
    theirs = statistics.multivariate_logrank_test(TIME, GROUP, weights=weights)
    n, share = np.arange(6, 1, -1) / 2, np.array([3 / 6, 2 / 5, 2 / 4, 1 / 3, 1 / 2])
    excess, terms = 1.5 - share.sum() / 2, share * (1 - share) / 2
    ties = np.append((n[:-1] - 0.5) / (n[:-1] - 1), 1)
    assert mine.test_statistic == pytest.approx(excess**2 / terms.sum())
    assert theirs.test_statistic == pytest.approx(excess**2 / (terms @ ties))


def test_fractional_weights_in_greenwoods_variance():
    weights, n = np.full(6, 1.5), 1.5 * np.arange(6, 1, -1)
    with pytest.warns(ResultWarning, match="fractional"):
        mine = ours.KaplanMeierFitter().fit(TIME, weights=weights)
    theirs = lifelines.KaplanMeierFitter().fit(TIME, weights=weights)
    assert_allclose(mine.survival_function_, theirs.survival_function_)
    survival = np.cumprod(1 - 1.5 / n)
    for fit, at_risk in ((mine, n), (theirs, np.floor(n))):
        error = np.sqrt(np.cumsum(1.5 / at_risk / (at_risk - 1.5))) / -np.log(survival)
        assert_allclose(
            fit.confidence_interval_.iloc[1:-1, 0], survival ** np.exp(1.959964 * error), 1e-6
        )


def test_weights_are_repeated_rows_for_fleming_and_harrington():
    weights, options = [1, 3, 2, 1, 4, 1], {"weightings": "fleming-harrington", "p": 1, "q": 0}
    mine, theirs = (
        m.multivariate_logrank_test(TIME, GROUP, weights=np.array(weights), **options)
        for m in (ours, statistics)
    )
    rows = statistics.multivariate_logrank_test(*np.repeat([TIME, GROUP], weights, 1), **options)
    assert mine.p_value == pytest.approx(rows.p_value)
    assert theirs.p_value != pytest.approx(rows.p_value)


def test_a_risk_set_that_dies_out_early_warns():
    with pytest.warns(ResultWarning, match="died at 1, before others entered"):
        assert ours.KaplanMeierFitter().fit([1, 5, 6], entry=[0, 2, 2]).predict(3) == 0
