import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from idpcore import IDPCurve, IDPDifference, IDPTest, InputError, Lifetimes, read_frame
from idpcore.datasets import leukaemia
from tests import cohorts
from tests.reference import late_entry
from tests.text import words


def colon(**options):
    frame = cohorts.real("survival", "colon").query("etype == 2")
    return read_frame(frame, time="time", event="status", by="rx", **options)


def test_five_year_survival_in_the_colon_trial():
    """The figures are from a separate NumPy implementation, whose noise is about 0.0005."""
    arms = colon()
    gain = IDPDifference(arms["Lev+5FU"], arms["Obs"], of="survival", horizon=1826)
    assert_allclose(gain.effect, [0.10742366, 0.10909120], atol=1e-8)
    assert_allclose([*gain.interval, gain.prob_greater.lower], [0.0299, 0.1856, 0.9967], atol=5e-4)
    assert "Survival at time 1826 is higher in Lev+5FU than in Obs, whatever" in words(gain)
    loss = IDPDifference(arms["Obs"], arms["Lev+5FU"], of="survival", horizon=1826)
    assert_allclose(loss.prob_less, gain.prob_greater, atol=1e-12)


@pytest.mark.parametrize("of", ["survival", "restricted_mean"])
@pytest.mark.parametrize("seed", range(8))
def test_the_law_against_literal_draws(of, seed):
    rng, count = np.random.default_rng(seed), 200_000
    samples = [late_entry.random_sample(rng) for _ in "xy"]
    x, y = (Lifetimes(time, event, entry=entry) for entry, time, event in samples)
    model = IDPDifference(x, y, of=of, horizon=4.5, margin=-0.13, alternative="greater")
    walk = model._quantity.lower.terms[0].walk
    starts = np.r_[0, model._risk_sets[0][0].time] + late_entry.STEP
    prior = list(zip(starts[walk.prior.place], walk.prior.mass, strict=True))
    draws = late_entry.value(of, samples[0], prior, 4.5, draws=count, rng=rng)
    draws -= late_entry.value(of, samples[1], [], 4.5, 0.25, draws=count, rng=rng)
    assert model.effect.lower == pytest.approx(
        draws.mean(), abs=4 * draws.std() / count**0.5 + 1e-9
    )
    assert model.prob_greater.lower == pytest.approx((draws > -0.13).mean(), abs=0.005)
    assert model.prob_less.upper == pytest.approx((draws < -0.13).mean(), abs=0.005)


def test_the_restricted_mean_equals_the_curves_with_strata_too():
    arms, weights = colon(strata="node4"), {0: 3, 1: 1}
    x, y = (IDPCurve(arms[arm], stratum_weights=weights) for arm in ("Lev", "Obs"))
    model = IDPDifference(
        arms["Lev"], arms["Obs"], of="restricted_mean", horizon=1826, stratum_weights=weights
    )
    assert_allclose(model.effect, x.restricted_mean_difference(y, 1826))
    assert_allclose(model.interval, x.restricted_mean_difference_interval(y, 1826))
    assert model.by_stratum["weight"] @ model.by_stratum["effect_lower"] == pytest.approx(
        model.effect[0]
    )


@pytest.mark.parametrize(("of", "unit"), [("survival", 0.002), ("restricted_mean", 2)])
def test_each_alternative_turns_at_a_limit_of_the_interval(of, unit):
    arms = colon()

    def model(alternative, margin, level=0.95):
        options = {"alternative": alternative, "margin": margin, "level": level}
        return IDPDifference(arms["Lev+5FU"], arms["Lev"], of=of, horizon=1826, s=0, **options)

    def around(alternative, margin):
        return [model(alternative, margin + shift).decision for shift in (-unit, unit)]

    low, high = model("greater", 0, level=0.9).interval
    assert around("greater", low) == ["h1", "h0"] and around("less", high) == ["h0", "h1"]
    assert around("equivalent", high) == ["h0", "h1"]
    assert around("two-sided", model("greater", 0).interval.lower) == ["h1", "h0"]


@pytest.mark.parametrize(
    ("alternative", "margin", "decision"),
    [("two-sided", 1, "h1"), ("greater", -2, "h1"), ("less", 3, "h0"), ("equivalent", 13, "h1"),
     ("equivalent", 4, "h0")],
)  # fmt: skip
def test_s_max_is_where_the_decision_ends(alternative, margin, decision):
    placebo, treated = leukaemia().values()

    def at(s):
        options = {"alternative": alternative, "margin": margin, "s": s}
        return IDPDifference(treated, placebo, of="restricted_mean", horizon=20, **options)

    s_max = at(0.25).s_max()
    assert (at(s_max).decision, at(s_max + 0.01).decision) == (decision, "indeterminate")
    table = at(0.25).sensitivity([s_max / 2, 2 * s_max])
    assert table["decision"].tolist() == [decision, "indeterminate"]
    assert at(0.25).plot_sensitivity().lines and at(0.25).plot().lines


def test_durations_and_a_horizon_beyond_follow_up():
    placebo, treated = leukaemia().values()
    days = datetime.timedelta
    model = IDPDifference(treated, placebo, of="restricted_mean", horizon=days(50), margin=days(2))
    assert (model.horizon, model.margin) == (50, 2)
    assert "Follow-up in 6-MP ends at time 35, before the horizon" in words(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"of": "median"}, "of must be"),
        ({"alternative": "shorter"}, "alternative must be"),
        ({"margin": 5}, "a probability"),
        ({"margin": -0.1}, 'alternative="greater"'),
        ({"alternative": "equivalent"}, "margin above 0"),
        ({"of": "restricted_mean", "margin": 30}, "unit of time"),
        ({"of": "restricted_mean", "horizon": 0}, "horizon"),
        ({"horizon": None}, "horizon"),
        ({"cause": 1}, "no cause"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        IDPDifference(*leukaemia().values(), **{"of": "survival", "horizon": 10} | options)


def test_equivalence_in_theta():
    arms = colon()

    def test(rope):
        return IDPTest(arms["Lev"], arms["Obs"], horizon=1826, alternative="equivalent", rope=rope)

    draws = test(0.1).sample(draws=100_000, rng=0)
    surely = max(0.5 - np.quantile(draws.lower, 0.05), np.quantile(draws.upper, 0.95) - 0.5)
    possibly = max(0.5 - np.quantile(draws.upper, 0.05), np.quantile(draws.lower, 0.95) - 0.5)
    ropes = surely + 3e-4, (surely + possibly) / 2, possibly - 3e-4
    assert [test(rope).decision for rope in ropes] == ["h1", "indeterminate", "h0"]
    assert "Lev and Obs are equivalent" in words(test(0.1))
    with pytest.raises(InputError, match="rope above 0"):
        test(0)


def test_net_benefit_and_win_odds_count_pairs():
    x, y = np.array([1, 2, 2, 5, 7]), np.array([2, 3, 6, 8])
    test, signs = IDPTest(Lifetimes(x), Lifetimes(y), s=0), np.sign(y - x[:, None])
    assert_allclose(test.net_benefit, signs.mean())
    theta = np.array(test.interval)
    assert_allclose(
        [test.net_benefit_interval, test.win_odds_interval], [2 * theta - 1, theta / (1 - theta)]
    )
    assert "not the win ratio" in words(test)
    assert IDPTest(Lifetimes([1]), Lifetimes([2]), s=0).win_odds_interval.upper == np.inf
