import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import idpcore as ic
from tests.idp.test_incidence import cohort, model
from tests.reference import incidence as literal
from tests.text import words

X, Y = ([1, 2, 3, 4], [1, 2, 0, 1]), ([2, 3, 5], [2, 0, 2])


@pytest.mark.parametrize(("of", "late"), [("incidence", False), ("time_lost", True)])
def test_strata_against_literal_draws(of, late):
    cells = {(g, k): cohort(8 + 4 * k, 2 * g + k, late, True) for g in (0, 1) for k in (0, 1)}
    time, status, entry = np.hstack(list(cells.values()))
    group, strata = np.repeat(list(cells), [len(rows[0]) for rows in cells.values()], axis=0).T
    test = ic.IDPDifference.from_arrays(
        time, status, group, strata=strata, entry=entry, of=of, cause=1, horizon=6, level=0.9
    )
    rng, size = np.random.default_rng(0), 50_000
    for side, sign in enumerate((1, -1)):
        mean, drawn = 0.0, 0.0
        for (g, k), rows in cells.items():
            weight = (1 - 2 * g) * (8 + 4 * k) / 20
            prior, own = literal.extreme(rows, 0.25, 6, of, sign * np.sign(weight))
            mean += weight * own
            drawn += weight * literal.draws(rows, prior, 6, of, size, rng)
        assert test.effect[side] == pytest.approx(mean, abs=1e-6)
        assert test.prob_greater[side] == pytest.approx(np.mean(drawn > 0), abs=0.008)
        assert np.mean(sign * drawn < sign * test.interval[side]) == pytest.approx(0.05, abs=0.004)
    assert test.by_stratum["events_x"].sum() == np.sum((status == 1) & (group == 0))
    assert pickle.loads(pickle.dumps(test)).to_dict() == test.to_dict()
    assert test._without_strata().cause == 1


def test_a_cause_that_one_group_lacks():
    test = ic.IDPDifference(X, Y, of="incidence", cause=1, horizon=2.5)
    assert_allclose(test.effect, [1 / 4.25 - 0.25 / 3.25, 1.25 / 4.25])
    assert "the incidence of cause 1 at time 2.5 is higher in x" in words(test)


def test_exchanging_the_groups_mirrors_the_result():
    x, y = (model(cohort(50, seed, late=True)).data for seed in (1, 2))
    options = {"of": "time_lost", "cause": 2, "horizon": 8, "margin": 0.5}
    one, other = ic.IDPDifference(x, y, **options), ic.IDPDifference(y, x, **options)
    assert_allclose(one.interval, -np.array(other.interval)[::-1], atol=1e-3)
    assert_allclose(one.prob_greater, other.prob_less, atol=1e-3)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (X, {"of": "incidence"}, "needs cause="),
        (X, {"of": "incidence", "cause": 5}, "no cause 5"),
        (X, {"of": "incidence", "cause": 1, "margin": 2}, "a probability"),
        (X, {"of": "time_lost", "cause": 1, "margin": -1}, 'alternative="less"'),
        (ic.Outcomes(*X), {"of": "survival"}, "IDPIncidence"),
        (ic.Lifetimes([1], [1]), {"of": "time_lost", "cause": 1}, "takes an Outcomes"),
        ({"a": X}, {"of": "incidence", "cause": 1}, "or neither"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ic.InputError, match=message):
        ic.IDPDifference(data, Y, horizon=3, **options)


def test_from_arrays_reads_a_status():
    arrays = X[0] + Y[0], ["a", "b", "ok", "a", "b", "ok", "b"], [0] * 4 + [1] * 3
    options = {"of": "incidence", "cause": "a", "horizon": 2.5}
    test = ic.IDPDifference.from_arrays(*arrays, censored="ok", **options)
    assert test.effect == ic.IDPDifference(X, Y, **options | {"cause": 1}).effect
    with pytest.raises(ic.InputError, match="other causes as censored"):
        ic.IDPDifference.from_arrays(*arrays, event_value="a", **options)


def test_with_late_entry_the_summary_does_not_speak_for_every_prior():
    x = ic.Outcomes(
        [2, 2, 2, 3, 11, 5, 5, 11],
        [0, 1, 2, 0, 0, 1, 2, 0],
        entry=[0, 1, 1, 1, 1, 4, 4, 4],
        weights=[4, 20, 500, 500, 1, 3000, 100, 3000],
    )
    y = ic.Outcomes([1, 20], [1, 0], weights=[50_000, 50_000])
    options = {"of": "incidence", "cause": 1, "horizon": 10, "alternative": "less", "margin": 0.008}
    test = ic.IDPDifference(x, y, **options)
    # A prior that fails from the cause at once, among the first four, is worse for the claim.
    rng, size = np.random.default_rng(0), 50_000
    first, second = rng.beta(0.25, 4, size), rng.dirichlet([20, 500, 505], size)
    later = second[:, 0] + second[:, 2] * rng.beta(3000, 3101, size)
    drawn = first + (1 - first) * later - rng.beta(50_000, 50_000, size)
    assert np.mean(drawn < 0.008) < 0.97 < 0.99 < test.prob_less.lower
    assert test.decision == "h1" and "whatever the prior" not in words(test)
    assert "other priors can give wider limits" in words(test)
    assert "other priors" not in words(ic.IDPDifference(x.after(4), y.after(4), **options))
