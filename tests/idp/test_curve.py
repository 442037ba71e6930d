import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from idpcore import IDPCurve, InputError, KaplanMeier, Lifetimes
from idpcore.datasets import hodgkin, kaplan_meier_eight, leukaemia
from idpcore.numerics.beta_product import BetaProduct, Points
from tests import cohorts
from tests.reference import matrices, samplers

EIGHT, GRID = kaplan_meier_eight(), np.arange(0, 9, 0.5)


@pytest.mark.parametrize("seed", range(40))
def test_moments_follow_theorem_1_and_enclose_kaplan_meier(seed):
    rng = np.random.default_rng(seed)
    (time, event), s = cohorts.small(rng), rng.choice([0.25, 3])
    curve, order = IDPCurve((time, event), s=s), np.lexsort((~event, time))
    for p in (1, 2, 5):
        j = np.arange(p)
        for t in GRID:
            after = len(time) - 1 - np.flatnonzero((event & (time <= t))[order])[:, None]
            upper = np.prod((after + s + j) / (after + 1 + s + j))
            known = np.where(event, time > t, time >= t).sum()
            assert_allclose(
                curve.moment(p, t), [upper * np.prod((known + j) / (known + s + j)), upper]
            )
    (lower, upper), estimate = curve.survival(GRID), KaplanMeier((time, event)).survival(GRID)
    assert (lower <= estimate + 1e-15).all() and (estimate <= upper + 1e-15).all()
    assert_allclose(
        np.square(curve.std(GRID)), curve.moment(2, GRID) - np.square((lower, upper)), atol=1e-14
    )


def test_queries_keep_their_shape():
    curve = IDPCurve(EIGHT)
    t = np.array([[99, 3.1], [0.1, -1]])
    for query in (curve.survival, curve.std, curve.credible_interval, curve.credible_band):
        assert query(t).lower.shape == (2, 2) and query([]).upper.shape == (0,)
        assert isinstance(query(3.1).lower, float)
    assert_allclose(curve.survival(t).lower, [[0, curve.survival(3.2).lower], [8 / 8.25, 1]])
    with pytest.raises(InputError, match="NaN"):
        curve.survival([1, np.nan])


def test_exact_limits_of_a_separate_implementation():
    limits = IDPCurve(EIGHT).credible_interval([0.8, 3.1, 9.2, 12.2])
    assert_allclose(
        limits,
        [[0.554488, 0.296992, 0.009161, 0], [0.996514, 0.957183, 0.711476, 0.711476]],
        atol=1e-6,
    )


def test_florens_and_rolin_table_3():
    """It prints 0.3232 for the root of 28/3 (x^4 / 4 - x^7 / 7) = 0.025, which is 0.323302."""
    curve, t = IDPCurve(EIGHT, s=0), [0.8, 3.1, 5.4, 9.2]
    assert_allclose(curve.std(t).lower, [0.1102, 0.1689, 0.1884, 0.1865], atol=6e-5)
    limits = [[0.5904, 0.3233, 0.1621, 0.0107], [0.9964, 0.9551, 0.8671, 0.6839]]
    assert_allclose(curve.credible_interval(t), limits, atol=1e-4)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_upper_limits_against_partial_fractions_in_high_precision(level):
    time, event = cohorts.exponential(150, np.random.default_rng(0))
    curve = IDPCurve((time, event))
    for row in (3, 60, 149):
        rates = (curve.data.at_risk - 0.75)[: row + 1][curve.data.events[: row + 1] > 0]
        with mpmath.workdps(150):
            rates = [mpmath.mpf(rate) for rate in rates]
            weights = [mpmath.fprod(b / (b - a) for b in rates if b != a) for a in rates]
            truth = optimize.brentq(
                lambda x, w=weights, r=rates: (
                    float(mpmath.fdot(w, [mpmath.mpf(x) ** a for a in r])) - (1 + level) / 2
                ),
                0,
                1,
            )
        assert curve.credible_interval(curve.data.time[row], level=level).upper == pytest.approx(
            truth, abs=2e-6
        )


@pytest.mark.parametrize("s", [0, 1e-12, 0.25, 1e6])
@pytest.mark.parametrize("count", [1e-3, 1, 1e4, 1e12])
def test_without_censoring_the_limits_are_beta_quantiles(s, count):
    data = Lifetimes.from_counts(np.arange(1, 101), np.full(100, count), np.zeros(100))
    dead, alive = count * np.arange(1, 100), count * np.arange(99, 0, -1)
    lower, upper = IDPCurve(data, s=s).credible_interval(data.time[:-1], level=0.99)
    if count < 1e12:
        truth = stats.beta.ppf(0.005, alive, dead + s), stats.beta.ppf(0.995, alive + s, dead)
    else:
        truth = [
            law.mean() + z * law.std()
            for law, z in (
                (stats.beta(alive, dead + s), -2.5758293),
                (stats.beta(alive + s, dead), 2.5758293),
            )
        ]
    assert_allclose((lower, upper), truth, rtol=0, atol=1e-5 if count < 1e12 else 1e-11)


@pytest.mark.parametrize("weight", [1, 0.4, 0.02])
def test_draws(weight):
    base = leukaemia()["6-MP"]
    data = Lifetimes.from_counts(base.time, base.events * weight, base.censored * weight)
    curve, rng = IDPCurve(data, s=weight), np.random.default_rng(0)
    ours = curve.sample(data.time, draws=40_000, rng=0)
    literal = samplers.curve_draws(data.time, data.events, data.censored, weight, 40_000, rng)
    for mine, theirs in zip(ours, literal, strict=True):
        for row in (0, 7, -2):
            assert stats.ks_2samp(mine[:, row].round(9), theirs[:, row].round(9)).pvalue > 1e-3
        assert (np.diff(mine) <= 1e-15).all()
    assert_allclose(np.mean(np.sqrt(ours), axis=1), curve.moment(0.5, data.time), atol=0.008)
    assert_allclose(
        curve.sample([35, 6, 35], draws=40_000, rng=0, workers=1).upper, ours.upper[:, [-1, 0, -1]]
    )


def test_sampled_and_gaussian_limits():
    curve = IDPCurve(cohorts.aids()[1:])
    t = curve.data.time[:900]
    sampled = curve.credible_interval(t, method="monte-carlo", rng=0)
    assert_allclose(sampled, curve.credible_interval(t), atol=0.002)
    assert_allclose(curve.credible_interval(t, method="gaussian"), sampled, atol=0.003)
    assert_array_equal(curve.credible_interval(t, method="monte-carlo", rng=0, workers=1), sampled)


def test_quantiles():
    halves = IDPCurve(Lifetimes(np.arange(1, 25)), s=0)
    assert halves.quantile(0.5) == (12, 12)  # where rounding leaves the product above 1/2
    curve = IDPCurve(hodgkin()["A"])
    assert_array_equal(curve.quantile([0.001, 0.5, 0.9]), [[0, 688, 2052], [86, 688, np.inf]])
    lower, upper = curve.sample(curve.data.time, draws=100_000, rng=0)
    medians = [np.r_[curve.data.time, 1e9][(draws > 0.7).sum(axis=1)] for draws in (lower, upper)]
    sampled = np.quantile(medians[0], 0.05), np.quantile(medians[1], 0.95)
    assert curve.quantile_interval(0.3, level=0.9) == sampled


def area(sample, prior, horizon, draws=None):
    """The restricted mean under one discrete prior, as a mean or as draws."""
    points, *hazards = matrices.jumps(sample, prior)
    ends = np.minimum([*(t for t, _ in points), max(sample[0])], horizon)
    if draws:
        return matrices.draw_masses(*hazards, draws, np.random.default_rng(0)) @ ends
    return matrices.mass_moments(*hazards)[0] @ ends


@pytest.mark.parametrize("seed", range(12))
def test_the_restricted_mean_is_the_extreme_over_priors(seed):
    rng = np.random.default_rng(seed)
    sample, s, horizon = cohorts.small(rng, 14), rng.choice([0.25, 4]), rng.choice([3, 5.5, 10])
    places = np.r_[-1, np.arange(8)]
    found = optimize.minimize(
        lambda shares: area(sample, list(zip(places, s * shares, strict=True)), horizon),
        np.full(9, 1 / 9),
        bounds=[(0, 1)] * 9,
        constraints={"type": "eq", "fun": lambda v: v.sum() - 1},
        tol=1e-13,
    )
    curve, priors = (
        IDPCurve(sample, s=s),
        (list(zip(places, s * found.x, strict=True)), [(np.inf, s)]),
    )
    assert_allclose(
        curve.restricted_mean(horizon), [area(sample, p, horizon) for p in priors], atol=1e-7
    )
    assert (
        curve.restricted_mean(horizon).lower
        >= curve.survival(np.arange(0, horizon, 0.5)).lower.sum() / 2 - 1e-12
    )
    limits = curve.restricted_mean_interval(horizon, level=0.9)
    for limit, prior, p in zip(limits, priors, (0.05, 0.95), strict=True):
        draws = area(sample, prior, horizon, 200_000)
        assert (draws < limit - 1e-6).mean() < p + 0.003 and (
            draws <= limit + 1e-6
        ).mean() > p - 0.003


@pytest.mark.parametrize(
    "groups",
    [hodgkin(), {"A": Lifetimes.parse("900 1600+"), "B": Lifetimes.parse("100 1700+ 1800")}],
)
def test_the_difference_of_restricted_means(groups):
    curves = [IDPCurve(data, s=0) for data in groups.values()]
    draws = []
    for seed, curve in enumerate(curves):
        t = np.r_[0, curve.data.time[curve.data.time < 1400]]
        draws.append(curve.sample(t, draws=300_000, rng=seed).upper @ np.diff(t, append=1400))
    difference = draws[0] - draws[1]
    assert_allclose(
        curves[0].restricted_mean_difference(groups["B"], 1400), difference.mean(), atol=3
    )
    limits = curves[0].restricted_mean_difference_interval(curves[1], 1400)
    assert_allclose([(difference < limit).mean() for limit in limits], [0.025, 0.975], atol=0.002)
    wide = IDPCurve(groups["A"], s=1).restricted_mean_difference_interval(groups["B"], 1400)
    assert wide.lower < limits.lower and wide.upper > limits.upper


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_the_band_holds_the_whole_curve_at_its_level(level):
    curve = IDPCurve(cohorts.exponential(120, np.random.default_rng(0)))
    t = curve.data.time[::-1]
    band, pointwise = curve.credible_band(t, level=level), curve.credible_interval(t, level=level)
    lower, upper = curve.sample(t, draws=40_000, rng=1)
    assert ((lower >= band.lower) & (upper <= band.upper)).all(axis=1).mean() == pytest.approx(
        level, abs=0.012
    )
    assert (band.lower <= pointwise.lower).all() and (band.upper >= pointwise.upper).all()
    assert_array_equal(curve.credible_band(t, level=level, workers=1), band)


@pytest.mark.parametrize("days", [False, True])
def test_the_bands_shorter_chain_has_the_curves_mean_and_spread(days):
    curve = IDPCurve(cohorts.exponential(20_000, np.random.default_rng(0), days=days))
    t = np.quantile(curve.data.time, [0, 0.001, 0.3, 0.9, 0.999, 1])
    chain, passed = curve._curve.chain.coarsened(curve._curve.passed(t))
    at_risk = np.cumsum((chain.deaths + chain.censored)[::-1])[::-1]
    product = BetaProduct(chain.deaths, at_risk - chain.deaths, chain.s)
    assert np.count_nonzero(chain.deaths) < 400 and at_risk[0] == pytest.approx(20_000)
    assert_allclose(product.moment(1, Points(passed)), curve.survival(t).upper, rtol=1e-10)
    assert_allclose(product.std(Points(passed)), curve.std(t).upper, rtol=1.5e-4)
