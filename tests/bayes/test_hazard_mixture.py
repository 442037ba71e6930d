import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bench import calibration
from idpcore import HazardMixture, InputError, Lifetimes, ResultWarning
from idpcore.bayes.hazard_shapes import Rising
from tests.reference import hazard_mixture as reference
from tests.text import words


def weibull(n, seed=0, shape=2):
    rng = np.random.default_rng(seed)
    life, limit = 2 * rng.weibull(shape, n), rng.uniform(0, 8, n)
    return np.minimum(life, limit), life < limit


@pytest.mark.parametrize("fault", calibration.FAULTS)
@pytest.mark.slow
def test_simulation_based_calibration_passes_and_catches_each_wrong_conditional(fault):
    """For subtler faults: python -m bench.calibration --only calibration --repeats 1500."""
    smallest = min(calibration.calibration(fault, 250))
    assert smallest > 0.003 if fault == "none" else smallest < 1e-5


@pytest.mark.slow
def test_against_importance_sampling_from_the_prior():
    """No conditional is used here: whole hazards are drawn, and weighed by the likelihood."""
    (time, event), rng, t = weibull(6), np.random.default_rng(0), np.array([0.5, 1.5, 3.0])
    atoms, weights = reference.weighted_prior(Rising(1.0), time, event, (3, 1), (3, 9), 30_000, rng)
    curves = np.exp(-reference.cumulative_at(atoms, t))
    priors = {"base_rate": 1, "mass_prior": (3, 1), "height_prior": (3, 9)}
    model = HazardMixture((time, event), chains=12, sweeps=2000, warmup=100, rng=0, **priors)
    assert_allclose(model.survival(t), weights @ curves, atol=0.004)
    assert_allclose(model.std(t), np.sqrt(weights @ curves**2 - (weights @ curves) ** 2), rtol=0.04)
    lower, upper = model.credible_interval(t, level=0.9)
    for limit, p in ((lower, 0.05), (model.posterior_median(t), 0.5), (upper, 0.95)):
        assert_allclose(weights @ (curves < limit), p, atol=0.015)
    median = model.median_survival(level=0.9)
    assert_allclose(model.credible_interval(median.lower, level=0.9).lower, 0.5, atol=1e-3)
    assert_allclose(model.posterior_median(median.estimate), 0.5, atol=1e-3)
    narrow = model.marginal_interval(t, level=0.9)
    assert (narrow.upper - narrow.lower < 0.8 * (upper - lower)).all()
    assert ((lower < model.posterior_mode(t)) & (model.posterior_mode(t) <= 1))[:2].all()


@pytest.mark.parametrize(("n", "width"), [(20, 0.92), (100, 0.43), (500, 0.20)])
@pytest.mark.slow
def test_the_papers_weibull_design(n, width):
    _, coverage, mean_width = calibration.weibull(n, 12, **calibration.SHORT, **calibration.PAPER)
    assert coverage >= 0.75 and mean_width == pytest.approx(width, rel=0.2)


@pytest.mark.slow
def test_days_and_years_give_the_same_curve_for_any_workers():
    time, event = weibull(60)
    years, days = (
        HazardMixture((time, event), rng=1, workers=1),
        HazardMixture((365.25 * time, event), rng=1),
    )
    assert_allclose(days.survival(days.grid), years.survival(years.grid), atol=1e-6)
    assert_allclose(days.median_survival(), 365.25 * np.array(years.median_survival()), rtol=1e-4)
    assert_array_equal(HazardMixture((time, event), rng=1, workers=3).moments, years.moments)
    assert years.moments.shape == (50, 10) and years.rhat < 1.02 and years.ess > 400


def test_warnings():
    with pytest.warns(ResultWarning, match="far from Kaplan-Meier.*never falls"):
        HazardMixture(weibull(200, shape=0.4), rng=0)
    with pytest.warns(ResultWarning, match="mixed poorly"):
        assert "mixed poorly" in words(HazardMixture(weibull(200), sweeps=10, warmup=0, rng=0))
    for data, message in (
        (Lifetimes([1], weights=[0.5]), "whole"),
        (Lifetimes([1], weights=[1e12]), "2,000,000"),
    ):
        with pytest.raises(InputError, match=message):
            HazardMixture(data)
