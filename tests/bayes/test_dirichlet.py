import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import DirichletPosterior, IDPCurve, InputError, KaplanMeier, Lifetimes
from idpcore.datasets import kaplan_meier_eight
from tests import cohorts

EIGHT, BASE = kaplan_meier_eight(), stats.expon(scale=10)
# Florens and Rolin (2001), Table 2: time, left limit, mean, sd, and the sampled 95% limits.
TABLE_2 = [
    (0.8, True, 0.9915, 0.0291, 0.9075, 1.0000), (0.8, False, 0.8803, 0.1026, 0.6143, 0.9952),
    (1.0, False, 0.8783, 0.1034, 0.6109, 0.9948), (2.7, False, 0.8603, 0.1106, 0.5692, 0.9929),
    (3.1, True, 0.8559, 0.1126, 0.5683, 0.9923), (3.1, False, 0.7066, 0.1568, 0.3526, 0.9479),
    (5.4, True, 0.6841, 0.1608, 0.3326, 0.9408), (5.4, False, 0.5348, 0.1758, 0.2116, 0.8523),
    (7.0, False, 0.5219, 0.1762, 0.1952, 0.8487), (9.2, True, 0.5014, 0.1787, 0.1707, 0.8368),
    (9.2, False, 0.2924, 0.1764, 0.0280, 0.6772), (12.1, False, 0.2714, 0.1734, 0.0184, 0.6564),
]  # fmt: skip


@pytest.mark.parametrize(("t", "left", "mean", "sd", "low", "high"), TABLE_2)
def test_table_2(t, left, mean, sd, low, high):
    posterior = DirichletPosterior(EIGHT, base=BASE)
    assert_allclose(
        [posterior.survival(t, left=left), posterior.std(t, left=left)], [mean, sd], atol=5.1e-5
    )
    draws, limits = (
        posterior.sample(t, draws=100_000, rng=0, left=left),
        posterior.credible_interval(t, left=left),
    )
    assert_allclose([draws.mean(), draws.std()], [mean, sd], atol=0.002)
    assert (draws < limits.lower).mean() == pytest.approx(0.025, abs=0.002)
    assert (draws < low).mean() == pytest.approx(0.025, abs=0.012)  # the paper drew 2,000
    if high < 1:
        assert (draws > limits.upper).mean() == pytest.approx(0.025, abs=0.002)
        assert (draws > high).mean() == pytest.approx(0.025, abs=0.012)


def test_table_3_and_the_tail_at_strength_0():
    posterior, t = DirichletPosterior(EIGHT, base=BASE, strength=0), [0.8, 3.1, 5.4, 9.2]
    assert_allclose(
        posterior.survival(t), [0.8750, 0.7000, 0.5250, 0.2625], atol=1e-12
    )  # printed .2626
    assert_allclose(posterior.std(t), [0.1102, 0.1689, 0.1884, 0.1865], atol=5.1e-5)
    assert_allclose(
        posterior.credible_interval(t),
        [[0.5904, 0.3233, 0.1621, 0.0107], [0.9964, 0.9551, 0.8671, 0.6839]],
        atol=1e-4,
    )
    assert posterior.survival(20) == pytest.approx(0.2625 * np.exp(-0.79))  # (4.22)
    at_end, later = posterior.sample([12.1, 20], draws=100_000, rng=0).T
    assert ((later < 1e-200) | np.isclose(later, at_end)).all()  # (4.21)
    assert (later > 1e-200).mean() == pytest.approx(np.exp(-0.79), abs=0.005)
    assert_allclose(posterior.credible_interval(20), np.quantile(later, [0.025, 0.975]), atol=0.004)


@pytest.mark.parametrize(
    ("data", "strength", "mean", "sd", "limits"),
    [
        (None, 1, 10, 7.0711, [1.5951, 27.9205]),
        (EIGHT, 0, 9.8038, 4.4814, [4.7219, 21.3353]),
        (EIGHT, 1, 9.8915, 4.0708, [5.0066, 20.8981]),
    ],
)
def test_table_4(data, strength, mean, sd, limits):
    posterior = DirichletPosterior(data, base=BASE, strength=strength)
    assert_allclose([posterior.mean_lifetime, posterior.mean_lifetime_std], [mean, sd], atol=5.1e-5)
    draws = posterior.sample_mean(draws=100_000, rng=0)
    assert abs(draws.mean() - mean) < 4 * sd / 100_000**0.5 and draws.std() == pytest.approx(
        sd, rel=0.025
    )
    assert_allclose([(draws < limit).mean() for limit in limits], [0.025, 0.975], atol=0.012)


@pytest.mark.parametrize("seed", range(30))
def test_any_base_stays_inside_the_idp_bounds(seed):
    rng = np.random.default_rng(seed)
    sample, s, t = cohorts.small(rng), rng.choice([0.25, 5]), np.arange(0, 10, 0.5)
    atoms = stats.rv_discrete(values=(np.arange(10), rng.dirichlet(np.full(10, 0.5))))
    base = [
        atoms,
        stats.weibull_min(rng.uniform(0.3, 2), scale=rng.uniform(1, 9)),
        stats.poisson(3),
    ][seed % 3]
    posterior, bounds = DirichletPosterior(sample, base=base, strength=s), IDPCurve(sample, s=s)
    (lower, upper), mean = bounds.survival(t), posterior.survival(t)
    assert (lower <= mean + 1e-12).all() and (mean <= upper + 1e-12).all()
    inner, outer = posterior.credible_interval(t), bounds.credible_interval(t)
    assert (outer.lower <= inner.lower + 1e-5).all() and (inner.upper <= outer.upper + 1e-5).all()
    time, event = sample
    for p in (1, 3):  # Susarla and Van Ryzin's formula, (6) of Mangili et al.
        j, literal = np.arange(p), []
        for u in t:
            value = np.prod((s * base.sf(u) + (time > u).sum() + j) / (s + len(time) + j))
            for c in np.unique(time[~event & (time <= u)]):
                rest = s * base.sf(c) + (time > c).sum() + j
                value *= np.prod((rest + (~event & (time == c)).sum()) / rest)
            literal.append(value)
        assert_allclose(posterior.moment(p, t), literal, atol=1e-12)


@pytest.mark.parametrize(
    ("base", "strength"),
    [
        (BASE, 1),
        (BASE, 300),
        (stats.expon(scale=0.3), 1),
        (stats.poisson(6), 4),
        (stats.geom(0.1), 0),
    ],
)
def test_whole_distributions_match_the_closed_forms(base, strength):
    posterior = DirichletPosterior(Lifetimes.parse("0 1+ 3 3+ 5 9+"), base=base, strength=strength)
    t, draws = np.array([0, 2, 3, 8, 9.2, 14]), 4000 if strength < 100 else 600
    distributions = posterior.sample_distributions(draws=draws, rng=0)
    assert_allclose([d.mass.sum() for d in distributions], 1, atol=1e-12)
    curves = np.array([(d.time > t[:, None]) @ d.mass for d in distributions])
    exact = posterior.sample(t, draws=20_000, rng=1)
    for ours, theirs in zip(curves.T, exact.T, strict=True):
        assert stats.ks_2samp(ours.round(7), theirs.round(7), method="asymp").pvalue > 1e-3
    means = posterior.sample_mean(draws=draws, rng=0, workers=3)
    assert_allclose(means, [d.time @ d.mass for d in distributions])
    assert abs(means.mean() - posterior.mean_lifetime) < 4 * means.std() / draws**0.5
    assert means.std() == pytest.approx(posterior.mean_lifetime_std, rel=0.1)


@pytest.mark.parametrize("strength", [3, 5000])
def test_the_tolerance_holds_at_any_strength(strength):
    prior = DirichletPosterior(None, base=BASE, strength=strength)
    for seed in range(5):
        (rough,), (fine,) = (
            prior.sample_distributions(draws=1, rng=seed, tolerance=v) for v in (1e-3, 1e-10)
        )
        shared = np.isin(fine.time, rough.time)
        assert (
            0
            < (np.abs(fine.mass[shared] - rough.mass).sum() + fine.mass[~shared].sum()) / 2
            <= 1e-3
        )


def test_functionals():
    posterior, options = DirichletPosterior(EIGHT, base=BASE), {"draws": 20_000, "rng": 2}
    grid = np.arange(0.005, 10, 0.01)
    assert posterior.sample_restricted_mean(10, **options).mean() == pytest.approx(
        posterior.survival(grid).sum() / 100, abs=0.04
    )
    medians = posterior.sample_quantile(0.5, **options)
    assert (medians <= 6).mean() == pytest.approx(
        (posterior.sample(6, **options) <= 0.5).mean(), abs=0.015
    )
    assert_allclose(
        posterior.sample_functional(np.sqrt, **options),
        posterior.sample_functional(lambda t, m: np.sqrt(t) @ m, **options),
    )
    assert_array_equal(
        posterior.sample([1, 20], **options, workers=1),
        posterior.sample([1, 20], **options, workers=3),
    )
    assert (
        stats.kstest(
            posterior.prior().sample(5, **options).ravel(), stats.beta(BASE.sf(5), BASE.cdf(5)).cdf
        ).pvalue
        > 1e-3
    )


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
def test_new_style_distributions():
    t = [0, 2.5, 3, 3.1, 13]
    pairs = (
        (10 * stats.make_distribution(stats.expon)(), BASE),
        (stats.Binomial(n=20, p=0.4), stats.binom(20, 0.4)),
    )
    for bases in pairs:
        new, old = (DirichletPosterior(EIGHT, base=base, strength=3) for base in bases)
        for left in (False, True):
            assert_allclose(new.survival(t, left=left), old.survival(t, left=left))
        assert_allclose(new.sample_mean(draws=50, rng=0), old.sample_mean(draws=50, rng=0))


def test_awkward_bases():
    for base, message in (
        (stats.norm(5, 3), "below 0"),
        (stats.uniform(0, 10), "still followed at 12.1"),
        (stats.gamma, "scipy"),
        (3, "scipy"),
        (stats.expon(scale=-1), "valid"),
    ):
        with pytest.raises(InputError, match=message):
            DirichletPosterior(EIGHT, base=base)
    data = Lifetimes.parse("1 11+ 12")  # a later death makes the censoring possible
    assert_allclose(
        DirichletPosterior(data, base=stats.uniform(0, 10), strength=1e-9).survival([11.5, 13]),
        KaplanMeier(data).survival([11.5, 13]),
        atol=1e-8,
    )
    heavy = DirichletPosterior(EIGHT, base=stats.pareto(1.5))
    assert np.isfinite(heavy.mean_lifetime) and heavy.mean_lifetime_std == np.inf
    assert DirichletPosterior(EIGHT, base=stats.halfcauchy()).mean_lifetime == np.inf


@pytest.mark.parametrize("shape", [0.4, 0.8, 1, 1.5, 2, 2.5])
def test_moments_that_the_base_lacks_are_infinite(shape):
    posterior = DirichletPosterior(Lifetimes.parse("1 2 3+"), base=stats.invweibull(shape))
    found = np.array([posterior.mean_lifetime, posterior.mean_lifetime_std])
    assert (found > 0).all() and np.isfinite(found).tolist() == [shape > 1, shape > 2]


@pytest.mark.parametrize("f", [np.median, lambda t, m=None: np.average(t, weights=m)])
def test_a_summary_of_the_times_alone_is_refused(f):
    with pytest.raises(InputError, match="one value for each time"):
        DirichletPosterior(EIGHT, base=BASE).sample_functional(f, draws=5, rng=0)


@pytest.mark.parametrize("loc", [-1, 0.1, 7])
def test_a_shifted_discrete_base(loc):
    k = np.arange(1, 9)
    posterior = DirichletPosterior(Lifetimes([100]), base=stats.geom(0.3, loc=loc))
    t = np.round(k + loc, 1)
    assert_allclose(posterior.survival(t), (1 + 0.7**k) / 2)
    assert_allclose(posterior.survival(t, left=True), (1 + 0.7 ** (k - 1)) / 2)


def test_a_pickle_holds_no_scipy_object_for_a_named_family():
    histogram = stats.rv_histogram(([1, 3], [0, 5, 20]), density=False)()
    for base in (stats.gamma(2, scale=5), stats.geom(0.1, loc=-1), histogram):
        state = pickle.dumps(posterior := DirichletPosterior(EIGHT, base=base))
        assert (b"scipy" in state) == (base is histogram)
        assert pickle.loads(state).survival(7.5) == posterior.survival(7.5)
