"""The mean lifetime under bases with heavy tails, against closed forms."""

import numpy as np
import pytest
from scipy import special, stats

from idpcore import DirichletPosterior, InputError, Lifetimes, ResultWarning

ONE = Lifetimes.parse("1+")


def lomax_moments(shape, scale, censored_at):
    """E[T] and E[T ** 2] under the posterior mean curve of one censored subject, at strength 1;
    and those of the base's tail.

    With G the base's survival and c the censoring, that curve is (1 + G(t)) / 2 up to c, and
    then falls in proportion to G. Beyond c, T - c is Lomax with the scale c + scale.
    """
    c, wider = censored_at, censored_at + scale
    excess = wider / (shape - 1)
    tail = np.array([c + excess, c**2 + 2 * c * excess + 2 * excess * wider / (shape - 2)])
    whole = np.array([scale / (shape - 1), 2 * scale**2 / ((shape - 1) * (shape - 2))])
    return (whole + tail) / 2, tail


def test_a_heavy_tail_far_beyond_its_scale():
    posterior = DirichletPosterior(ONE, base=stats.lomax(1.1, scale=1e-4))
    assert posterior.mean_lifetime == pytest.approx(5.501, rel=1e-7)
    assert posterior.mean_lifetime_std == np.inf


@pytest.mark.parametrize("seed", range(30))
def test_power_laws_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    shape, c = 1 + 10 ** rng.uniform(-3, 0.5), 10 ** rng.uniform(-30, 30)
    scale = c * 10 ** rng.uniform(-20, 6)
    posterior = DirichletPosterior(Lifetimes([c], [False]), base=stats.lomax(shape, scale=scale))
    assert posterior.mean_lifetime / lomax_moments(shape, scale, c)[0][0] == pytest.approx(1, 1e-6)


@pytest.mark.parametrize("shape", [2.01, 2.2, 4])
def test_the_standard_deviation(shape):
    """The base has all but 1e-24 of its mass at about 0. So the mean lifetime is a uniform share
    times one draw from the tail."""
    _, (first, second) = lomax_moments(shape, 1e-12, 1)
    posterior = DirichletPosterior(ONE, base=stats.lomax(shape, scale=1e-12))
    assert posterior.mean_lifetime_std == pytest.approx((second / 3 - first**2 / 4) ** 0.5, 1e-6)


@pytest.mark.parametrize(
    ("base", "tail_mean"),
    [
        (stats.pareto(1.05, scale=1e-9), 21),
        (stats.fisk(1.2, scale=1e-8), 6),
        (stats.halfcauchy(scale=1e-9), np.inf),
        (
            stats.lognorm(5, scale=np.exp(-25)),
            np.exp(-12.5) * stats.norm.sf(0) / stats.norm.sf(5),
        ),
        (
            stats.weibull_min(0.05, scale=12.0**-20),
            12.0**-20 * special.gamma(21) * special.gammaincc(21, 12) * np.exp(12),
        ),
        (stats.truncpareto(1.1, 1e30, scale=1e-10), 11 * (1 - 1e-2) / (1 - 1e-22)),
    ],
)
def test_other_heavy_tails(base, tail_mean):
    """As in `lomax_moments`, the answer is halfway between the base's mean and its tail's."""
    whole = base.mean() if np.isfinite(tail_mean) else np.inf
    posterior = DirichletPosterior(ONE, base=base)
    assert posterior.mean_lifetime == pytest.approx((whole + tail_mean) / 2, rel=1e-6)


@pytest.mark.parametrize(
    "base",
    [
        stats.gamma(0.05, scale=7),
        stats.beta(0.5, 0.5),
        stats.pareto(2.1, scale=1e-7),
        stats.truncnorm(-1000, np.inf, 1000, 1),
        stats.rv_histogram(([1, 3], [0, 5, 20]), density=False)(),
    ],
)
def test_the_prior_has_the_moments_of_its_base(base):
    prior = DirichletPosterior(None, base=base, strength=3)
    assert prior.mean_lifetime / base.mean() == pytest.approx(1, 1e-7)
    assert prior.mean_lifetime_std / base.std() == pytest.approx(0.5, 1e-6)


def test_a_tail_that_cannot_be_followed_to_its_end_warns():
    cut_off = DirichletPosterior(ONE, base=stats.truncpareto(1.01, 1e100, scale=1e-6))
    with pytest.warns(ResultWarning, match="mean_lifetime may be far off"):
        assert cut_off.mean_lifetime > 0


def test_a_wide_lognormal_is_not_taken_for_a_power_law_without_a_mean():
    whole, posterior = np.exp(13**2 / 2), DirichletPosterior(ONE, base=stats.lognorm(13))
    assert posterior.mean_lifetime == pytest.approx((whole + 2 * whole) / 2)


@pytest.mark.parametrize("censored_at", [2, 15.5])
def test_a_discrete_tail_however_far_out(censored_at):
    """For a Poisson, E[T; T > c] is the mean times P(T > c - 1)."""
    base = stats.poisson(3)
    posterior = DirichletPosterior(Lifetimes([censored_at], [False]), base=base)
    tail_mean = 3 * base.sf(censored_at - 1) / base.sf(censored_at)
    assert posterior.mean_lifetime == pytest.approx((3 + tail_mean) / 2, rel=1e-6)


@pytest.mark.parametrize("censored_at", [1, 30, 2000, 50_000])
@pytest.mark.parametrize("shape", [1.1, 1.5, 3, 5])
def test_a_discrete_power_law(shape, censored_at):
    """For a Yule-Simon, E[T | T > c] is (c + 1) times its mean, shape / (shape - 1)."""
    base = stats.yulesimon(shape)
    posterior = DirichletPosterior(Lifetimes([censored_at], [False]), base=base)
    mean = shape / (shape - 1)
    assert posterior.mean_lifetime == pytest.approx(mean * (censored_at + 2) / 2, rel=1e-6)
    assert np.isfinite(posterior.mean_lifetime_std) == (shape > 2)


@pytest.mark.parametrize("base", [stats.zipf(3.5), stats.geom(1e-5), stats.poisson(20, loc=0.5)])
def test_atoms_between_the_times(base):
    """With no censoring, the mean is that of the times and the base's mean together."""
    posterior = DirichletPosterior(Lifetimes([2, 5.5, 30]), base=base)
    assert posterior.mean_lifetime == pytest.approx((37.5 + base.mean()) / 4, rel=1e-7)


def test_quantiles_that_scipy_cannot_find():
    far = DirichletPosterior(Lifetimes([1e7], [False]), base=stats.yulesimon(1.5))
    with pytest.raises(InputError, match="far quantiles of the base yulesimon"):
        _ = far.mean_lifetime
