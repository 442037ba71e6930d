"""Properties of the models with strata, late entry, competing causes, dropouts and many splits."""

import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import idpcore as ic
from tests.package.generated import (
    GRID,
    ROWS,
    STRENGTHS,
    UNITS,
    assert_falling,
    assert_ordered,
    lifetimes,
)

# An example here builds several models, some of them on grids.
fewer = settings(max_examples=max(settings().max_examples // 6, 1))
# A subject's entry, time followed, status (0 is censored) and weight.
SPELLS = st.lists(
    st.tuples(
        st.sampled_from([0, 0, 0, 1, 2, 5]),
        st.integers(1, 5),
        st.integers(0, 2),
        st.sampled_from([1, 1, 1, 7, 0.3, 1e12]),
    ),
    min_size=1,
    max_size=8,
)
STRATA = st.lists(st.tuples(SPELLS, SPELLS), min_size=1, max_size=2)
HORIZONS = st.sampled_from([0.5, 2, 3.5, 6, 11])
CAUSES = (1, 2)
TIMES = GRID[::3]
ERROR = 0.002  # two probabilities, each promised to 0.001


def outcomes(spells, late=False, unit=1):
    entry, length, status, weights = np.array(spells, dtype=float).T
    data = ic.Outcomes(
        (entry + length) * unit, status, weights=weights, entry=entry * unit if late else None
    )
    return data.with_causes(*CAUSES)


def any_cause(spells, late=False, unit=1):
    return outcomes(spells, late, unit).all_causes


def groups(strata, build, *options):
    return [{k: build(pair[g], *options) for k, pair in enumerate(strata)} for g in (0, 1)]


@fewer
@given(STRATA, st.booleans(), STRENGTHS, UNITS)
def test_a_curve_with_strata_and_late_entry(strata, late, s, unit):
    data, t = groups(strata, any_cause, late, unit)[0], TIMES * unit
    curve, wider = ic.IDPCurve(data, s=s), ic.IDPCurve(data, s=2 * s + 0.1)
    (a, b), (c, d) = curve.survival(t), wider.survival(t)
    assert_falling(c, a, b, d)
    assert_ordered(*curve.credible_interval(t))
    assert_ordered(np.array(curve.std(t)))
    (e, f), (g, h) = (np.array(m.restricted_mean(6 * unit)) / (6 * unit) for m in (curve, wider))
    assert_ordered(g, e, f, h, slack=1e-9)
    sizes = [part.n for part in data.values()]
    parts = [ic.IDPCurve(any_cause(x[::-1], late), s=s).survival(TIMES) for x, _ in strata]
    assert_allclose([a, b], np.average(parts, axis=0, weights=sizes), atol=1e-9)


@fewer
@given(STRATA, st.booleans(), STRENGTHS, UNITS, HORIZONS)
def test_a_test_with_strata_and_late_entry(strata, late, s, unit, horizon):
    x, y = groups(strata, any_cause, late, unit)
    test = ic.IDPTest(x, y, s=s, horizon=horizon * unit)
    wider = ic.IDPTest(x, y, s=2 * s + 0.1, horizon=horizon * unit)
    assert_ordered(wider.effect.lower, *test.effect, wider.effect.upper, slack=1e-9)
    for bounds in (test.prob_shorter, test.prob_longer, test.interval):
        assert_ordered(*bounds)
    swapped = ic.IDPTest(*groups(strata, any_cause, late)[::-1], s=s, horizon=horizon)
    assert_allclose(1 - np.array(swapped.effect[::-1]), test.effect, atol=1e-12)
    assert_allclose(swapped.prob_longer, test.prob_shorter, atol=ERROR)
    assert swapped.decision is test.decision


@pytest.mark.parametrize("of", ["survival", "restricted_mean", "incidence", "time_lost"])
@fewer
@given(SPELLS, SPELLS, st.booleans(), STRENGTHS, UNITS, HORIZONS)
def test_a_difference_is_that_of_the_two_curves(of, x, y, late, s, unit, horizon):
    by_cause, end = of in ("incidence", "time_lost"), horizon * unit
    build, model = (outcomes, ic.IDPIncidence) if by_cause else (any_cause, ic.IDPCurve)
    cause, scale = {"cause": 1} if by_cause else {}, 1 if of in ("survival", "incidence") else end
    samples = build(x, late, unit), build(y, late, unit)
    difference = ic.IDPDifference(*samples, of=of, horizon=end, s=s, **cause)
    (a, b), (c, d) = (np.divide(getattr(model(v, s=s), of)(end, **cause), scale) for v in samples)
    assert_allclose(np.divide(difference.effect, scale), [a - d, b - c], atol=1e-7)
    assert_ordered(*(1 + np.divide(difference.interval, scale)) / 2)
    greater, less = difference.prob_greater, difference.prob_less
    assert_ordered(*greater)
    assert_ordered(*less)
    assert max(greater.lower + less.upper, greater.upper + less.lower) <= 1 + ERROR


@given(SPELLS, st.booleans(), UNITS, st.sampled_from(["greenwood", "aalen"]))
def test_the_causes_share_out_the_deaths(spells, late, unit, variance):
    data, t = outcomes(spells, late, unit), GRID * unit
    assert_allclose(data.events, outcomes(spells[::-1], late, unit).events)
    assert_allclose(data.events.sum(axis=1), data.all_causes.events)
    estimate, total = ic.AalenJohansen(data, variance=variance), 0
    plain = ic.AalenJohansen(outcomes(spells, late), variance=variance)
    for cause in CAUSES:
        incidence = estimate.incidence(t, cause)
        low, high = estimate.confidence_interval(t, cause)
        assert_falling(1 - incidence)
        assert_ordered(low, incidence, high)
        assert_allclose(estimate.std(t, cause), plain.std(GRID, cause), equal_nan=False)
        assert_allclose(estimate.time_lost(6 * unit, cause) / unit, incidence[:12].sum() / 2)
        total += incidence
    assert_allclose(1 - total, ic.KaplanMeier(data.all_causes).survival(t), atol=1e-12)


@fewer
@given(SPELLS, st.booleans(), STRENGTHS, UNITS)
def test_idp_incidence(spells, late, s, unit):
    data, t, end = outcomes(spells, late, unit), TIMES * unit, 6 * unit
    curve, wider = ic.IDPIncidence(data, s=s), ic.IDPIncidence(data, s=2 * s + 0.1)
    (a, b), (c, d) = curve.incidence(t, 1), wider.incidence(t, 1)
    assert_ordered(c, a, ic.AalenJohansen(data).incidence(t, 1), b, d, slack=1e-7)
    assert_falling(1 - b, 1 - a, slack=1e-7)
    assert_ordered(a + curve.incidence(t, 2).lower - 1e-12 * (a > 0.1))
    assert_ordered(*curve.credible_interval(t, 1))
    (e, f), (g, h) = (np.divide(m.time_lost(end, 1), end) for m in (curve, wider))
    assert_ordered(g, e, f, h, slack=1e-7)
    assert_ordered(*np.divide(curve.time_lost_interval(end, 1), end))
    plain = ic.IDPIncidence(outcomes(spells[::-1], late), s=s)
    assert_allclose(plain.incidence(TIMES, 1), [a, b], atol=1e-9)


@pytest.mark.filterwarnings("ignore:The pooled incidence reached 1")
@fewer
@given(STRATA, UNITS, st.sampled_from([0, 1]))
def test_grays_test_ignores_the_order_of_the_groups_and_the_unit(strata, unit, rho):
    def pvalue(x, y):
        try:
            return ic.GrayTest(x, y, cause=1, rho=rho).pvalue
        except ic.InputError as error:
            assert "variance is negative or undefined" in str(error)
            return None

    found = pvalue(*groups(strata, outcomes, False, unit))
    swapped = pvalue(*groups(strata, outcomes)[::-1])
    assume(found is not None and swapped is not None)
    assert_ordered(found)
    assert_allclose(found, swapped, atol=1e-3)  # a weight of 1e12 leaves a weight of 1 four digits


@fewer
@given(
    ROWS,
    ROWS,
    STRENGTHS,
    UNITS,
    HORIZONS,
    st.sampled_from(["theta", "survival", "restricted_mean"]),
)
def test_worse_dropouts_move_the_effect_one_way(x, y, s, unit, horizon, of):
    model = ic.DropoutSensitivity(
        lifetimes(x, unit), lifetimes(y, unit), horizon=horizon * unit, of=of, s=s
    )
    scale = horizon * unit if of == "restricted_mean" else 1
    effects = np.array([model.at(ratio, 1).effect for ratio in (0, 0.5, 1, 3, np.inf)]) / scale
    assert_allclose(effects[2], np.divide(model.plain.effect, scale), atol=1e-9)
    worse = effects if of == "theta" else (1 - effects) / 2  # for x, from 0 to 1
    assert_ordered(*worse, slack=1e-9)


@fewer
@given(
    st.lists(
        st.tuples(st.integers(0, 9), st.booleans(), st.integers(0, 3)), min_size=2, max_size=14
    ),
    STRENGTHS,
    UNITS,
    st.none() | HORIZONS,
    st.sampled_from([0, 0.1]),
)
def test_a_screen_is_a_test_of_each_split(rows, s, unit, horizon, rope):
    time, event, genes = np.array(rows).T
    time, membership = time * float(unit), (genes[:, None] & [1, 2]) > 0
    options = {"s": s, "rope": rope, "horizon": horizon and horizon * unit}
    table = ic.screen(time, event, membership, **options)
    for split, members in enumerate(membership.T):
        assert table["valid"][split] == (members.any() and not members.all())
        if table["valid"][split]:
            x, y = ((time[side], event[side]) for side in (members, ~members))
            test = ic.IDPTest(x, y, **options)
            effect = table["effect_lower"][split], table["effect_upper"][split]
            assert_allclose(effect, test.effect, atol=1e-12)
            assert table["decision"][split] == test.decision
            assert table["fragile"][split] == test.fragile


@pytest.mark.parametrize("shape", ["any", "rising", "falling"])
@fewer
@given(ROWS, st.sampled_from([1, 1 / 365.25, 1e-100, 1e100]))
def test_a_hazard_has_its_shape(shape, rows, unit):
    data, t = lifetimes([*rows, (1, False, 1)], unit, most=7), GRID[1::4] * unit
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ic.ResultWarning)  # the chains are far too short
        model = ic.HazardMixture(data, shape=shape, chains=2, sweeps=20, warmup=20, rng=0)
    assert_falling(model.survival(t))
    assert_falling(model.sample(t, draws=8, rng=0))
    hazard = model.hazard(t) * unit
    assert np.isfinite(hazard).all() and (hazard >= 0).all()
    direction = {"any": 0, "rising": 1, "falling": -1}[shape]
    assert (direction * np.diff(hazard) >= -1e-9 * hazard.max()).all()
