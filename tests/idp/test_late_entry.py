import numpy as np
import pytest
from numpy.testing import assert_allclose

from idpcore import IDPCurve, IDPDifference, IDPTest, InputError, KaplanMeier, Lifetimes
from tests import cohorts
from tests.reference import late_entry
from tests.text import words


def table(sample, weight=1.0):
    entry, time, event = sample
    return Lifetimes(time, event, entry=entry, weights=np.full(len(time), weight))


def channing_men():
    frame = cohorts.real("boot", "channing").query("sex == 'Male' and exit > entry")
    return Lifetimes(frame.exit, frame.cens, event_value=1, entry=frame.entry)


def test_the_men_of_channing_house():
    """The figures are from a separate NumPy implementation."""
    men = channing_men()
    assert KaplanMeier(men).survival(900) == 0
    assert_allclose(IDPCurve(men).survival(900), [0, 0.089571], atol=1e-6)
    later = IDPCurve(men.after(816)).survival(np.array([900, 960, 1020]) - 816)
    expected = [[0.715139, 0.566899, 0.403887], [0.806136, 0.640106, 0.457139]]
    assert_allclose(later, expected, atol=1e-6)


def test_the_suggested_landmark_mends_a_thin_start():
    men = channing_men()
    advice = IDPCurve(men)._sentences()[0]
    assert advice.startswith("Nobody is left at risk at time 782")
    later = IDPCurve(men.after(float(advice.split(".after(")[1].split(")")[0])))
    assert "landmark, such as" not in words(later) and np.ptp(later.survival(100)) < 0.05
    other = Lifetimes(np.arange(700, 1100, 4))
    for model in (IDPTest(men, other), IDPDifference(men, other, of="survival", horizon=900)):
        assert "Nobody in x is left at risk at time 782" in words(model)


def case(seed):
    rng = np.random.default_rng(seed)
    x, y = late_entry.random_sample(rng), late_entry.random_sample(rng)
    return rng, x, y, rng.choice([0.25, 1, 4]), rng.choice([2, 3.5, 5, 9])


@pytest.mark.parametrize("seed", range(40))
def test_the_extreme_priors_against_brute_force(seed):
    rng, x, y, s, horizon = case(seed)
    curve, test = IDPCurve(table(y), s=s), IDPTest(table(x), table(y), s=s, horizon=horizon)
    least = late_entry.least(lambda p: late_entry.theta(x, y, s, p, horizon), s, horizon, rng)
    assert test.effect.lower == pytest.approx(least, abs=1e-7)
    for of, ours in (("survival", curve.survival), ("restricted_mean", curve.restricted_mean)):
        least = late_entry.least(
            lambda p, of=of: late_entry.value(of, y, p, horizon), s, horizon, rng
        )
        assert_allclose(ours(horizon), [least, *late_entry.value(of, y, [], horizon, s)], atol=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_the_law_of_theta_against_literal_draws(seed):
    rng, x, y, s, horizon = case(seed)
    options = {"s": s, "horizon": horizon, "rope": 0.0731}
    test = IDPTest(table(x), table(y), **options)
    atoms = list(test.extreme_priors.lower)[:-1]
    prior = [(atom["time"] + late_entry.STEP, atom["mass"]) for atom in atoms]
    assert late_entry.theta(x, y, s, prior, horizon)[0] == pytest.approx(test.effect.lower)
    draws = late_entry.theta(x, y, s, prior, horizon, draws=200_000, rng=rng)
    sampled = IDPTest(table(x), table(y), method="monte-carlo", draws=200_000, rng=0, **options)
    for model, allowed in ((test, 0.005), (sampled, 0.007)):
        assert model.prob_shorter.lower == pytest.approx((draws > 0.5731).mean(), abs=allowed)
        assert model.prob_longer.upper == pytest.approx((draws < 0.4269).mean(), abs=allowed)


@pytest.mark.parametrize("seed", range(15))
def test_a_curves_moments_and_limits_against_literal_draws(seed):
    rng, _, y, s, t = case(seed)
    curve, places = IDPCurve(table(y), s=s), late_entry.instants(t)
    means = [late_entry.value("survival", y, [(u, s)], t)[0] for u in places]
    worst = places[np.flatnonzero(np.array(means) <= min(means) + 1e-15)[-1]]
    lower = late_entry.value("survival", y, [(worst, s)], t, draws=200_000, rng=rng)
    upper = late_entry.value("survival", y, [], t, s, draws=200_000, rng=rng)
    assert_allclose(curve.std(t), [lower.std(), upper.std()], atol=0.003)
    assert_allclose(curve.moment(3, t), [np.mean(lower**3), np.mean(upper**3)], atol=0.003)
    limits = curve.credible_interval(t, level=0.8)
    atoms = [late_entry.value("survival", y, [(u, s)], t, draws=200_000, rng=rng) for u in places]
    assert max((draws < limits.lower - 1e-12).mean() for draws in atoms) < 0.104
    assert max((draws <= limits.lower).mean() for draws in atoms) > 0.096
    assert (upper > limits.upper + 1e-12).mean() < 0.104 and (upper >= limits.upper).mean() > 0.096


@pytest.mark.parametrize(
    ("seed", "weight"), [(seed, 1) for seed in range(20)] + [(seed, 0.1) for seed in range(7, 11)]
)
def test_entry_at_0_and_split_records_change_nothing(seed, weight):
    rng = np.random.default_rng(seed)
    (time, event), other = cohorts.small(rng), Lifetimes(*cohorts.small(rng))
    time, horizon = time + 1, rng.choice([None, 3, 4.5])
    cut = np.floor(rng.random(len(time)) * time)
    parts = cut > 0
    split = np.r_[0 * cut[parts], cut], np.r_[cut[parts], time], np.r_[0 * event[parts], event]
    whole, t = Lifetimes(time, event, weights=np.full(len(time), weight)), np.arange(0, 9, 0.5)
    for same in (table((0 * time, time, event), weight), table(split, weight)):
        ours, plain = (IDPTest(data, other, horizon=horizon) for data in (same, whole))
        assert_allclose(ours.effect, plain.effect, atol=1e-10)
        assert_allclose(ours.prob_shorter, plain.prob_shorter, atol=1e-3)
        assert_allclose(IDPCurve(same).survival(t), IDPCurve(whole).survival(t), atol=1e-12)
        assert_allclose(IDPCurve(same).std(t), IDPCurve(whole).std(t), atol=1e-9)
        assert_allclose(IDPCurve(same).restricted_mean(5), IDPCurve(whole).restricted_mean(5))


def test_a_later_thinner_risk_set_gives_the_lower_limit():
    """Two are at risk at first, which harms the mean most; one is at 5, with the heavier tail."""
    time = [1.5, 1.5, 1.7, 2.5, 2.5, 2.7, 3.5, 3.5, 3.7, 4.5, 6]
    curve = IDPCurve(table(([0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3], time, [0, 0, 1] * 3 + [0, 0])))
    rng = np.random.default_rng(0)
    draws = rng.beta(1, 0.25, 10**6) * rng.beta(2.25, 1, (3, 10**6)).prod(axis=0)
    for lower in (
        curve.credible_interval(5).lower,
        curve._all_limits(0.95).lower[curve._curve.passed(5)],
    ):
        assert (draws < lower).mean() == pytest.approx(0.025, abs=0.001)


def test_the_summary_says_which_priors_its_figures_cover():
    x, y = (Lifetimes(np.arange(start, start + 30), entry=[0] * 25 + [1] * 5) for start in (2, 40))
    for model in (IDPTest(x, y), IDPDifference(x, y, of="survival", horizon=30)):
        assert model.decision == "h1" and "whatever the prior" not in words(model)
    assert "whatever the prior" in words(IDPTest(x, y, refine=True))


def test_advice_on_a_gap_can_be_followed():
    gap = Lifetimes([2] * 60 + [6] * 40, [0] * 100, entry=[0] * 60 + [3] * 40)
    text = words(IDPTest(gap, Lifetimes(np.arange(1, 11))))
    assert ".after(3)" in text and "stop at time 2 are not" in text and "horizon=6" not in text
    narrow = Lifetimes(2000.2 + np.arange(8) / 10, entry=np.full(8, 2000.1))
    assert ".after(2000.1)" in words(IDPCurve(narrow))
    late, early = Lifetimes([5, 6, 7], entry=[4, 4, 4]), Lifetimes(np.linspace(0.1, 3, 500))
    assert "landmark" not in words(IDPCurve({"a": early, "b": late}))  # too slight to matter
    assert "No landmark helps" in words(IDPTest(late, early))
    assert "thin up to the horizon" in words(IDPTest(late, late, horizon=2))


def test_without_a_prior_the_curve_is_kaplan_meier():
    rng = np.random.default_rng(0)
    entry = rng.random(300) * (np.arange(300) > 30)
    data = Lifetimes(entry + rng.exponential(size=300), rng.random(300) < 0.7, entry=entry)
    t = data.time[:-1]
    assert_allclose(IDPCurve(data, s=0).survival(t), [KaplanMeier(data).survival(t)] * 2)


def test_what_does_not_combine_is_refused():
    data = Lifetimes([3, 5, 6], entry=[0, 1, 2])
    with pytest.raises(InputError, match="conservative.*late entry"):
        IDPTest(data, data, method="conservative")
    for call in (
        lambda curve: curve.sample(4, draws=10),
        lambda curve: curve.credible_band([2, 4]),
        lambda curve: curve.credible_interval(4, method="monte-carlo"),
        lambda curve: curve.moment(0.5, 4),
    ):
        with pytest.raises(InputError, match="late entry"):
            call(IDPCurve(data))
