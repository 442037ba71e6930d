"""A quick slice of `python -m bench.accuracy`."""

import pytest
from scipy import stats

from bench import accuracy
from idpcore import DirichletPosterior, IDPCurve, Lifetimes
from tests import cohorts
from tests.reference import inversion


@pytest.mark.parametrize(
    ("n", "seed"), [(n, seed) for n in (2, 10, 100, 1000) for seed in range(4)]
)
def test_exact_limits_are_within_1e_4(n, seed):
    assert max(accuracy.limit_errors(n, seed)) < 1e-4


@pytest.mark.slow
def test_exact_limits_on_tables_that_thin_out_at_once():
    for check in (accuracy.limit_errors, accuracy.single_limit_errors):
        errors = [error for seed in range(40) for error in check(accuracy.CLIFFS, seed)]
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
