import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import idpcore
from idpcore import InputError, KaplanMeier, Lifetimes, LogRankTest
from tests import cohorts
from tests.text import words


@pytest.mark.parametrize(
    ("ours", "theirs"), [("two-sided", "two-sided"), ("shorter", "greater"), ("longer", "less")]
)
def test_alternatives_against_scipy(ours, theirs):
    pair = [
        stats.CensoredData.right_censored(t, ~e) for t, e in cohorts.aids_pairs()["blood, haem"]
    ]
    test, expected = LogRankTest(*pair, alternative=ours), stats.logrank(*pair, alternative=theirs)
    assert_allclose([test.z, test.pvalue], [expected.statistic, expected.pvalue], rtol=1e-10)


def test_mangili_table_4():
    pairs = cohorts.aids_pairs().values()
    for weighting, printed in (
        ("logrank", [0.182, 0.228, 0.046, 0.011, 0.046]),
        ("peto-peto", [0.525, 0.024, 0.027, 0.019, 0.006]),
    ):
        ours = [
            LogRankTest(*pair, weighting=weighting, alternative="shorter").pvalue for pair in pairs
        ]
        assert_allclose(ours, printed, atol=6e-4)


@pytest.mark.parametrize("seed", range(60))
def test_the_single_sort_equals_the_general_route(seed):
    rng = np.random.default_rng(seed)
    time, event = cohorts.small(rng, 30)
    time = (
        np.r_[time, 1, 2]
        * rng.choice([1, 0.1, 1e12])
        * (1 + 1e-13 * rng.integers(0, 2, len(time) + 2))
    )
    time[-1] *= rng.choice([1, 1e290]) if seed % 5 == 0 else 1
    event, group = np.r_[event, True, True], np.r_[rng.random(len(event)) < 0.5, True, False]
    fast, general = (
        LogRankTest.from_arrays(t, event, group, weighting="gehan") for t in (time, list(time))
    )
    assert_allclose(
        [fast.statistic, *fast.expected], [general.statistic, *general.expected], atol=1e-10
    )
    assert (
        fast.labels == general.labels
        and fast.to_dict()["table"]["n"] == general.to_dict()["table"]["n"]
    )


def test_groups_that_tell_nothing_cost_a_degree_of_freedom():
    a, b = idpcore.datasets.hodgkin().values()
    test = LogRankTest(a, b, Lifetimes.parse("1+"))
    assert (test.df, test.z) == (1, None) and test.pvalue == pytest.approx(LogRankTest(a, b).pvalue)
    empty = LogRankTest(Lifetimes.parse("1+"), Lifetimes.parse("2+"))
    assert (empty.statistic, empty.pvalue) == (0, 1) and "Nothing was compared" in words(empty)


def test_bad_calls():
    a, b = idpcore.datasets.hodgkin().values()
    for groups, options in (
        ((a,), {}),
        ((a, b, a), {"alternative": "shorter"}),
        ((a, b), {"rho": 1}),
        (({"s": a}, b), {}),
    ):
        with pytest.raises(InputError):
            LogRankTest(*groups, **options)


def test_other_models_refuse_delayed_entry():
    data = Lifetimes([2, 3], entry=[1, 0])
    builders = [idpcore.NPICurve, idpcore.BerlinerHill, idpcore.HazardMixture]
    builders += [
        lambda d: idpcore.NPIComparison(d, d),
        lambda d: idpcore.DirichletPosterior(d, base=stats.expon()),
        lambda d: idpcore.GroupedCounts.from_lifetimes(d, [0]),
    ]
    for build in builders:
        with pytest.raises(InputError, match="delayed entry"):
            build(data)
    assert "before others entered" in words(KaplanMeier(Lifetimes([1, 3], entry=[0, 2])))
