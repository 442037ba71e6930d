"""The kernels of the two-sample test against the paper's matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import GaussianApproximation, IDPTest, Lifetimes
from idpcore.numerics.blocks import FIXED_KEY
from idpcore.posterior.draws import paired_draws
from idpcore.posterior.walk import Prior
from tests import cohorts
from tests.reference import matrices
from tests.reference.simplex import least_over_shares


def case(seed, most=9):
    rng = np.random.default_rng(seed)
    x, y = cohorts.small(rng, most), cohorts.small(rng, most)
    return (
        x,
        y,
        {"s": rng.choice([0, 0.25, 3, 40]), "horizon": rng.choice([None, None, 0, 3, 4.5, 9])},
    )


def y_prior(test):
    """The lower bound's atoms for the reference, which tells the start from "just after 0"."""
    table, steps = test.extreme_priors.lower, test._quantity.lower.terms[0].walk.prior.place
    at_start = (steps == 0) & (test._pooled[0].time[:1].tolist() == [0] or test.horizon == 0)
    return list(
        zip(np.where(at_start, -1, table["time"][: len(steps)]), table["mass"], strict=False)
    )


@pytest.mark.parametrize("seed", range(150))
def test_mean_and_variance_equal_the_double_sum_and_the_trace_formula(seed):
    x, y, options = case(seed)
    ours = GaussianApproximation(x, y, **options)
    literal = matrices.lower_mean_and_variance(x, y, y_prior=y_prior(ours), **options)
    assert_allclose([ours.mean.lower, ours.variance.lower], literal, rtol=0, atol=1e-13)


@pytest.mark.parametrize("seed", range(60))
def test_no_prior_gives_a_lower_mean(seed):
    x, y, options = case(seed, 14)
    options["s"] = s = options["s"] or 8
    best, rng = IDPTest(x, y, **options).effect.lower, np.random.default_rng(seed)
    places = np.r_[-1, np.arange(0, 9, 0.5)]

    def mean(shares):
        prior = list(
            zip(places, s * np.maximum(shares, 0) / np.maximum(shares, 0).sum(), strict=True)
        )
        return matrices.lower_mean_and_variance(x, y, y_prior=prior, **options)[0]

    assert all(mean(rng.dirichlet(np.full(len(places), 0.1))) > best - 1e-12 for _ in range(20))
    assert best - 1e-11 < least_over_shares(mean, len(places)) < best + 1e-5


@pytest.mark.parametrize("s", [1, 30, 1e4])
def test_a_prior_with_many_atoms_is_still_optimal(s):
    rng = np.random.default_rng(3)
    x, y = (
        (rng.exponential(size=400), np.ones(400)),
        (rng.exponential(size=300), rng.random(300) < 0.05),
    )
    walk = IDPTest(x, y, s=s)._quantity.lower.terms[0].walk
    best, current = walk.moments(2)[0], np.zeros(len(walk.own.deaths))
    current[walk.prior.place] = walk.prior.mass
    followed = np.flatnonzero(walk.own.survivors > 0)
    for source in np.flatnonzero(current):
        for target in followed[::3]:
            moved = current.copy()
            moved[[source, target]] += (
                np.array([-1, 1]) * current[source] * 1e-3 * (source != target)
            )
            prior = Prior(np.flatnonzero(moved), moved[moved > 0])
            assert walk.with_prior(prior).moments(2)[0] > best - 1e-13
    assert s < 30 or np.count_nonzero(current) > 3


@pytest.mark.parametrize("seed", range(200))
def test_draws_follow_the_double_sum(seed):
    x, y, options = case(seed)
    ours, rng = IDPTest(x, y, **options).sample(draws=20_000, rng=seed), np.random.default_rng(seed)
    for draws, (a, b) in ((ours.lower, (x, y)), (1 - ours.upper, (y, x))):
        prior = y_prior(IDPTest(a, b, **options))
        literal = matrices.lower_draws(a, b, options["s"], prior, options["horizon"], 20_000, rng)
        assert stats.ks_2samp(draws.round(9), literal.round(9), method="asymp").pvalue > 1e-4


@pytest.mark.parametrize("seed", range(40))
def test_the_outer_bounds_follow_theorem_5(seed):
    x, y, options = case(seed)
    options["s"] = options["s"] or 1
    theta, rng = IDPTest(x, y, **options)._quantity, np.random.default_rng(seed)
    outer = paired_draws(theta, 20_000, FIXED_KEY, 1, outer=True)
    for side, pair in enumerate(((x, y), (y, x))):
        literal = matrices.outer_lower_draws(*pair, **options, draws=20_000, rng=rng)
        assert (
            stats.ks_2samp((0.5 + outer[side]).round(9), literal.round(9), method="asymp").pvalue
            > 1e-4
        )
    wide, inner = (IDPTest(x, y, method=m, **options) for m in ("conservative", "auto"))
    assert wide.prob_shorter.lower < inner.prob_shorter.lower + 0.008
    assert wide.prob_shorter.upper > inner.prob_shorter.upper - 0.008


@pytest.mark.parametrize("seed", range(24))
def test_high_moments_equal_those_of_the_draws(seed):
    x, y, options = case(seed)
    weight = [1, 0.3, 1e-3][seed % 3]  # the last is small enough for Gamma weights to underflow
    options["s"] *= weight
    pair = (Lifetimes(*sample, weights=np.full(len(sample[0]), weight)) for sample in (x, y))
    theta = IDPTest(*pair, **options)._quantity
    both = paired_draws(theta, 200_000, FIXED_KEY + np.uint64(seed), 1)
    for walks, draws in zip(theta, both, strict=True):
        moments = walks.terms[0].walk.moments(10)
        assert_allclose(walks.terms[0].walk.moments(4), moments[:5], rtol=1e-9, atol=1e-16)
        for order in range(1, 11):
            powers = (draws - moments[0]) ** order
            assert abs(powers.mean() - moments[order]) <= 5 * powers.std() / 200_000**0.5 + 1e-12


@pytest.mark.parametrize("seed", range(40))
def test_invariances(seed):
    x, y, options = case(seed)
    options |= {"rope": 0.02, "draws": [None, 3000][seed % 2]}
    test, rng = IDPTest(x, y, **options), np.random.default_rng(seed)
    mirror = IDPTest(y, x, **options)
    assert_allclose(mirror.effect, 1 - np.array(test.effect)[::-1], atol=1e-15)
    assert_allclose(mirror.interval, 1 - np.array(test.interval)[::-1], atol=1e-15)
    assert (mirror.prob_longer, mirror.decision) == (test.prob_shorter, test.decision)

    horizon = options.pop("horizon")
    warped = [(np.expm1(time), event) for time, event in (x, y)]
    same = IDPTest(*warped, horizon=horizon and np.expm1(horizon), **options)
    assert (same.effect, same.prob_shorter) == (test.effect, test.prob_shorter)

    weights = rng.integers(1, 4, len(x[0]))
    weighted = IDPTest(Lifetimes(*x, weights=weights), y, **options)
    repeated = IDPTest([np.repeat(column, weights) for column in x], y, **options)
    assert (weighted.effect, weighted.prob_shorter) == (repeated.effect, repeated.prob_shorter)


def test_without_censoring_the_effect_is_mann_whitney():
    rng = np.random.default_rng(0)
    x, y = rng.integers(1, 20, 30), rng.integers(1, 25, 40)
    u = stats.mannwhitneyu(y, x).statistic
    assert_allclose(
        IDPTest(Lifetimes(x), Lifetimes(y), s=2).effect, [u / 32 / 42, 1 - (1200 - u) / 32 / 42]
    )


def test_huge_counts_lose_no_accuracy():
    def variance(count):
        x, y = (
            Lifetimes.from_counts([1, 2, 3], np.array(d) * count, [0, count, count])
            for d in ([1, 2, 1], [1, 1, 3])
        )
        return np.array(GaussianApproximation(x, y, horizon=3).variance) * count

    assert_allclose(variance(1e12), variance(1e8), rtol=1e-7)


def test_one_seed_gives_the_same_bits_for_any_workers():
    test = IDPTest(*cohorts.aids_pairs()["NSW, VIC"])
    one = test.sample(draws=3001, rng=7, workers=1)
    for workers in (2, 5):
        assert_array_equal(test.sample(draws=3001, rng=7, workers=workers), one)
    assert_array_equal(test.sample(draws=70, rng=7).lower, one.lower[:70])
    assert np.corrcoef(one)[0, 1] > 0.9 and (one.lower < one.upper).all()
