import numpy as np
import pytest
from numpy.testing import assert_allclose

from idpcore import GaussianApproximation, IDPTest, InputError, Lifetimes, compare_pairs
from idpcore.datasets import hodgkin, leukaemia
from tests import cohorts
from tests.text import words

# From a separate NumPy implementation, at s = 0.25: means, sds, probabilities from four moments,
# Gaussian probabilities, decision and s_max. The decisions are those of Mangili et al., Table 4.
AIDS = {
    "M, F": (
        [0.50773115, 0.52542664],
        [0.03761229, 0.04014796],
        [0.5802, 0.7348],
        [0.5814, 0.7367],
        "h0",
        5.91,
    ),
    "NSW, VIC": (
        [0.51928089, 0.52080649],
        [0.01468109, 0.01477216],
        [0.9055, 0.9207],
        [0.9055, 0.9205],
        "h0",
        1.39,
    ),
    "QLD, NSW": (
        [0.53390832, 0.54174041],
        [0.02316776, 0.02219722],
        [0.9270, 0.9692],
        [0.9283, 0.9700],
        "indeterminate",
        None,
    ),
    "no drug, drug": (
        [0.56549499, 0.57221411],
        [0.03024732, 0.03126260],
        [0.9848, 0.9901],
        [0.9848, 0.9896],
        "h1",
        3.23,
    ),
    "blood, haem": (
        [0.61744300, 0.63356338],
        [0.04893598, 0.04930787],
        [0.9904, 0.9958],
        [0.9918, 0.9966],
        "h1",
        2.06,
    ),
}
EXAMPLE = Lifetimes(np.arange(1, 21)), Lifetimes.parse("5.5+ 30")  # the supplement's Example 3.1


@pytest.mark.parametrize("name", AIDS)
def test_the_aids_comparisons(name):
    mean, sd, probability, normal, decision, s_max = AIDS[name]
    pair = cohorts.aids_pairs()[name]
    test, gaussian = IDPTest(*pair, alternative="shorter"), GaussianApproximation(*pair)
    assert_allclose(test.effect, mean, rtol=0, atol=1e-8)
    assert_allclose(np.sqrt(gaussian.variance), sd, rtol=0, atol=1e-8)
    assert_allclose(test.prob_shorter, probability, rtol=0, atol=2e-4)
    assert_allclose(gaussian.probability(), normal, rtol=0, atol=6e-5)
    assert (test.decision, test.method) == (decision, "moments")
    assert test.s_max() == (s_max and pytest.approx(s_max, abs=0.01))
    rough = IDPTest(*pair, alternative="shorter", method="gaussian")
    assert rough.decision == decision and rough.prob_shorter == gaussian.probability()
    sampled = IDPTest(*pair, alternative="shorter", method="monte-carlo", draws=20_000, rng=0)
    assert_allclose(sampled.prob_shorter, probability, rtol=0, atol=sampled.error)
    assert_allclose(sampled.interval, test.interval, rtol=0, atol=0.004)
    assert sampled.s_max() == (s_max and pytest.approx(s_max, abs=0.01))


@pytest.mark.parametrize(
    ("horizon", "mean", "sd"),
    [
        (None, [0.59146622, 0.88590301], [0.09176920, 0.05049131]),
        (1500, [0.73247280, 0.74697314], [0.06382865, 0.06211757]),
    ],
)
def test_hodgkin(horizon, mean, sd):
    gaussian = GaussianApproximation(*hodgkin().values(), horizon=horizon)
    assert_allclose([gaussian.mean, np.sqrt(gaussian.variance)], [mean, sd], rtol=0, atol=1e-8)


def test_a_horizon_on_a_cohort_that_is_mostly_alive():
    frame = cohorts.real("survival", "flchain")
    pair = [(part.futime // 30, part.death) for _, part in frame.groupby("sex")][::-1]
    assert_allclose(IDPTest(*pair).effect, [0.278, 0.745], atol=1e-3)
    assert_allclose(IDPTest(*pair, horizon=120).effect, [0.5058, 0.5059], atol=1e-4)
    assert "Set a horizon" in words(IDPTest(*pair))
    assert "Set a horizon" not in words(IDPTest(*pair, horizon=120))


def test_example_3_1():
    test = IDPTest(*EXAMPLE, s=3)
    prior = test.extreme_priors.lower
    assert prior["time"].tolist() == [0, 5.5, np.inf] and prior["group"].tolist() == ["y", "y", "x"]
    assert_allclose(prior["mass"], [4 - 3**0.5, 3**0.5 - 1, 3], rtol=1e-9)
    assert test.prob_shorter.lower == pytest.approx(0.168, abs=1e-3)
    assert IDPTest(*EXAMPLE, s=3, refine=True).prob_shorter.lower == pytest.approx(0.164, abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "gaussian", "moments", "conservative"])
@pytest.mark.parametrize("alternative", ["two-sided", "shorter", "longer"])
def test_s_max_is_where_the_decision_ends(method, alternative):
    options = {"alternative": alternative, "method": method, "horizon": 20, "draws": 20_000}
    test = IDPTest(*leukaemia().values(), **options)
    s_max = test.s_max()
    assert IDPTest(test.x, test.y, s=s_max, **options).decision == test.decision != "indeterminate"
    assert IDPTest(test.x, test.y, s=s_max + 0.01, **options).decision == "indeterminate"
    assert IDPTest(test.x, test.y, s=500, **options).s_max() == pytest.approx(s_max, abs=0.01)


def test_decisions_follow_the_thresholds():
    pair = cohorts.aids_pairs()["QLD, NSW"]  # prob_shorter is 0.927 to 0.969

    def decisions(alternative, levels):
        return [IDPTest(*pair, alternative=alternative, level=v).decision for v in levels]

    assert decisions("shorter", (0.92, 0.95, 0.97)) == ["h1", "indeterminate", "h0"]
    assert decisions("two-sided", (0.84, 0.9, 0.94)) == ["h1", "indeterminate", "h0"]
    assert decisions("longer", (0.5,)) == ["h0"]
    assert IDPTest(*pair, alternative="shorter", level=0.92, rope=0.02).decision == "h0"


def test_the_summary_speaks_of_the_groups():
    placebo, treated = leukaemia().values()
    assert "tends to come later in 6-MP than in placebo, whatever the prior" in words(
        IDPTest(treated, placebo)
    )
    assert "whether the event tends to come sooner in A than in B depends on the prior" in words(
        IDPTest(*hodgkin().values())
    )
    assert "does not show that the groups are equal" in words(IDPTest(placebo, placebo))


@pytest.mark.parametrize("method", ["auto", "moments", "gaussian", "monte-carlo", "conservative"])
def test_a_constant_theta(method):
    nobody_dies = IDPTest(Lifetimes.parse("3+ 4+"), Lifetimes.parse("5+"), method=method, rng=0)
    assert (nobody_dies.effect, nobody_dies.prob_shorter, nobody_dies.interval) == ((0, 1),) * 3
    tied = IDPTest(Lifetimes([2, 2]), Lifetimes([2]), s=0, method=method, rng=0)
    assert (tied.prob_shorter, tied.prob_longer, tied.decision) == ((0, 0), (0, 0), "h0")


def test_auto_samples_only_when_given_draws():
    few_deaths = ("0.3+ 0.4+", "0.1 0.4+"), ("0.2 0.5+", "0.5+")
    pair = [{"a": Lifetimes.parse(a), "b": Lifetimes.parse(b)} for a, b in few_deaths]
    test, sampled = IDPTest(*pair), IDPTest(*pair, draws=50_000)
    assert test.method == "grid" and 0 < test.error <= 0.001
    assert IDPTest(*pair, rng=1).prob_shorter == test.prob_shorter
    assert IDPTest(*pair[::-1]).prob_longer == test.prob_shorter
    assert IDPTest(*pair, method="moments").error > 0.002
    assert sampled.method == "monte-carlo"
    assert_allclose(sampled.prob_shorter, test.prob_shorter, rtol=0, atol=0.01)
    assert IDPTest(*pair, draws=50_000, workers=1).prob_shorter == sampled.prob_shorter
    assert IDPTest(*pair, draws=50_000, rng=1).prob_shorter != sampled.prob_shorter


# By a separate NumPy implementation, the upper prob_longer is 2.5e-5 +-1%.
FAR_TAIL = Lifetimes(3.39 * np.arange(1, 16)), Lifetimes(np.arange(1, 186))


def test_a_far_tail():
    test = IDPTest(*FAR_TAIL, level=1 - 0.05 / 2000)
    assert test.prob_longer.upper == pytest.approx(2.5e-5, rel=0.04)
    assert test.decision == "indeterminate" and "depends on the prior" in words(test)
    assert IDPTest(*FAR_TAIL, level=1 - 0.05 / 500).decision == "h1"


@pytest.mark.parametrize(
    "options",
    [{"draws": 2000}, {"method": "gaussian"}, {"method": "moments"}]
    + [{"method": method, "draws": 2000, "rng": 0} for method in ("monte-carlo", "conservative")],
)
def test_no_method_claims_what_it_cannot_resolve(options):
    assert IDPTest(*FAR_TAIL, level=1 - 0.05 / 2000, **options).decision == "indeterminate"


def test_a_level_within_the_error_is_too_close_to_call():
    def at(level):
        return IDPTest(*hodgkin().values(), s=0, alternative="shorter", level=level, horizon=900)

    shown, not_shown = 0.5, 1 - 1e-9
    for _ in range(50):  # between the levels that give h1 and h0 there must be a gap
        close = at((shown + not_shown) / 2)
        if close.decision == "h1":
            shown = close.level
        elif close.decision == "h0":
            not_shown = close.level
    assert close.prob_shorter.lower == pytest.approx(close.level, abs=close.error)
    assert close.decision == "indeterminate" and "too close to call" in words(close)


def test_a_prior_too_faint_to_see_still_breaks_a_tie():
    test = IDPTest(Lifetimes.parse("5+"), Lifetimes.parse("5+"), s=1e-12, horizon=4)
    assert test.prob_longer.upper == test.prob_shorter.upper == 1


def test_compare_pairs():
    frame, time, event = cohorts.aids()
    groups = {
        state: (time[frame.state == state], event[frame.state == state])
        for state in ("NSW", "QLD", "VIC")
    }
    table = compare_pairs(groups, bonferroni=True, s_max=True)
    assert list(zip(table["x"], table["y"], strict=True)) == [
        ("NSW", "QLD"),
        ("NSW", "VIC"),
        ("QLD", "VIC"),
    ]
    single = IDPTest(groups["QLD"], groups["VIC"], level=1 - 0.05 / 3)
    assert (table["decision"][2], table["prob_shorter_lower"][2]) == (
        single.decision,
        single.prob_shorter.lower,
    )
    assert table["level"][0] == single.level
    against = compare_pairs(groups, control="NSW", alternative="shorter")
    assert against["y"].tolist() == ["NSW"] * 2 and against["decision"][0] == "indeterminate"
    with pytest.raises(InputError, match="control"):
        compare_pairs(groups, control="WA")


@pytest.mark.parametrize(
    "options",
    [
        {"s": -1},
        {"s": np.nan},
        {"level": 95},
        {"level": 0.05},
        {"rope": 0.5},
        {"horizon": -1},
        {"horizon": [1, 2]},
        {"alternative": "less"},
        {"method": "exact"},
        {"draws": 0},
        {"draws": 10**12},
        {"workers": 0},
        {"rng": "a"},
        {"labels": "ab"},
    ],
)
def test_bad_options_fail_at_once(options):
    with pytest.raises(InputError, match=next(iter(options))):
        IDPTest(*EXAMPLE, **options)


def test_a_decision_that_only_the_priors_of_the_mean_support():
    x, y = Lifetimes(np.arange(1, 21)), Lifetimes.parse("10+ 11+ 19+")
    plain, refined = IDPTest(x, y), IDPTest(x, y, refine=True)
    assert plain.decision == "h1" and "refine=True" in words(plain)
    assert plain.fragile and "whatever the prior" not in words(plain)
    assert compare_pairs({"x": x, "y": y})["fragile"].tolist() == [True]
    assert compare_pairs(hodgkin(), horizon=1500)["fragile"].tolist() == [False]
    assert refined.decision == "indeterminate" and "A prior aimed" not in words(refined)
    assert "A prior aimed" not in words(IDPTest(*hodgkin().values(), horizon=1500))
    # With y's prior mass at time 0, and the rest of y dying just after 19.
    rng = np.random.default_rng(0)
    theta = rng.beta(3, 0.25, 10**6) * rng.beta(19, 1.25, 10**6)
    assert refined.interval.lower == pytest.approx(np.quantile(theta, 0.025), abs=0.004)


@pytest.mark.parametrize("ratio", [1.0, 1.05])
def test_s_max_of_a_large_study_is_where_the_decision_ends(ratio):
    rng = np.random.default_rng(1)
    x, y = (Lifetimes(*cohorts.exponential(90_000, rng, rate=rate)) for rate in (ratio, 1))
    test = IDPTest(x, y, horizon=1)
    s_max = test.s_max()
    assert test._quantity.is_long
    assert list(test.sensitivity([s_max, s_max + 0.01])["decision"]) == [
        test.decision,
        "indeterminate",
    ]
    assert IDPTest(x, y, horizon=1, workers=1).s_max() == s_max
