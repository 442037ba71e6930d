import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from idpcore import InputError, Lifetimes, LogRankTest
from tests.text import words


def trial(seed):
    rng = np.random.default_rng(seed)
    return rng.integers(1, 20, 90).astype(float), rng.random(90) < 0.7, rng.random(90) < 0.5


@pytest.mark.parametrize("horizon", [5, 9.5, 100])
def test_against_scipy_on_data_cut_by_hand(horizon):
    time, event, group = trial(0)
    cut, seen = np.minimum(time, horizon), event & (time <= horizon)
    sides = (~group, group)
    expected = stats.logrank(*(stats.CensoredData.right_censored(cut[m], ~seen[m]) for m in sides))
    for test in (
        LogRankTest(*((time[m], event[m]) for m in sides), horizon=horizon),
        LogRankTest.from_arrays(time, event, group, horizon=horizon),
    ):
        assert_allclose([test.z, test.pvalue], [expected.statistic, expected.pvalue])
        assert f"up to time {horizon}" in words(pickle.loads(pickle.dumps(test)))


@pytest.mark.parametrize("seed", range(5))
def test_with_strata_entry_and_weighting(seed):
    time, event, strata = trial(seed)
    options = {"strata": strata, "entry": time // 3, "weighting": "peto-peto"}
    group = np.arange(90) % 3
    test = LogRankTest.from_arrays(time, event, group, horizon=10, **options)
    by_hand = LogRankTest.from_arrays(np.minimum(time, 10), event & (time <= 10), group, **options)
    assert test.statistic == pytest.approx(by_hand.statistic)


@pytest.mark.parametrize("horizon", [-1, float("nan"), "ten", [1, 2]])
def test_a_bad_horizon(horizon):
    with pytest.raises(InputError, match="horizon"):
        LogRankTest(Lifetimes([1]), Lifetimes([2]), horizon=horizon)
