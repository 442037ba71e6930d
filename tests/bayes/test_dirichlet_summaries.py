"""The Dirichlet posterior's ready estimates and intervals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import DirichletPosterior, InputError, KaplanMeier, Lifetimes
from idpcore.datasets import kaplan_meier_eight
from tests.cohorts import small

BASES = {"continuous": stats.expon(scale=10), "discrete": stats.randint(0, 20)}


@pytest.mark.parametrize(
    ("base", "strength"), [("continuous", 4), ("discrete", 4), ("continuous", 0)]
)
def test_quantile_limits_cut_off_their_share_of_whole_distributions(base, strength):
    posterior = DirichletPosterior(kaplan_meier_eight(), base=BASES[base], strength=strength)
    draws = posterior.sample_quantile(0.6, draws=4000, rng=0, workers=1)
    for limit, share in zip(posterior.quantile_interval(0.6, level=0.8), (0.1, 0.9), strict=True):
        assert np.mean(draws < limit) - 0.015 < share < np.mean(draws <= limit) + 0.015


def test_the_prior_gives_back_its_base():
    prior = DirichletPosterior(None, base=BASES["continuous"], strength=3)
    p = np.array([[0, 0.25], [0.9, 1]])
    assert_allclose(prior.quantile(p), prior.base.ppf(p), rtol=1e-7)
    assert_allclose(prior.restricted_mean(7), 10 * -np.expm1(-0.7), rtol=1e-9)
    lower, upper = prior.base.sf(prior.quantile_interval(0.5))
    assert_allclose(stats.beta.cdf(0.5, 3 * lower, 3 * (1 - lower)), 0.025, atol=1e-5)
    assert_allclose(stats.beta.cdf(0.5, 3 * upper, 3 * (1 - upper)), 0.975, atol=1e-5)


def test_without_a_prior_the_estimates_are_kaplan_meiers():
    data = kaplan_meier_eight()
    posterior = DirichletPosterior(data, base=BASES["continuous"], strength=0)
    assert_array_equal(posterior.quantile([0.1, 0.5]), KaplanMeier(data).quantile([0.1, 0.5]))
    assert_allclose(posterior.restricted_mean(11), KaplanMeier(data).restricted_mean(11))
    assert posterior.to_dict()["median"] == posterior.quantile(0.5)


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.5, 20]), st.sampled_from([0.5, 3, 7, 30]))
def test_the_restricted_mean_is_the_area_under_the_mean_curve(seed, strength, horizon):
    data = Lifetimes(*small(np.random.default_rng(seed)))
    posterior = DirichletPosterior(data, base=stats.weibull_min(2, scale=6), strength=strength)
    edges = np.unique(np.minimum(np.arange(31), horizon))
    (nodes, weights), halves = np.polynomial.legendre.leggauss(12), np.diff(edges) / 2
    area = halves @ posterior.survival(edges[:-1, None] + halves[:, None] * (nodes + 1)) @ weights
    assert_allclose(posterior.restricted_mean(horizon), area, rtol=1e-7, atol=1e-12)


def test_the_restricted_mean_with_a_discrete_base():
    posterior = DirichletPosterior(
        ([2, 4, 4, 6], [1, 0, 1, 0]), base=stats.randint(3, 10), strength=3
    )
    for horizon in (4, 7):
        area = posterior.survival(np.arange(horizon)).sum()
        assert_allclose(posterior.restricted_mean(horizon), area, rtol=1e-7)


def test_the_means_have_a_betas_limits_when_there_are_two_times():
    data = Lifetimes.from_counts([1, 5], [3, 6], [0, 0])
    posterior = DirichletPosterior(data, base=BASES["continuous"], strength=0)
    late = stats.beta(6, 3)
    mean = np.array(posterior.mean_lifetime_interval(level=0.9))
    restricted = np.array(posterior.restricted_mean_interval(3))
    assert_allclose(late.cdf((mean - 1) / 4), [0.05, 0.95], atol=0.005)
    assert_allclose(late.cdf((restricted - 1) / 2), [0.025, 0.975], atol=0.004)
    again = [posterior.mean_lifetime_interval(draws=99, rng=rng) for rng in (None, None, 1)]
    assert again[0] == again[1] != again[2]


def test_a_base_that_scipy_sums_atom_by_atom_is_not_asked_about_huge_times():
    assert DirichletPosterior(None, base=stats.zipf(2.5)).quantile(0.95) == stats.zipf.ppf(
        0.95, 2.5
    )


def test_bad_questions():
    posterior = DirichletPosterior(kaplan_meier_eight(), base=BASES["continuous"])
    for ask, message in (
        (lambda: posterior.quantile(50), "median is at 0.5"),
        (lambda: posterior.restricted_mean(0), "horizon"),
        (lambda: posterior.mean_lifetime_interval(level=95), "such as 0.95"),
        (lambda: posterior.restricted_mean_interval(5, draws=10), "raise draws"),
    ):
        with pytest.raises(InputError, match=message):
            ask()
