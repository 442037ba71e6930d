import json
import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import idpcore as ic
from idpcore.idp import tipping_search
from idpcore.idp.dropout_courses import Ratios
from idpcore.idp.dropout_map import claim_regions
from idpcore.posterior.course_law import REPORT, SKETCH, CourseLaw
from tests.reference import dropouts as literal
from tests.reference.dropouts import DEATH, DROPOUT
from tests.text import words

MEASURES = ("theta", "survival", "restricted_mean")


def sensitivity(x, y, **options):
    x, y = (ic.Outcomes(*data).with_causes(DEATH, DROPOUT) for data in (x, y))
    return ic.DropoutSensitivity(x, y, dropout=DROPOUT, **options)


def tied(rng, n, statuses=(0, 1, 2)):
    return rng.integers(0, 7, n).astype(float), rng.choice(statuses, n)


def trial(rate, n=150, seed=1, stay=2.5):
    rng = np.random.default_rng(seed)

    def arm(rate):
        death, dropout = rng.exponential(1 / rate, n), rng.exponential(stay, n)
        return np.minimum(death, dropout), np.where(death < dropout, DEATH, DROPOUT)

    return arm(rate), arm(1.0)


def above_no_effect(result):
    return result.prob_shorter if result.of == "theta" else result.prob_greater


def test_the_pbc_trial_matches_a_separate_implementation():
    """The 312 randomised patients of `pbc` in R's survival package; status 1 is a transplant."""
    groups = ic.read_file(
        "tests/fixtures/pbc.csv", time="time", event="status", by="trt", censored_value=0
    )
    model = ic.DropoutSensitivity(*groups.values(), horizon=3000, dropout=1, s=0)
    expected = {(1, 1): (0.51961077, 0.726), (5, 1): (0.53452756, 0.851)}
    for ratios, (effect, shorter) in (expected | {(5, 0.2): (0.53774348, 0.874)}).items():
        assert_allclose(model.at(*ratios).effect, effect, atol=1e-8, rtol=0)
        assert_allclose(model.at(*ratios).prob_shorter, shorter, atol=0.001)


@pytest.mark.parametrize("of", MEASURES)
def test_ratios_of_one_are_the_plain_test(of):
    x, y = trial(1.5, n=30)
    pairs = [(time, status == DEATH) for time, status in (x, y)]
    if of == "theta":
        plain, names = ic.IDPTest(*pairs, horizon=1), ["prob_shorter", "prob_longer"]
        names += ["net_benefit", "net_benefit_interval", "win_odds_interval"]
    else:
        plain, names = ic.IDPDifference(*pairs, of=of, horizon=1), ["prob_greater", "prob_less"]
    by_cause = sensitivity(x, y, of=of, horizon=1)
    for model in (by_cause, ic.DropoutSensitivity(*pairs, of=of, horizon=1)):
        for name in ("decision", "effect", "interval", "error", "method", *names):
            assert getattr(model.at(1, 1), name) == getattr(plain, name)
    nearly = by_cause.at(1 + 1e-9, 1 - 1e-9)  # which the kernels of courses have to compute
    for name in ("interval", *names[:2]):
        assert_allclose(getattr(nearly, name), getattr(plain, name), atol=0.005)


@pytest.mark.parametrize("of", MEASURES)
def test_next_to_one_the_four_moments_are_those_of_the_walk(of):
    rng = np.random.default_rng(2)
    for _ in range(15):
        sizes = rng.integers(1, 12, 2)
        x, y = ((*tied(rng, n), rng.choice([1, 1, 0.3, 40.5], n)) for n in sizes)
        x, y = (ic.Outcomes(t, status, weights=w).with_causes(1, 2) for t, status, w in (x, y))
        horizon, s = rng.choice([3, 4.5, 6, 9]), rng.choice([0, 0.25, 2])
        model = ic.DropoutSensitivity(x, y, horizon=horizon, dropout=2, of=of, s=s)
        for sign in (1, -1):
            terms = model._courses.terms(sign, Ratios(1 + 1e-13, 1 - 1e-13))
            mean, variance, third, fourth, _ = model.plain._quantity.least(sign).moments
            expected = mean, variance, third, fourth - 3 * variance**2
            assert_allclose(CourseLaw(terms, 0, REPORT).cumulants[:4], expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize("of", MEASURES)
def test_extreme_ratios_are_petersons_bounds(of):
    """Without a prior, they are plain averages in which dropouts die at once, or never."""
    rng, horizon = np.random.default_rng(3), 5.0
    for _ in range(5):
        x, y = (tied(rng, n, (DEATH, DROPOUT)) for n in (9, 14))
        model = sensitivity(x, y, of=of, horizon=horizon, s=0)
        for ratios in ((0, math.inf), (math.inf, 0), (0, 0), (math.inf, math.inf)):
            first, second = (
                np.where(status == DROPOUT, time + (1e-12 if ratio else np.inf), time)
                for (time, status), ratio in zip((x, y), ratios, strict=True)
            )
            if of == "restricted_mean":
                expected = np.minimum(first, horizon).mean() - np.minimum(second, horizon).mean()
            elif of == "survival":
                expected = np.mean(first > horizon) - np.mean(second > horizon)
            else:
                first, second = (np.where(t > horizon, 99, t) for t in (first, second))
                expected = np.mean(np.sign(second - first[:, None])) / 2 + 0.5
            assert_allclose(model.at(*ratios).effect, expected, atol=1e-10)


def test_rounding_stays_within_its_estimate_in_a_large_sample():
    for of in MEASURES:
        model = sensitivity(*trial(1.1, n=2000), of=of, horizon=1)
        found = CourseLaw(model._courses.terms(1, Ratios(1 + 1e-15, 1)), 0, REPORT).cumulants
        mean, variance, third, fourth, _ = model.plain._quantity.lower.moments
        expected = mean, variance, third, fourth - 3 * variance**2
        assert_allclose(found[:4], expected, atol=found.rounding, rtol=0)


def test_petersons_bounds_on_survival_are_beta_variables():
    x = ic.Lifetimes.parse("1 2+ 3 4+ 5+ 9 9+ 9+")
    model = ic.DropoutSensitivity(x, ic.Lifetimes.parse("1"), horizon=6, of="survival", s=0)
    for ratio, alive in ((0, 6), (math.inf, 3)):
        covered = stats.beta(alive, 8 - alive).cdf(model.at(ratio, 1).interval)
        assert_allclose(covered, [0.025, 0.975], atol=0.005)


@pytest.mark.parametrize("of", MEASURES)
@pytest.mark.parametrize(
    ("sizes", "ratios", "s"),
    [((3, 4), (3, 0.3), 0.25), ((2, 40), (0.1, 20), 0.25), ((12, 9), (math.inf, 0.02), 1.5)],
)
def test_against_literal_draws(of, sizes, ratios, s):
    rng, draws = np.random.default_rng(5), 100_000
    x, y = (tied(rng, n) for n in sizes)
    x[1][0] = y[1][0] = DROPOUT
    model = sensitivity(x, y, of=of, horizon=4.5, s=s)
    result, priors = model.at(*ratios), literal.lower_priors(model, x, y)
    values = literal.effect(x, y, priors, ratios, of, 4.5, draws, rng)
    assert abs(result.effect.lower - values.mean()) < 4 * values.std() / draws**0.5
    assert result.error <= 0.005
    above = np.mean(values > (0.5 if of == "theta" else 0))
    assert abs(above_no_effect(result).lower - above) < 0.005
    assert abs(np.mean(values < result.interval.lower) - 0.025) < 0.005


def test_follow_up_that_ends_with_a_dropout_before_the_horizon():
    x = np.array([1.0, 2]), np.array([DEATH, DROPOUT])
    y = np.array([1.0, 3, 9]), np.array([DROPOUT, DEATH, DEATH])
    model = sensitivity(x, y, of="restricted_mean", horizon=5)
    priors, rng = literal.lower_priors(model, x, y), np.random.default_rng(8)
    for ratios in ((0.1, 3), (0, 3)):
        values = literal.effect(x, y, priors, ratios, model.of, 5, 40_000, rng)
        assert abs(model.at(*ratios).effect.lower - values.mean()) < 4 * values.std() / 200


@pytest.mark.parametrize("of", MEASURES)
def test_the_series_agrees_with_draws(of):
    model = sensitivity(*trial(1.3, n=120), of=of, horizon=1)
    law = model.at(4, 0.5)._inference.law(1)
    for p in (0.025, 0.5, 0.975):
        series, drawn = law.chance(law.quantile(p)), law._from_draws(law.quantile(p), 2**16)
        assert series.method == "moments"
        assert abs(series.below - p) < 0.001
        assert abs(series.below - drawn.below) < series.error + drawn.error


@pytest.mark.parametrize(("x_dead", "y_dead", "n"), [(20, 28, 50), (15, 40, 70), (25, 35, 90)])
def test_both_series_are_within_their_errors_of_an_exact_law(x_dead, y_dead, n):
    """If dropouts never fail, survival is one Beta variable, however they fall among the deaths."""
    rng = np.random.default_rng(7)
    x, y = ((rng.random(n), np.where(np.arange(n) < d, DEATH, DROPOUT)) for d in (x_dead, y_dead))
    x[0][-1] = y[0][-1] = 2.0
    law = sensitivity(x, y, of="survival", horizon=1, s=0).at(0, 0)._inference.law(1)
    first, second = (stats.beta(n - dead, dead) for dead in (x_dead, y_dead))
    nodes = (np.arange(2000) + 0.5) / 2000
    assert law._long_series.error < law._short_series.error
    for value in map(law.quantile, (0.005, 0.025, 0.3, 0.95)):
        exact = np.mean(first.cdf(nodes + value) * second.pdf(nodes))
        for series in (law._short_series, law._long_series):
            found = law._from_series(series, value)
            assert abs(found.below - exact) < found.error


@pytest.mark.parametrize("of", MEASURES)
@pytest.mark.parametrize("rate", [2.0, 1.0])
def test_the_decision_changes_at_the_tipping_point(of, rate):
    model = sensitivity(*trial(rate), of=of, horizon=1)
    factor = model.tipping_point()
    assert model.decision == ("h1" if rate > 1 else "h0")
    assert 1.05 < factor < 100

    def stands(g):
        return all(model.at(*pair).decision == model.decision for pair in ((g, 1 / g), (1 / g, g)))

    assert stands(factor / 1.02)
    assert not stands(factor * 1.02)
    swapped = sensitivity(*trial(rate)[::-1], of=of, horizon=1)
    assert swapped.tipping_point() == pytest.approx(factor, rel=1e-9)


def test_a_sampled_tipping_point_holds_in_literal_draws_and_never_varies():
    x = np.repeat([1.0, 2, 3, 6], [5, 4, 1, 1]), np.repeat([DEATH, 0], [10, 1])
    y = np.repeat([1.0, 2, 3, 6], [10, 1, 1, 4]), np.repeat([DROPOUT, DEATH, 0], [10, 2, 4])
    model = sensitivity(x, y, horizon=5)
    factor = model.tipping_point()
    assert model.at(2, 3).method == "monte-carlo"
    priors, rng = literal.lower_priors(model, x, y), np.random.default_rng(6)
    values = literal.effect(x, y, priors, (1 / factor, factor), "theta", 5, 200_000, rng)
    assert np.mean(values > 0.5) == pytest.approx(0.975, abs=0.0014)  # four standard errors
    again = sensitivity(x, y, horizon=5)
    assert again.at(2, 3).to_dict() == model.at(2, 3).to_dict()


def test_no_decision_rests_on_the_numerical_error():
    x, y = trial(2.0)
    probability = sensitivity(x, y, horizon=1).at(0.5, 2).prob_shorter.lower
    model = sensitivity(x, y, horizon=1, alternative="shorter", level=probability - 1e-7)
    assert model._inference_at(Ratios(0.5, 2), SKETCH).decision == "indeterminate"


def test_a_tipping_point_that_is_not_known_well_says_so(monkeypatch):
    monkeypatch.setattr(tipping_search, "DECIDE", tipping_search.ROUGH)
    monkeypatch.setattr(tipping_search, "EFFORTS", [tipping_search.ROUGH] * 3)
    model = sensitivity(*trial(4.0, n=12, seed=4), horizon=1)
    with pytest.warns(ic.ResultWarning, match="not known to 2%"):
        factor = model.tipping_point()
    assert model._tipping.stands < factor / 1.02
    assert "not known to 2%" in words(model)


@pytest.mark.parametrize("of", MEASURES)
@pytest.mark.parametrize(("s", "ratio"), [(0.1, 50), (0.01, 1.001), (1e-9, 0)])
def test_a_weak_prior_alone_moves_the_quantity_in_every_draw(of, s, ratio):
    """Nobody dies, so its sign is certain under each prior, however little it is moved."""
    x, y = (np.array([0.3, 0.5]), np.array([DROPOUT, 0])), (np.array([0.2, 2]), np.array([2, 0]))
    result = sensitivity(x, y, horizon=1, of=of, s=s).at(2, ratio)
    bounds = result.prob_shorter if of == "theta" else result.prob_greater
    assert bounds == pytest.approx((0, 1), abs=1e-9) and result.error < 0.001


def test_a_sampled_limit_has_its_tail_at_a_high_level():
    model = ic.DropoutSensitivity(*ic.datasets.leukaemia().values(), horizon=20, level=0.9999)
    law = model.at(1, 3)._inference.law(1)
    assert law.chance(law.quantile(5e-5), 5e-5).below == pytest.approx(5e-5, rel=0.2)


def test_the_ends_of_the_tipping_point():
    x, y = ic.datasets.leukaemia().values()
    safe = ic.DropoutSensitivity(x, y, horizon=20)
    assert safe.tipping_point() == math.inf
    assert safe.at(0, math.inf).decision == "h1"
    assert "whatever becomes of the dropouts" in words(safe)
    assert ic.DropoutSensitivity(x, y, horizon=20, s=5).tipping_point() is None
    assert "Nobody drops out" in words(ic.DropoutSensitivity(x, y, horizon=5))
    # No death follows these dropouts, so without a prior no finite multiple of the hazard hurts.
    x = ic.Lifetimes([1, 9], [1, 0], weights=[30, 30])
    y = ic.Lifetimes([1, 2, 9], [1, 0, 0], weights=[10, 30, 20])
    late = ic.DropoutSensitivity(x, y, horizon=5, of="survival", s=0)
    assert late.tipping_point() == 1e6
    assert "not shown to stand at ratios of 0 and infinity" in words(late)


@pytest.mark.parametrize("of", ["theta", "survival"])
def test_the_sentence_names_the_group_whose_dropouts_could_overturn_it(of):
    model = sensitivity(*trial(2.0), of=of, horizon=1, labels=("A", "B"))
    said = words(model).split("stands even if dropouts in B fail ")[1]
    size = float(said.split()[0])
    assert f"and those in A {size:g} times as slowly, but not much beyond" in said
    assert 0.9 * model.tipping_point() < size < model.tipping_point()
    assert "whatever the prior" not in words(model.at(2, 1))


def test_the_grid_and_the_map_agree():
    model = sensitivity(*trial(1.0, stay=0.8), horizon=1)
    ratios = np.array([1 / 20, 1 / 3, 1, 3, 20])
    grid = model.grid(ratios)
    assert len(set(grid["decision"])) > 1
    assert grid["effect_lower"][8] == model.at(1 / 3, 3).effect.lower
    for claim, name in zip(model.plain._hypothesis.claims, ("shorter", "longer"), strict=True):
        shown, ruled_out = claim_regions(model.plain._inference, model._courses, claim, ratios)
        assert shown.any()
        assert np.array_equal(shown.ravel(), grid[f"prob_{name}_lower"] > 0.975)
        assert np.array_equal(ruled_out.ravel(), grid[f"prob_{name}_upper"] < 0.975)


def test_plots_pickles_and_json():
    (x_time, x_status), (y_time, y_status) = trial(2.0, stay=1.5)
    x, y = (np.ceil(10 * x_time), x_status), (np.ceil(10 * y_time), y_status)
    model = sensitivity(x, y, horizon=10, labels=("$a^$", "<b>"))
    figure = Figure()
    ax = model.plot(figure.add_subplot(121))
    assert len(model.at(2, 1).plot(figure.add_subplot(122)).lines) == 3
    figure.draw_without_rendering()
    factor = model.tipping_point()
    assert_allclose(ax.lines[-1].get_xydata(), [[1 / factor, factor]])
    for result in (model, model.at(0, math.inf)):
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["of"] == "theta"
        assert "<b>" not in result._repr_html_()
        assert len(result.to_frame()) == 1


@pytest.mark.parametrize("dropout", [0, None])
def test_the_advice_for_dropouts_that_were_read_as_censored_finds_them(dropout):
    x, y = ic.Outcomes([1, 2, 3, 4], [0, 1, 0, 1]), ic.Outcomes([2, 3, 5, 6], [0, 1, 1, 0])
    with pytest.raises(ic.InputError, match="pass x.all_causes") as caught:
        ic.DropoutSensitivity(x, y, horizon=5, dropout=dropout)
    assert "with_causes" not in str(caught.value)
    advised = ic.DropoutSensitivity(x.all_causes, y.all_causes, horizon=5)
    assert advised.to_dict()["dropouts"] == [2, 1]


def test_the_summary_of_a_fragile_decision_with_dropouts_in_one_group():
    x, y = ic.Lifetimes(np.arange(1, 21)), ic.Lifetimes.parse("10+ 11+ 19+")
    said = words(ic.DropoutSensitivity(x, y, horizon=21))
    assert "Report it as indeterminate" in said and "stands even if dropouts in y" in said
    assert "refine" not in said and "those in x" not in said


def test_the_summary_of_a_decision_that_tips_at_once():
    x, y = trial(1.5)
    probability = sensitivity(x, y, horizon=1).at(1, 1).prob_shorter.lower
    level = 1 - 1.02 * (1 - probability)
    model = sensitivity(x, y, horizon=1, alternative="shorter", level=level)
    assert model.decision == "h1" and model.tipping_point() < 1.02
    assert "not shown to stand if the dropouts' hazard differs by even 1%" in words(model)


def test_refusals():
    causes, plain = ic.Outcomes([1, 2, 3], [1, 2, 0]), ic.Lifetimes([1, 2], [1, 0])
    late = ic.Lifetimes([2, 3], [1, 0], entry=[1, 0])
    for x, y, options, message in (
        (causes, causes, {}, "Name the causes that are dropouts"),
        (causes, causes, {"dropout": 3}, "no cause"),
        (causes, causes, {"dropout": [1, 2]}, "none as the event"),
        (causes, plain, {"dropout": 2}, "both be Outcomes"),
        (plain, plain, {"dropout": 2}, "only an Outcomes"),
        (late, plain, {}, "delayed entry"),
        ({"a": plain}, {"a": plain}, {}, "no strata"),
        (plain, plain, {"alternative": "greater"}, "'shorter', 'longer'"),
        (plain, plain, {"of": "survival", "alternative": "equivalent"}, "'greater', 'less'"),
    ):
        with pytest.raises(ic.InputError, match=message):
            ic.DropoutSensitivity(x, y, horizon=2, **options)
    for ratio in (-1, math.nan, "2"):
        with pytest.raises(ic.InputError, match="y_ratio must be"):
            ic.DropoutSensitivity(plain, plain, horizon=2).at(1, ratio)


def test_a_few_betas_are_not_taken_for_normal_by_their_skewness_and_kurtosis():
    x = np.array([4.0, 1, 6, 4, 3, 3]), np.array([2, 2, 1, 1, 1, 2])
    y = np.array([4.0, 6, 5, 1, 4, 6, 6, 5, 1, 3]), np.array([2, 0, 2, 0, 2, 2, 1, 0, 0, 0])
    model = sensitivity(x, y, horizon=5)
    priors, rng = literal.lower_priors(model, x, y), np.random.default_rng(0)
    values = literal.effect(x, y, priors, (0, 0), "theta", 5, 100_000, rng)
    assert model.at(0, 0).prob_shorter.lower == pytest.approx(np.mean(values > 0.5), abs=0.005)


def test_an_event_too_rare_to_be_drawn_does_not_mislead_the_controls():
    """The prior's death is almost always of no weight, but now and then ends every dropout."""
    x = ic.Outcomes([1, 2, 3, 5], [1, 0, 2, 0], weights=[700, 9300, 1, 30])
    y = ic.Outcomes([1, 5], [1, 0], weights=[5, 30])
    model = ic.DropoutSensitivity(x, y, horizon=4, dropout=2, of="survival", s=1e-5)
    nodes = stats.beta(9331, 700).ppf((np.arange(1000) + 0.5) / 1000)
    without_the_prior = stats.beta(30, 5).cdf(nodes).mean()
    assert model.at(1e6, 1).prob_greater.lower == pytest.approx(without_the_prior, abs=0.005)


def test_the_lower_prior_of_survival_dies_at_the_horizon_even_if_nobody_is_followed_there():
    x, y = ([1, 2], [0, DROPOUT]), ([1, 2], [DEATH, DROPOUT])
    effect = sensitivity(x, y, horizon=3, of="survival").at(0, 0).effect
    assert effect.lower == pytest.approx(1 / 1.25 - 1.25 / 2.25)
