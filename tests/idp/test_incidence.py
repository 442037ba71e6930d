import numpy as np
import pytest
from numpy.testing import assert_allclose

import idpcore as ic
from idpcore._kernels.incidence_moments import last_changes
from idpcore.idp.incidence_bound import FIRST_KNOTS
from idpcore.posterior.laws import Computed
from idpcore.posterior.walk import Prior
from tests.reference import incidence as literal
from tests.reference.competing import r_cases
from tests.text import words


def cohort(n, seed, late=False, tied=False, censoring=0.3):
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 6, n) * (np.arange(n) >= max(2, n // 20)) * late
    time = entry + rng.exponential(4, n)
    status = rng.integers(1, 4, n) * (rng.random(n) > censoring)
    return (np.ceil(time), status, np.floor(entry)) if tied else (time, status, entry)


def model(rows, s=0.25):
    time, status, entry = rows
    return ic.IDPIncidence(ic.Outcomes(time, status, entry=entry).with_causes(1, 2), s=s)


def test_the_women_of_mgus2():
    data = {name: np.array(column) for name, column in r_cases()["mgus2"]["data"].items()}
    women = data["group"] == min(data["group"].tolist())
    sample = data["time"][women], data["status"][women]
    curve = ic.IDPIncidence(sample)
    assert_allclose(curve.incidence(120, 1), [0.07385315, 0.07437832], atol=5e-9)
    assert_allclose(curve.credible_interval(120, 1), [0.0542, 0.0969], atol=2e-4)
    without_prior = ic.IDPIncidence(sample, s=0)  # these two are from R's survfit
    assert_allclose(without_prior.incidence(120, 1), 0.073885664, atol=1e-9)
    assert_allclose(without_prior.time_lost(240, 1), 15.87940, atol=5e-6)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("s", [0, 0.25])
def test_one_cause_is_one_minus_the_curve(late, s):
    time, status, entry = cohort(40, 1, late, tied=True)
    data = ic.Outcomes(time, np.sign(status), entry=entry)
    ours, curve = ic.IDPIncidence(data, s=s), ic.IDPCurve(data.lifetimes(), s=s)
    t = np.arange(-1, time.max() + 2, 0.5)
    assert_allclose(ours.incidence(t, 1), 1 - np.array(curve.survival(t))[::-1], atol=1e-12)
    expected = 1 - np.array(curve.credible_interval(t))[::-1]
    assert_allclose(ours.credible_interval(t, 1), expected, atol=1e-3)
    assert_allclose(ours.time_lost(7, 1), 7 - np.array(curve.restricted_mean(7))[::-1])
    expected = 7 - np.array(curve.restricted_mean_interval(7))[::-1]
    assert_allclose(ours.time_lost_interval(7, 1), expected)


@pytest.mark.parametrize("of", ["incidence", "time_lost"])
@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_bounds_against_a_search_over_priors(of, late, seed):
    rows, s, horizon = cohort(9, seed, late, tied=True), [0.25, 2][seed % 2], 5 + seed / 2
    expected = [literal.extreme(rows, s, horizon, of, sign)[1] for sign in (1, -1)]
    assert_allclose(getattr(model(rows, s), of)(horizon, 1), expected, atol=1e-6)


def test_with_late_entry_a_rival_cause_may_take_everyone_first():
    data = ic.Outcomes([3, 4, 5], [1, 1, 2], entry=[1, 1, 1])
    assert ic.IDPIncidence(data).incidence(4, 1) == (0, 1)
    assert "later landmark" in words(ic.IDPIncidence(data))
    assert_allclose(ic.IDPIncidence(data.after(1)).incidence(3, 1), [2 / 3.25, 2.25 / 3.25])


@pytest.mark.parametrize("of", ["incidence", "time_lost"])
@pytest.mark.parametrize(("n", "late"), [(8, False), (40, False), (16, True)])
def test_limits_against_literal_draws(of, n, late):
    rows, rng, size = cohort(n, 4, late, tied=True), np.random.default_rng(n), 100_000
    curve = model(rows)
    interval = curve.credible_interval if of == "incidence" else curve.time_lost_interval
    for sign, limit in zip((1, -1), interval(7, 1, level=0.9), strict=True):
        prior, _ = literal.extreme(rows, 0.25, 7, of, sign)
        beyond = np.mean(sign * literal.draws(rows, prior, 7, of, size, rng) < sign * limit)
        assert beyond == pytest.approx(0.05, abs=0.001 + 3 * np.sqrt(0.05 * 0.95 / size))


@pytest.mark.parametrize(("n", "late"), [(60, False), (60, True), (320, True), (6000, False)])
def test_all_times_at_once_against_each_alone(n, late):
    curve = model(cohort(n, n, late))
    for side in curve._sides(1):
        limits, count = side._all_limits(0.025), len(side._changes)
        for level in np.unique(np.linspace(0, count - 1, 15).astype(int)):
            walks = side._walks(level)
            mean, variance, third, fourth, _ = walks.moments
            expected = [1 + side._sign * mean, variance, side._sign * third]
            expected.append(fourth - 3 * variance**2)
            assert_allclose(side._cumulants[0, level], expected[0], atol=1e-7)
            if not late:
                assert_allclose(side._cumulants[1:, level], expected[1:], rtol=1e-6, atol=1e-18)
            if variance > 0:
                law = side._law(walks, 0.025)
                chance = law.chance(side._sign * (limits[level] - 1))
                assert chance.below == pytest.approx(0.025, abs=0.001)
    assert n != 320 or count > 2 * FIRST_KNOTS  # so that the search has spans to fill


@pytest.mark.parametrize(("s", "censoring"), [(0, 0), (0.25, 0.9), (50, 0.3)])
def test_merged_rows_keep_the_cumulants(s, censoring):
    for side in model(cohort(30_000, 3, censoring=censoring), s)._sides(1):
        for level in (len(side._changes) // 2, len(side._changes) - 1):
            exact, short = side._walks(level), side._walks(level, may_merge=True)
            assert len(short.terms[0].walk.own.deaths) < 3000
            assert short.moments.mean == pytest.approx(exact.moments.mean, abs=1e-12)
            assert_allclose(short.moments.variance, exact.moments.variance, rtol=1e-4)
            limit = Computed(exact).quantile(0.025)
            assert Computed(short).chance(limit).below == pytest.approx(0.025, abs=1e-4)


def test_with_late_entry_no_single_atom_gives_a_wider_limit():
    """Here the prior of the upper mean is spread over two places, and its limit is too low."""
    side = model(cohort(100, 101, late=True, censoring=0.6))._sides(1)[1]
    walks = side._walks(len(side._changes) - 2)
    walk, limit = walks.terms[0].walk, side._law(walks, 0.025).quantile(0.025)
    assert len(walk.prior.place) == 2 and limit < Computed(walks).quantile(0.025) - 0.01
    for place in range(0, len(walk.own.deaths) + 1, 4):
        moved = walk.with_prior(Prior(np.array([place], np.intp), np.array([0.25])))
        assert Computed(walks.with_walk(0, moved)).chance(limit).below < 0.026


def test_queries_keep_their_shape_and_the_table_agrees():
    curve = model(cohort(30, 2, tied=True))
    t = np.array([[9, -1], [0, np.inf]])
    lower, upper = curve.credible_interval(t, 1)
    assert lower.shape == (2, 2) and upper[0, 1] == 0 and lower[1, 0] == 0 < upper[1, 0]
    assert curve.incidence([], 1).lower.shape == curve.credible_interval([], 1).upper.shape == (0,)
    (row,) = curve.table([9], cause=1)
    assert (row["lower"], row["upper"]) == curve.incidence(9, 1)
    assert (row["credible_lower"], row["credible_upper"]) == (lower[0, 0], upper[0, 0])


def test_the_order_of_the_times_does_not_matter():
    curve, t = model(cohort(200, 5)), np.linspace(0, 25, 3000)
    order = np.random.default_rng(0).permutation(len(t))
    expected = np.array(curve.incidence(t, 1))[:, order]
    assert np.array_equal(curve.incidence(t[order], 1), expected)


@pytest.mark.parametrize("changes", [1, 2, 4, 30, 200])
def test_states_find_their_changes_in_any_order(changes):
    rng = np.random.default_rng(changes)
    at = np.append(0, np.sort(rng.choice(np.arange(1, 200), changes - 1, replace=False)))
    for states in (np.arange(210), np.arange(1, 210, 7), rng.integers(210, size=500), at[:0]):
        assert np.array_equal(last_changes(at, states), np.searchsorted(at, states, "right") - 1)


def test_the_plot_stops_with_the_follow_up():
    curve = ic.IDPIncidence(([1, 2, 3], [1, 2, 0]))
    upper = curve._incidence_drawing(1, None).values.upper
    assert upper[-1] == curve.incidence(3, 1).upper < curve.incidence(3.5, 1).upper


def test_a_cause_that_never_occurs():
    curve = ic.IDPIncidence(ic.Outcomes([1, 2, 3], [2, 2, 2]).with_causes(1))
    assert_allclose(curve.incidence(2, 1), [0, 0.25 / 3.25])
    with pytest.raises(ic.InputError, match="no cause 7"):
        curve.incidence(2, 7)


def test_the_summary_says_when_the_lower_bound_rests_on_there_being_one_cause():
    data = ic.Outcomes([1, 2, 6, 7, 8, 9], [1, 0, 1, 1, 1, 0], entry=[0, 0, 4, 4, 4, 4])
    alone, rivalled = ic.IDPIncidence(data), ic.IDPIncidence(data.with_causes(2))
    assert alone.incidence(9, 1).lower == pytest.approx(1 - 1.25 / 2.25 * 1.25 / 4.25)
    assert rivalled.incidence(9, 1).lower == pytest.approx(1 / 2.25)
    assert "with_causes" in words(alone)
    for curve in (rivalled, ic.IDPIncidence(data.after(4)), ic.IDPIncidence(data, s=0)):
        assert "with_causes" not in words(curve)
