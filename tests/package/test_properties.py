"""Properties of every model, at ordinary and at extreme values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import idpcore as ic
from tests.models import MODELS, binned, dirichlet, mixture
from tests.package.generated import (
    GRID,
    ROWS,
    STRENGTHS,
    UNITS,
    assert_falling,
    assert_ordered,
    lifetimes,
)


@given(ROWS, STRENGTHS, UNITS, st.sampled_from([1, 1e-3]))
def test_idp_curve(rows, s, unit, scale):
    data, t = lifetimes(rows, unit, scale=scale), GRID * unit
    curve, wider = ic.IDPCurve(data, s=s), ic.IDPCurve(data, s=2 * s + 0.1)
    (a, b), (c, d) = curve.survival(t), wider.survival(t)
    assert_falling(c, a, ic.KaplanMeier(data).survival(t), b, d)
    (a, b), (c, d) = curve.credible_interval(t), wider.credible_interval(t)
    assert_falling(c, a, b, d, slack=2e-6)
    assert_falling(*curve.sample(t, draws=40, rng=0))
    assert_falling(*curve.credible_band(t, draws=200), slack=2e-6)
    assert_ordered(np.array(curve.std(t)))
    (a, b), (c, d) = (np.array(m.restricted_mean(6 * unit)) / (6 * unit) for m in (curve, wider))
    assert_ordered(c, a, b, d)
    assert_ordered(*np.array(curve.restricted_mean_interval(6 * unit)) / (6 * unit))
    assert curve.quantile(0.5).lower <= curve.quantile(0.5).upper
    plain = ic.IDPCurve(lifetimes(rows[::-1], scale=scale), s=s)
    assert_allclose(plain.credible_interval(GRID), curve.credible_interval(t), atol=1e-6)


@given(
    ROWS,
    ROWS,
    STRENGTHS,
    UNITS,
    st.none() | st.integers(0, 10),
    st.sampled_from(["auto", "moments", "gaussian", "monte-carlo", "conservative"]),
)
def test_idp_test(x, y, s, unit, horizon, method):
    def build(x, y, s, unit):
        pair = lifetimes(x, unit), lifetimes(y, unit)
        return ic.IDPTest(
            *pair, s=s, horizon=horizon and horizon * unit, method=method, draws=500, rng=0
        )

    test, wider, plain = (
        build(x, y, s, unit),
        build(x, y, 2 * s + 0.1, unit),
        build(x[::-1], y[::-1], s, 1),
    )
    assert_ordered(wider.effect.lower, *test.effect, wider.effect.upper)
    for name in ("prob_shorter", "prob_longer", "interval"):
        assert_ordered(*getattr(test, name))
        assert getattr(test, name) == getattr(plain, name)
    assert_ordered(test.error)
    assert_ordered(*test.sample(draws=40, rng=0))
    assert test.s_max() is None or test.s_max() >= 0


@given(ROWS, ROWS, UNITS, STRENGTHS)
def test_predictive_and_classical_models(x, y, unit, s):
    def results(x, y, unit):
        data, other, t = lifetimes(x, unit), lifetimes(y, unit), GRID * unit
        lower, upper = ic.NPICurve(data).survival(t)
        smooth, estimate = (
            ic.BerlinerHill(data, upper_limit=10 * unit).survival(t),
            ic.KaplanMeier(data),
        )
        falling = [(lower, upper), (smooth,), ic.NPICurve(data, censoring="left").survival(t)]
        falling += [
            ic.GroupedNPI(binned(data)).survival(t),
            (ic.LifeTable(binned(data)).survival(t),),
        ]
        for curves in falling:
            assert_falling(*curves)
        ordered = [
            ic.NPIComparison(data, other).prob_shorter,
            (ic.LogRankTest(data, other).pvalue,),
        ]
        ordered += [
            (ic.LogRankTest(data, other, data, weighting="gehan").pvalue,),
            ic.GroupedNPI(binned(data)).probabilities,
        ]
        narrow, wide = (ic.GroupedIDM(binned(data), s=v).probabilities for v in (s, 2 * s + 0.1))
        ordered.append((wide.lower, *narrow, wide.upper))
        for method in ("plain", "log", "log-log"):
            low, high = estimate.confidence_interval(t, method=method)
            ordered.append((low, estimate.survival(t), high))
        for values in ordered:
            assert_ordered(*values)
        areas = estimate.restricted_mean(5 * unit), estimate.restricted_mean_std(5 * unit)
        return np.concatenate([*map(np.ravel, falling[:3] + ordered), np.array(areas) / unit])

    assert_allclose(results(x, y, unit), results(x[::-1], y[::-1], 1), atol=1e-9, equal_nan=False)


@given(ROWS, STRENGTHS, UNITS)
def test_dirichlet_posterior(rows, strength, unit):
    rows = [*rows, (1, True, 1)]
    posterior, t = dirichlet(lifetimes(rows, unit), strength), GRID * unit
    assert_falling(posterior.survival(t), posterior.survival(t, left=True))
    assert_falling(*posterior.credible_interval(t), slack=2e-6)
    assert_falling(posterior.sample(t, draws=40, rng=0))
    plain = dirichlet(lifetimes(rows[::-1]), strength)
    assert_allclose(
        [posterior.std(t), posterior.survival(t)],
        [plain.std(GRID), plain.survival(GRID)],
        atol=1e-9,
        equal_nan=False,
    )
    assert_allclose(posterior.mean_lifetime / unit, plain.mean_lifetime, rtol=1e-6, equal_nan=False)
    if strength < 100:
        assert (posterior.sample_mean(draws=5, rng=0) >= 0).all()


@given(ROWS, UNITS)
def test_hazard_mixture(rows, unit):
    rows = [*rows, (1, False, 1)]
    model, t = mixture(lifetimes(rows, unit, most=7)), GRID[::4] * unit
    assert_falling(model.survival(t))
    assert_ordered(*model.credible_interval(t))
    assert_allclose(mixture(lifetimes(rows[::-1], unit, most=7)).survival(t), model.survival(t))


@pytest.mark.filterwarnings("ignore:The pooled incidence reached 1")
@given(ROWS, ROWS, UNITS)
def test_grays_test_gives_a_probability_or_says_why_not(x, y, unit):
    try:
        test = MODELS["GrayTest"](lifetimes(x, unit), lifetimes(y, unit))
    except ic.InputError as error:
        assert "variance is negative or undefined" in str(error)
    else:
        assert 0 <= test.pvalue <= 1 and test.df <= 1 and np.isfinite(test.score).all()


@given(ROWS, ROWS, UNITS, st.sampled_from(sorted(set(MODELS) - {"HazardMixture", "GrayTest"})))
def test_no_summary_holds_nan(x, y, unit, name):
    frame = MODELS[name](lifetimes(x, unit), lifetimes(y, unit)).to_frame()
    if name == "LifeTable":  # it has no estimate where nobody is at risk
        frame = frame[frame.at_risk > 0]
    assert not frame.select_dtypes("number").isna().any(axis=None)
