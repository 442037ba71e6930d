import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bench import designed
from idpcore import (
    IDPCurve,
    IDPTest,
    InputError,
    Lifetimes,
    ResultWarning,
    compare_pairs,
    read_frame,
)
from tests import cohorts
from tests.idp.test_theta import y_prior
from tests.reference import matrices
from tests.text import words


def veteran(**options):
    frame = cohorts.real("survival", "veteran")
    return read_frame(frame, time="time", event="status", strata="celltype", **options)


def test_the_veterans_by_cell_type():
    """The figures are from a separate NumPy implementation, whose noise is about 0.0005."""
    frame, arms = cohorts.real("survival", "veteran"), veteran(by="trt")
    test = IDPTest.from_arrays(
        frame.time, frame.status, frame.trt, strata=frame.celltype, horizon=365
    )
    assert_allclose(test.effect, [0.43560663, 0.47044951], atol=1e-8)
    assert_allclose(
        [test.prob_shorter, test.interval], [[0.0989, 0.2784], [0.3398, 0.5696]], atol=1e-3
    )
    assert (test.labels, test.x.n, test.y.n) == (("1", "2"), 69, 68)
    row = compare_pairs(arms, horizon=365)
    assert (row["effect_lower"][0], row["strata"][0]) == (test.effect.lower, 4)
    assert pickle.loads(pickle.dumps(test)).to_dict() == test.to_dict()
    for row in test.by_stratum:
        alone = IDPTest(arms[1][row["stratum"]], arms[2][row["stratum"]], horizon=365)
        assert (row["effect_lower"], row["interval_upper"]) == (alone.effect[0], alone.interval[1])
    assert test.by_stratum["weight"] @ test.by_stratum["effect_upper"] == pytest.approx(
        test.effect[1]
    )
    names = [label.get_text() for label in test.plot_strata().get_yticklabels()]
    assert names[0] == "adeno (18%)" and names[-1] == "Overall"


@pytest.mark.parametrize("seed", range(10))
def test_one_stratum_is_no_stratum(seed):
    rng = np.random.default_rng(seed)
    x, y = cohorts.small(rng), cohorts.small(rng)
    plain, single = IDPTest(x, y), IDPTest({"a": x}, {"a": y})
    assert (plain._findings(), plain.s_max()) == (single._findings(), single.s_max())
    assert IDPCurve({"a": x}).to_dict()["table"] == IDPCurve(x).to_dict()["table"]


@pytest.mark.parametrize("seed", range(10))
def test_the_law_against_literal_draws(seed):
    rng, count = np.random.default_rng(seed), 200_000
    x, y = ({k: cohorts.small(rng) for k in "abc"} for _ in "xy")
    weights, options = dict(zip("abc", [1, 2, 5], strict=True)), {"s": 0.25, "horizon": 4.5}
    draws = 0
    for k, weight in weights.items():
        prior = y_prior(IDPTest(x[k], y[k], **options))
        draws += weight / 8 * matrices.lower_draws(x[k], y[k], 0.25, prior, 4.5, count, rng)
    test = IDPTest(x, y, stratum_weights=weights, **options)
    assert test.prob_shorter.lower == pytest.approx((draws > 0.5).mean(), abs=0.005)
    assert (draws < test.interval.lower).mean() == pytest.approx(0.025, abs=0.002)
    ours = test.sample(draws=count, rng=seed).lower
    assert_allclose([ours.mean(), ours.std()], [draws.mean(), draws.std()], atol=0.002)
    wide = IDPTest(x, y, stratum_weights=weights, method="conservative", **options)
    assert wide.prob_shorter.lower < test.prob_shorter.lower + 0.007


def test_the_weights():
    x, y = (
        {"a": Lifetimes([1, 2]), "b": Lifetimes([1])},
        {"b": Lifetimes([3]), "a": Lifetimes([3] * 6)},
    )
    for rule, first in (("cmh", 1.5 / 2), ("size", 8 / 10), ({"a": 1, "b": 3}, 1 / 4)):
        assert_allclose(
            IDPTest(x, y, stratum_weights=rule).by_stratum["weight"], [first, 1 - first]
        )


def test_a_stratum_that_lacks_a_group_is_left_out_and_reported():
    arms = veteran(by="trt")
    x = arms[1] | {"other": Lifetimes([5, 6, 7])}
    test = IDPTest(x, arms[2])
    assert test.effect == IDPTest(*arms.values()).effect and test.x.n == 69
    assert "Left out 3 subjects in these strata: 'other' (one group only)" in words(test)
    assert compare_pairs({1: x, 2: arms[2]})["n_left_out"].tolist() == [3]
    weights = dict.fromkeys(x, 1)
    assert len(compare_pairs({1: x, 2: arms[2], 3: arms[1]}, stratum_weights=weights)) == 3


ONE = {"a": Lifetimes([1])}


@pytest.mark.parametrize(
    ("x", "y", "weights", "message"),
    [
        (ONE, ONE["a"], "cmh", "both x and y"),
        (ONE, {"b": ONE["a"]}, "cmh", "No stratum holds both"),
        ({}, {}, "cmh", "no strata"),
        (ONE, ONE, "equal", "stratum_weights must be"),
        (ONE, ONE, {"A": 1}, "no weight for 'a'"),
        (ONE, ONE, {"a": 1, "b": 1}, "no data"),
        (ONE, ONE, {"a": 0}, "no weight to any"),
        (ONE, ONE, {"a": -1}, "weight must be"),
        (ONE["a"], ONE["a"], {"a": 1}, "needs strata"),
    ],
)
def test_bad_strata(x, y, weights, message):
    with pytest.raises(InputError, match=message):
        IDPTest(x, y, stratum_weights=weights)


def test_many_small_strata_are_named_as_the_cause():
    rng, group = np.random.default_rng(0), np.arange(120) % 2
    time, event = cohorts.exponential(120, rng)
    many = IDPTest.from_arrays(time, event, group, strata=np.arange(120) // 4, horizon=1)
    assert many.decision == "indeterminate" and "Merge strata" in words(many)
    few = IDPTest.from_arrays(time, event, group, strata=np.arange(120) // 60, horizon=1)
    assert few.decision == "h0" and "Merge strata" not in words(few)
    with pytest.raises(InputError, match="no strata"):
        IDPTest.from_arrays(time, event, group).plot_strata()


def test_the_suggested_horizon_suits_every_stratum():
    k = np.arange(60)
    x = {"a": Lifetimes.parse("1 2 " + "3+ " * 30), "b": Lifetimes(k + 1, k < 15)}
    y = {"a": Lifetimes.parse("1.5 " + "3+ " * 30), "b": Lifetimes(k + 1, k < 10)}
    text = words(IDPTest(x, y))
    assert "horizon=3," in text and "Merge" not in text
    assert IDPTest(x, y, horizon=3).decision == "h0"


def test_a_band_where_one_stratum_has_no_step_between_the_times():
    rare = Lifetimes([0.5, 50], [1, 0], weights=[20, 20])
    curve, t = IDPCurve({"a": Lifetimes(np.arange(1, 41)), "b": rare}), np.arange(1, 31)
    band, (lower, upper) = curve.credible_band(t), curve.sample(t, draws=50_000, rng=1)
    inside = ((lower >= band.lower) & (upper <= band.upper)).all(axis=1)
    assert inside.mean() == pytest.approx(0.95, abs=0.007)


def test_a_difference_of_curves_keeps_one_mix_of_strata():
    data = {0: Lifetimes([1] * 4), 1: Lifetimes([5] * 4)}
    curve = IDPCurve(data, stratum_weights={0: 1, 1: 9})
    lower, upper = curve.restricted_mean_difference(data, 5)
    assert lower == pytest.approx(-upper)
    with pytest.warns(ResultWarning, match="not adjusted"):
        curve.restricted_mean_difference(IDPCurve(data), 5)


def test_the_standardised_curve_is_the_weighted_mean():
    strata, t = veteran(), np.array([[0, 30.5], [231, 600]])
    curve, weights = IDPCurve(strata), {k: data.n / 137 for k, data in strata.items()}
    for read in (lambda c: c.survival(t), lambda c: c.restricted_mean(300)):
        mean = sum(w * np.array(read(IDPCurve(strata[k]))) for k, w in weights.items())
        assert_allclose(read(curve), mean)
    lower, upper = curve.sample(t, draws=200_000, rng=0)
    assert_allclose(curve.std(t.ravel()), [lower.std(0), upper.std(0)], atol=4e-4)
    assert_allclose(curve.moment(2, t.ravel()), [(lower**2).mean(0), (upper**2).mean(0)], atol=4e-4)
    limits = curve.credible_interval(t.ravel()[1:])
    assert_allclose((upper[:, 1:] > limits.upper).mean(0), 0.025, atol=0.002)
    assert_allclose((lower[:, 1:] < limits.lower).mean(0), 0.025, atol=0.002)
    band = curve.credible_band(t.ravel()[1:])
    inside = ((lower[:, 1:] >= band.lower) & (upper[:, 1:] <= band.upper)).all(axis=1)
    assert inside.mean() == pytest.approx(0.95, abs=0.006)
    assert curve.by_stratum["n"].sum() == 137 and len(curve.plot_strata(90).get_yticks()) == 5
    given = IDPCurve(strata, stratum_weights=dict.fromkeys(strata, 1))
    assert (
        pickle.loads(pickle.dumps(given)).survival(90) == given.survival(90) != curve.survival(90)
    )


@pytest.mark.parametrize(("strata", "late"), [(1, True), (3, False)])
def test_limits_at_all_times_are_within_0_001(strata, late):
    assert max(designed.limit_errors(strata, 300, late, 0)) < 0.001
