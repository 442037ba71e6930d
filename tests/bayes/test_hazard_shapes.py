"""Hazard mixtures that fall, or take any shape."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import HazardMixture, InputError, Lifetimes
from tests.cohorts import exponential, small
from tests.reference import hazard_mixture as reference

pytestmark = pytest.mark.filterwarnings("ignore::idpcore.ResultWarning")
QUICK = {"chains": 1, "sweeps": 40, "warmup": 40, "rng": 0, "workers": 1}


def test_moments_against_importance_sampling_from_the_prior(small_case):
    (model, atoms, weights), t = small_case, [0.1, 0.8, 2.0, 5.0]
    curves = np.exp(-reference.cumulative_at(atoms, t))
    assert_allclose(model.survival(t), weights @ curves, atol=0.005)
    assert_allclose(model.moment(3, t), weights @ curves**3, atol=0.005)


@pytest.mark.parametrize("shape", ["falling", "any"])
def test_days_and_years_give_the_same_curve(shape):
    time, event = exponential(80, np.random.default_rng(0), days=True)
    days, years = (
        HazardMixture((time / unit, event), shape=shape, **QUICK) for unit in (1, 365.25)
    )
    assert_allclose(days.survival(days.grid), years.survival(years.grid), atol=1e-6)


def test_a_base_rate_makes_the_base_exponential():
    """With no exposure the posterior is the prior, whose mean is a plain integral."""
    fixed = {"mass_prior": (2e8, 1e8), "height_prior": (1e12, 1e12)}
    options = QUICK | {"warmup": 400}
    model = HazardMixture(([0], [False]), shape="falling", base_rate=3, **fixed, **options)
    y = -np.log(np.linspace(0, 1, 20_001)[1:] - 1 / 40_000) / 3
    assert_allclose(
        model.survival(0.7), np.exp(-2 * np.log1p(np.minimum(y, 0.7)).mean()), rtol=2e-3
    )


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["falling", "any"]), st.sampled_from([1e-9, 1, 1e9]))
def test_any_small_sample_gives_a_falling_curve_that_can_be_stored(seed, shape, unit):
    time, event = small(np.random.default_rng(seed))
    model = HazardMixture((time * unit, event), shape=shape, **QUICK)
    t = unit * np.array([-1, 0, 0.5, 3, 7, 50, np.inf])
    curve = model.survival(t)
    assert curve[0] == 1 and (np.diff(curve) <= 1e-9).all() and curve[-1] >= 0
    assert_array_equal(pickle.loads(pickle.dumps(model)).survival(t), curve)


def test_bad_options():
    with pytest.raises(InputError, match="'any', 'rising', 'falling'; got 'bathtub'"):
        HazardMixture(([1], [1]), shape="bathtub")
    with pytest.raises(InputError, match="no room.*Leave it out"):
        HazardMixture(([100], [1]), shape="any", base_rate=3)


@pytest.mark.parametrize("shape", ["falling", "any"])
def test_coarse_times_and_a_steep_start_are_followed(shape):
    life = np.random.default_rng(0).weibull(0.5, 300)
    for time in (np.ceil(life), life):
        t = np.quantile(time, [0.04, 0.1, 0.5, 0.8], method="inverted_cdf")
        model = HazardMixture(Lifetimes(time), shape=shape, **QUICK | {"sweeps": 300})
        gap = model.survival(t) - np.mean(time > t[:, None], axis=1)
        assert (abs(gap) < 1.96 * model.std(t)).all()


@pytest.mark.parametrize("shape", ["rising", "falling", "any"])
def test_deaths_at_time_zero_scale_the_curve_of_the_rest(shape):
    rest = Lifetimes(20 * np.random.default_rng(0).weibull(1.3, 90))
    options = QUICK | {"shape": shape, "sweeps": 250, "base_rate": 0.05, "height_prior": (1, 20)}
    whole = HazardMixture(rest + Lifetimes([0] * 10), **options)
    alone, t = HazardMixture(rest, **options), [0, 1, 15]
    assert whole.survival(-1) == 1 and whole.survival(0) == pytest.approx(0.9, abs=0.001)
    assert whole.std(0) == pytest.approx(stats.beta.std(91, 10))
    assert_allclose(whole.survival(t), 0.9 * alone.survival(t), atol=0.01)
