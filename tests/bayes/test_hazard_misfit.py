"""The warning that a hazard mixture's shape does not suit the data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bench.lifetime_designs import BATHTUB, HUMPED, weibull
from idpcore import HazardMixture, KaplanMeier, Lifetimes, ResultWarning
from idpcore.bayes.hazard_misfit import departure, shape_doubt
from idpcore.bayes.hazard_sample import Sample
from tests.cohorts import cancer_cohorts

pytestmark = pytest.mark.filterwarnings("ignore:The chains have mixed poorly")
QUICK = {"chains": 1, "sweeps": 100, "warmup": 100, "rng": 0, "workers": 1}


def test_the_warning_names_the_shape_to_use():
    veteran = cancer_cohorts()["veteran"]
    with pytest.warns(ResultWarning, match='never falls.*Use shape="any"'):
        HazardMixture(veteran, **QUICK)
    with pytest.warns(ResultWarning, match='never rises.*Use shape="any"'):
        HazardMixture(cancer_cohorts()["cancer"], shape="falling", **QUICK)


@pytest.mark.parametrize(
    "data",
    [Lifetimes([5], weights=[50]), weibull(1).sample(300, np.random.default_rng(0), step=0.25)],
)
def test_heavy_ties_that_spoil_a_rising_fit_are_reported_and_the_advice_works(data):
    with pytest.warns(ResultWarning, match='tied times as exact.*Use shape="any"'):
        HazardMixture(data, **QUICK)
    fit = HazardMixture(data, shape="any", **QUICK).survival(data.time)
    assert_allclose(fit, KaplanMeier(data).survival(data.time), atol=0.08)


def test_a_prior_that_spoils_any_shape_is_reported():
    data = weibull(1).sample(100, np.random.default_rng(0))
    with pytest.warns(ResultWarning, match="far from Kaplan-Meier.*priors at their defaults"):
        HazardMixture(data, shape="any", height_prior=(1e6, 1e10), **QUICK)


@pytest.mark.parametrize(
    ("design", "shape", "step", "least", "most"),
    [
        (weibull(0.8), "rising", 0, 0.95, 1),
        (BATHTUB, "rising", 0, 0.95, 1),
        (weibull(1), "rising", 0, 0, 0.1),
        (weibull(1), "falling", 0.25, 0, 0.1),
    ],
)
def test_how_often_the_shape_is_doubted(design, shape, step, least, most):
    rng = np.random.default_rng(0)
    doubts = [shape_doubt(design.sample(300, rng, step=step), shape) for _ in range(100)]
    assert least <= np.mean([doubt is not None for doubt in doubts]) <= most


def test_a_hump_is_doubted_where_its_fall_is_observed():
    """Uncensored, a rising fit is 0.05 too high at the last quartile, and its limits miss."""
    rng, (life,) = np.random.default_rng(0), HUMPED.causes
    samples = (Lifetimes(life.rvs(300, random_state=rng)) for _ in range(100))
    assert np.mean([shape_doubt(data, "rising") is not None for data in samples]) >= 0.75


def test_the_departure_against_its_literal_formula():
    rng = np.random.default_rng(1)
    time, event = np.r_[rng.weibull(0.7, 14), 50], np.r_[rng.random(14) < 0.8, False]
    shares = np.sort([np.minimum(time, t).sum() / time.sum() for t in time[event]])
    path = np.r_[0, shares, 1]
    above_chords = [
        path[i] + (path[k] - path[i]) * (j - i) / (k - i) - path[j]
        for k in range(len(path))
        for i in range(k)
        for j in range(i, k)
    ]
    expected = np.sqrt(len(shares)) * np.r_[-stats.norm.ppf(shares).mean(), max(above_chords)]
    later = [
        stats.norm.ppf((shares[k:] - shares[k - 1]) / (1 - shares[k - 1]))
        for k in len(shares) * np.array([2, 4, 6, 7]) // 8
    ]
    turn = max(-z.sum() / np.sqrt(len(z)) if len(z) >= 5 else 0 for z in later)
    found = departure(Sample.untied(Lifetimes(time, event)), "rising")
    assert turn > 0
    assert_allclose(found, [*expected, turn])
