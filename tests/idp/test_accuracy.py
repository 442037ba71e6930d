"""A quick slice of `python -m bench.accuracy`."""

import numpy as np
import pytest
from scipy import stats

from bench import accuracy
from idpcore import DirichletPosterior, IDPCurve, IDPTest, Lifetimes
from idpcore.numerics.blocks import FIXED_KEY
from tests import cohorts
from tests.reference import inversion


@pytest.mark.parametrize(
    ("n", "seed"),
    [(n, seed) for n in (2, 5, 30, 100) for seed in (1, 3, 5)] + [(2, 0), (5, 2), (0, 1), (0, 2)],
)
def test_default_probabilities_are_within_0_002(n, seed):
    assert max(error.size for error in accuracy.probability_errors(n, seed, 2**21)) < 0.002


@pytest.mark.parametrize(
    ("n", "seed"), [(n, seed) for n in (2, 10, 100, 1000) for seed in range(4)]
)
def test_exact_limits_are_within_1e_4(n, seed):
    assert max(error.size for error in accuracy.limit_errors(n, seed)) < 1e-4


def test_exact_limits_on_tables_that_thin_out_at_once():
    for check in (accuracy.limit_errors, accuracy.single_limit_errors):
        errors = [error.size for seed in range(40) for error in check(accuracy.CLIFFS, seed)]
        assert max(errors) < 1e-4


def test_a_concentrated_product_times_a_diffuse_factor():
    data = Lifetimes.from_counts([1, 2], [70, 0], [50, 5])
    factors = inversion.idp_factors(data, 0.25, 1.5, lower=True)
    lower = IDPCurve(data).credible_interval(1.5).lower
    assert inversion.quantile_error(*factors, 0.025, lower) < 1e-4
    frame, base = cohorts.real("survival", "gbsg"), stats.expon(scale=2659)
    data = Lifetimes(frame.rfstime, frame.status)
    upper = DirichletPosterior(data, base=base).credible_interval(3000).upper
    factors = inversion.dirichlet_factors(data, base, 1, 3000)
    assert inversion.quantile_error(*factors, 0.975, upper) < 1e-4


@pytest.mark.parametrize("small", ["0 0.2+ 0.5 0.9+ 1.4", None])
def test_merged_steps_keep_the_distribution(small):
    rng = np.random.default_rng(0)
    large = cohorts.exponential(2000, rng)
    other = Lifetimes.parse(small) if small else cohorts.exponential(2000, rng)
    theta = IDPTest(other, large, horizon=None if small else 1.5)._theta
    exact = theta.draw(0, 400_000, FIXED_KEY, None)
    for side in (0, 1):
        merged = theta.draw_merged(side, 0, 2**20, ~FIXED_KEY, None)
        mean, _, variance = theta.moments(side, 2)
        assert abs(merged.mean() - mean) < 4 * (variance / 2**20) ** 0.5
        assert merged.var() == pytest.approx(variance, rel=0.008)
        levels = np.linspace(0.02, 0.98, 25)
        shares = np.searchsorted(np.sort(merged), np.quantile(exact[side], levels)) / 2**20
        assert np.abs(shares - levels).max() < 0.003
