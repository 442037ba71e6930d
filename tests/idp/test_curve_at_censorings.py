"""A subject censored at t has outlived t: the lower curve falls just after a censoring."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import DirichletPosterior, GroupedCounts, GroupedIDM, IDPCurve, Lifetimes, NPICurve
from tests import cohorts
from tests.reference import inversion

STUDY = Lifetimes.parse("1 5+ 5+ 5+")
AT_THE_END = stats.beta(3, 1.25)  # three outlive 5; one subject and the prior do not


def test_a_study_has_a_survival_at_its_end():
    curve = IDPCurve(STUDY)
    assert curve.survival(5).lower == pytest.approx(3 / 4.25)
    assert curve.moment(2.5, 5).lower == pytest.approx(AT_THE_END.expect(lambda x: x**2.5))
    assert curve.std(5).lower == pytest.approx(AT_THE_END.std())
    limit, gaussian = AT_THE_END.ppf(0.025), AT_THE_END.mean() - 1.959964 * AT_THE_END.std()
    for method, truth, error in (
        ("exact", limit, 1e-5),
        ("monte-carlo", limit, 0.015),
        ("gaussian", gaussian, 1e-6),
    ):
        lower = curve.credible_interval([5, 5.001], method=method, rng=0).lower
        assert_allclose(lower, [truth, 0], atol=error)
    at, after = curve.sample([5, 5.001], draws=20_000, rng=0).lower.T
    assert stats.kstest(at, AT_THE_END.cdf).pvalue > 1e-3 and not after.any()
    assert 0.5 * limit < curve.credible_band([0.5, 5]).lower[1] <= limit
    table = curve._table()
    assert_allclose([table["lower"][1], table["credible_lower"][1]], [3 / 4.25, limit], atol=1e-5)


def test_a_time_tied_to_a_censoring_is_that_time():
    curve = IDPCurve(Lifetimes.parse("0.1 0.3+ 0.3+ 0.3+"))
    t = [0.3 * (1 - 1e-11), 0.1 + 0.2, 0.3 * (1 + 1e-11), 0.3 * (1 + 1e-9)]
    assert_allclose(curve.survival(t).lower, [3 / 4.25] * 3 + [0])
    assert curve.survival(np.float32(0.3)).lower == pytest.approx(3 / 4.25)


def test_quantiles_are_the_times_from_which_the_curves_are_that_low():
    curve = IDPCurve(Lifetimes.parse("1 5 5+ 5+ 5+"))  # the lower curve is 3 / 5.25 at 5, then 0
    assert_array_equal(curve.quantile([0.1, 0.3, 0.9]), [[1, 5, 5], [1, 5, np.inf]])
    assert curve.quantile_interval(0.99) == (5, np.inf)


@pytest.mark.parametrize("seed", range(25))
def test_the_lower_curve_is_the_posterior_of_a_prior_that_dies_at_t(seed):
    rng = np.random.default_rng(seed)
    (time, event), s = cohorts.small(rng, 14), rng.choice([0.25, 3])
    data = Lifetimes(np.r_[time, 9], np.r_[event, True])  # a last death suits any base
    curve = IDPCurve(data, s=s)
    for t in rng.choice(np.r_[time, time + 0.5], 4):
        attained = DirichletPosterior(data, base=stats.rv_discrete(values=([t], [1])), strength=s)
        assert curve.survival(t).lower == pytest.approx(attained.survival(t))
        assert curve.std(t).lower == pytest.approx(attained.std(t))
        factors = inversion.idp_factors(data, s, t, lower=True)
        assert inversion.quantile_error(*factors, 0.025, curve.credible_interval(t).lower) < 1e-4


@pytest.mark.parametrize("seed", range(25))
def test_tables_and_plots_show_what_queries_give(seed):
    curve = IDPCurve(cohorts.small(np.random.default_rng(seed), 14))
    time, table = curve.data.time, curve._table()
    for t in (time, list(time)):
        assert_array_equal(curve.survival(t), [table["lower"], table["upper"]])
        assert_array_equal(curve.credible_interval(t).lower, table["credible_lower"])
    drawing, t = curve._drawing(0.95), np.arange(0.5, 9, 0.5)
    step = np.searchsorted(drawing.time, t, "right") - 1
    assert_array_equal(np.array(drawing.values)[:, step], curve.survival(t))
    assert_array_equal(np.array(drawing.limits)[:, step], curve.credible_interval(t))


def test_the_band_holds_on_both_sides_of_censorings():
    time, event = cohorts.exponential(120, np.random.default_rng(0))
    curve, t = IDPCurve((np.ceil(4 * time), event), s=2), np.arange(1, 10, 0.5)
    band, (lower, upper) = curve.credible_band(t, level=0.8), curve.sample(t, draws=20_000, rng=1)
    inside = ((lower >= band.lower) & (upper <= band.upper)).all(axis=1)
    assert inside.mean() == pytest.approx(0.8, abs=0.015)


def test_the_other_lower_bounds_count_them_too():
    assert_allclose(NPICurve(STUDY).survival([5, 5.001]).lower, [3 / 5, 0])
    grouped = GroupedIDM(GroupedCounts([0, 5], [1, 0], [3, 0]), s=0.25)
    assert grouped.probabilities.lower[-1] == pytest.approx(3 / 4.25)
