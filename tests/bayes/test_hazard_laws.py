"""The hazard mixture's limits and laws, which are read off draws of whole hazards."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import HazardMixture, InputError, Lifetimes, ResultWarning
from idpcore.bayes.sampled_law import SampledLaw
from tests.reference import hazard_mixture as reference

pytestmark = pytest.mark.filterwarnings("ignore:The chains have mixed poorly")
QUICK = {"chains": 1, "sweeps": 40, "warmup": 40, "rng": 0, "workers": 1}


def assert_cuts_off(limits, values, weights, share):
    """Within the noise of the weighted prior. A limit may lie on an atom, such as S = 1."""
    assert (weights @ (values < limits - 1e-9) < share + 0.008).all()
    assert (weights @ (values <= limits + 1e-9) > share - 0.008).all()


def test_limits_hold_their_level_from_near_one_to_near_zero(small_case):
    (model, atoms, weights), t = small_case, [0.002, 0.05, 1.0, 6.0, 12.0]
    hazards = reference.cumulative_at(atoms, t)
    lower, upper = model.credible_interval(t)
    assert_cuts_off(-np.log(upper), hazards, weights, 0.025)
    assert_cuts_off(-np.log(lower), hazards, weights, 0.975)


@pytest.mark.parametrize("small_case", ["rising", "any"], indirect=True)
def test_draws_have_the_exact_moments(small_case):
    model, t = small_case[0], [3.0, -1, 0.1, 0.8]
    draws = model.sample(t, draws=3600, rng=0, workers=1)
    assert (abs(draws.mean(axis=0) - model.survival(t)) <= 3.5 * model.std(t) / 60).all()
    assert_allclose(draws.std(axis=0), model.std(t), rtol=0.06)


@pytest.mark.parametrize("mass", [2000, 8000])  # the strata's shapes are below 1, and above
def test_a_large_mass_is_drawn_as_well(mass):
    fixed = {"mass_prior": (1e6 * mass, 1e6), "height_prior": (1e6, 1e6 * mass)}
    model = HazardMixture(([1], [True]), **fixed, **QUICK)
    draws = model.sample([1], draws=300, rng=0, workers=1)
    assert_allclose(draws.mean(), model.survival(1), atol=0.2 * model.std(1))
    assert_allclose(draws.std(), model.std(1), rtol=0.14)


def test_an_answer_does_not_depend_on_the_other_times_or_on_workers():
    model = HazardMixture(([1, 2, 4], [1, 1, 0]), shape="falling", **QUICK)
    together = model.credible_interval([[3, 1], [3, np.inf]]).lower
    assert_allclose(together[:, 0], model.credible_interval(3).lower, rtol=1e-12)
    assert model.hazard_interval(-1).upper == 0 == model.hazard_interval(np.inf).lower
    assert model.credible_interval([]).lower.shape == (0,)
    assert_array_equal(*(model.sample([1], draws=2100, rng=1, workers=k) for k in (1, 2)))
    with pytest.warns(ResultWarning, match="too few for so high a level"):
        model.credible_interval(1, level=0.99999)


def test_limits_and_the_median_heed_deaths_at_time_zero():
    model = HazardMixture(Lifetimes([0] * 16 + [1, 2, 3, 4]), shape="any", **QUICK)
    assert_allclose(stats.beta.cdf(model.credible_interval(0), 5, 16), [0.025, 0.975], atol=0.008)
    assert model.median_survival() == (0, 0, 0)


@pytest.mark.parametrize("small_case", ["any"], indirect=True)
def test_the_laws_of_survival_and_of_the_median(small_case):
    (model, atoms, weights), t = small_case, [0.4, 1.0, 3.0]
    curves = np.exp(-reference.cumulative_at(atoms, t))
    assert_allclose(model.median_law().cdf(t), weights @ (curves <= 0.5), atol=0.02)
    law, x = model.survival_law(1.0), np.linspace(0, 1, 101)
    shares = np.histogram(curves[:, 1], x[::20], weights=weights)[0]
    assert_allclose(law.pdf(x[1:] - 0.005).reshape(5, 20).mean(axis=1) / 5, shares, atol=0.025)
    assert law.cdf(0.5) == model.median_law().cdf(1.0)


def test_a_sampled_density_against_known_ones():
    levels = np.linspace(0, 1, 20_001)[1:] - 1 / 40_000
    for known, kind in ((stats.beta(30, 2), "probability"), (stats.gamma(4), "time")):
        law, x = SampledLaw(known.ppf(levels), "x", kind), known.ppf([0.1, 0.5, 0.9])
        assert_allclose(law.pdf(x), known.pdf(x), rtol=0.02)
        assert_allclose(law.ppf([0.1, 0.5, 0.9]), x, rtol=1e-3)
        assert law.pdf(-1) == law.pdf(np.inf) == 0


def test_density_plots():
    model = HazardMixture(([1] + [2] * 9, [1] + [0] * 9), shape="falling", **QUICK)
    x, density = model.plot_density(1.5).lines[0].get_data()
    assert_allclose(density, model.survival_law(1.5).pdf(x))
    assert "infinite with probability" in model.plot_density("median").get_xlabel()
    assert any("beyond the follow-up" in sentence for sentence in model._sentences())
    assert model.survival_law(0).pdf([0.5, 1]).tolist() == [0, np.inf]
    with pytest.raises(InputError, match="single time"):
        model.survival_law([1, 2])


def test_the_hazard_and_its_limits(small_case):
    (model, atoms, weights), t = small_case, [0.0, 0.3, 1.2, 4.0]
    hazards = reference.hazard_at(atoms, t)
    assert_allclose(model.hazard(t), weights @ hazards, rtol=0.03)
    for limits, share in zip(model.hazard_interval(t), (0.025, 0.975), strict=True):
        assert_cuts_off(limits, hazards, weights, share)
    assert model.hazard(-1) == 0 <= model.hazard(np.inf) < np.inf


def test_the_hazard_is_per_unit_of_time_and_is_plotted():
    years, days = (
        HazardMixture(Lifetimes(np.array([1, 2, 4]) * unit), shape="any", **QUICK)
        for unit in (1, 365)
    )
    assert_allclose(365 * days.hazard(500), years.hazard(500 / 365), rtol=1e-6)
    limits = days.hazard_interval(500), years.hazard_interval(500 / 365)
    assert_allclose(365 * np.array(limits[0]), limits[1], rtol=1e-6)
    ax = days.plot_hazard(years.plot_hazard(), level=None)
    time, hazard = ax.lines[1].get_data()
    assert_allclose(hazard[::50], days.hazard(time[::50]))
    assert ax.lines[0].get_color() != ax.lines[1].get_color() and ax.get_xlim()[1] > 4 * 365


@pytest.mark.filterwarnings("ignore:The chains have mixed poorly")
def test_nobody_outlives_a_rising_hazard_even_if_nobody_died():
    model = HazardMixture(([2.0], [0]), chains=1, sweeps=100, warmup=50, rng=0, workers=1)
    assert model.survival(np.inf) == model.credible_interval(np.inf).upper == 0
