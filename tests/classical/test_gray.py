import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import idpcore as ic
from idpcore import GrayTest, Outcomes
from tests.reference import gray as literal
from tests.reference.competing import r_cases
from tests.text import words


def of_case(name, stratified=False, **options):
    rows = r_cases()[name]["data"]
    strata = rows["stratum"] if stratified else None
    return GrayTest.from_arrays(
        rows["time"], rows["status"], rows["group"], strata=strata, **options
    )


@pytest.mark.parametrize("name", [name for name, case in r_cases().items() if "gray" in case])
@pytest.mark.parametrize("kind", ["plain", "stratified"])
def test_against_cmprsk(name, kind):
    case = r_cases()[name]
    for rho, expected in case["gray"].items():
        for place, cause in enumerate(case["curves"]["causes"]):
            test = of_case(name, kind == "stratified", cause=cause, rho=float(rho))
            theirs = [expected[kind][column][place] for column in ("stat", "pv", "df")]
            assert_allclose([test.statistic, test.pvalue, test.df], theirs, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize(("groups", "decimals"), [(2, 9), (3, 2), (7, 9), (12, 9), (23, 3)])
def test_many_groups_and_long_tables_against_the_literal_formulas(groups, decimals):
    rng = np.random.default_rng(groups)
    time, group = rng.exponential(size=2000).round(decimals), rng.integers(groups, size=2000)
    status = rng.choice(4, 2000, p=[0.3, 0.2, 0.4, 0.1]) * (time < 1.5)
    score, covariance = literal.scores(time, status, group, rho=0.7)
    nearly = time * (1 + 1e-13 * group)  # ties between groups hold within the tolerance
    for times in (time, nearly):
        test = GrayTest.from_arrays(times, status, group, cause=1, rho=0.7)
        assert_allclose(test.score, score, atol=1e-10)
        assert_allclose(test.covariance, covariance, atol=1e-10)


@pytest.mark.parametrize("seed", range(40))
def test_tables_that_end_at_any_place_in_the_kernels_chunks(seed):
    """It takes 128 rows, and 64 times of the cause, at once."""
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 63, 64, 65, 127, 128, 129, 256, 400], 2 + seed % 2)
    group = np.repeat(range(len(sizes)), sizes)
    reach = rng.choice([0.3, 1, 1], len(sizes))[group]
    time = (rng.random(len(group)) * reach).round(rng.choice([2, 3, 9]))
    share = rng.choice([0.004, 0.3, 0.7])
    status = rng.choice(3, len(group), p=[0.25, share, 0.75 - share])
    status[time.argmin()] = 1
    score, covariance = literal.scores(time, status, group, rho=0)
    test = GrayTest.from_arrays(time * (1 + 1e-13 * group), status, group, cause=1)
    assert_allclose(test.score, score, atol=1e-10)
    assert_allclose(test.covariance, covariance, atol=1e-10)


def test_strata_add_up_whichever_groups_they_have():
    rng = np.random.default_rng(0)
    time, status = rng.exponential(size=3000), rng.choice(3, 3000, p=[0.5, 0.2, 0.3])
    status, stratum = status * (time < 1.5), rng.integers(9, size=3000)
    group = np.where(stratum % 3, rng.integers(4, size=3000), rng.choice([1, 3], 3000))
    score, covariance = np.zeros(4), np.zeros((4, 4))
    for rows in stratum == np.arange(9)[:, np.newaxis]:
        present, codes = np.unique(group[rows], return_inverse=True)
        own_score, own_covariance = literal.scores(time[rows], status[rows], codes, rho=0)
        score[present] += own_score
        covariance[np.ix_(present, present)] += own_covariance
    test = GrayTest.from_arrays(time, status, group, cause=1, strata=stratum)
    assert_allclose(test.score, score, atol=1e-10)
    assert_allclose(test.covariance, covariance, atol=1e-10)


@pytest.mark.parametrize(("size", "strata"), [(60, 1), (200, 3), (60_000, 2)])
def test_every_cause_is_each_in_turn(size, strata):
    """The largest takes threads. Only the last group has the cause "c"."""
    rng = np.random.default_rng(size)

    def sample(causes):
        status = rng.choice(["", "", *causes], size // strata)
        return Outcomes(rng.exponential(size=len(status)), status, censored=None)

    groups = {name: {k: sample(name) for k in range(strata)} for name in ("ab", "b", "abc")}
    for workers in (1, 3):
        tests = GrayTest.every_cause(groups, rho=1, workers=workers)
        assert list(tests) == ["a", "b", "c"]
        for cause, test in tests.items():
            expected = GrayTest(groups, cause=cause, rho=1).to_dict()
            assert test.to_dict() == pickle.loads(pickle.dumps(test)).to_dict() == expected


def test_every_cause_names_the_one_in_trouble():
    x = Outcomes([*range(1, 99), 200], [2] * 90 + [1] + [0] * 7 + [2])
    y = Outcomes(range(101, 121), [2] * 20)
    with pytest.warns(ic.ResultWarning, match="cause 2: The pooled incidence reached 1"):
        GrayTest.every_cause(x, y)
    with pytest.raises(ic.InputError, match=r"cause 2: .*negative or undefined.*one at a time"):
        GrayTest.every_cause(x, y, rho=0.5)
    with pytest.raises(ic.InputError, match="Everyone is censored"):
        GrayTest.every_cause(([1, 2], [0, 0]), ([3], [0]))


def test_mgus2_and_melanoma():
    """R's cmprsk 2.2."""
    found = [of_case("mgus2", cause=cause).statistic for cause in (1, 2)]
    found += [of_case("melanoma", by_sex, cause=c).statistic for by_sex in (0, 1) for c in (1, 3)]
    expected = [1.1945078, 11.651259, 26.120719, 0.158662, 23.446213, 0.077122]
    assert_allclose(found, expected, rtol=0, atol=5e-7)


@given(st.integers(0, 1000))
def test_order_units_weights_and_rival_names_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    time, status, group, weights = rng.integers([1, 0, 0, 1], [20, 4, 3, 4], (60, 4)).T
    test = GrayTest.from_arrays(time, status, group, weights=weights, cause=1)
    time, status, group = (np.repeat(column, weights) for column in (time, status, group))
    # Each group gets its tenths by another route, so they tie only within the tolerance.
    tenths = np.where(group == 0, time / 10, time * 0.1)
    other = GrayTest.from_arrays(tenths, np.minimum(status, 2), -group, cause=1)
    assert other.statistic == pytest.approx(test.statistic)
    assert_allclose(other.score[::-1], test.score, atol=1e-10)


def test_without_rivals_the_score_is_the_log_rank_one():
    groups = ic.datasets.leukaemia().values()
    causes = [
        Outcomes(
            np.tile(d.time, 2), np.repeat([1, 0], len(d.time)), weights=[*d.events, *d.censored]
        )
        for d in groups
    ]
    logrank = ic.LogRankTest(*groups)
    assert_allclose(GrayTest(*causes, cause=1).score, logrank.observed - logrank.expected)


def test_a_cause_may_be_absent_from_a_group():
    x, y = Outcomes([1, 2, 3, 9], [2, 2, 1, 0]), Outcomes([2, 4, 8], [1, 0, 0])
    test = GrayTest({"x": x, "y": y}, cause=2)
    assert test.score[0] > 0 and test.to_frame().events.tolist() == [2, 0]
    nothing = GrayTest(x.with_causes(3), y, cause=3)
    assert (nothing.df, nothing.pvalue) == (0, 1) and "Nothing was compared" in words(nothing)


def test_a_pooled_incidence_beyond_1_is_warned_of():
    x = Outcomes([*range(1, 99), 200], [1] * 90 + [0] * 8 + [1])
    y = Outcomes(range(101, 121), [1] * 20)
    with pytest.warns(ic.ResultWarning, match="pooled incidence reached 1"):
        assert "doubt the p-value" in words(GrayTest(x, y, cause=1))
    with pytest.raises(ic.InputError, match="negative or undefined"):
        GrayTest(x, y, cause=1, rho=0.5)


def test_a_negative_variance_is_refused():
    """cmprsk gives these data a chi-square of -0.526."""
    time = [2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 1, 1]
    status = [2, 1, 1, 1, 1, 1, 1, 1, 1, 0, 2, 1]
    group = [3, 2, 4, 1, 3, 2, 1, 4, 2, 2, 1, 1]
    with pytest.raises(ic.InputError, match="negative or undefined"):
        GrayTest.from_arrays(time, status, group, cause=1)


@pytest.mark.parametrize("small_groups", [1, 2])
def test_a_huge_group_acts_as_a_known_incidence(small_groups):
    few = [Outcomes([1, 2, 3, 4, 6], [1, 2, 1, 1, 0]), Outcomes([2, 2.5, 5], [1, 1, 2])]
    large, huge = (
        GrayTest(
            *few[:small_groups], Outcomes([1.5, 2, 5, 7], [1, 2, 1, 0], weights=[size] * 4), cause=1
        )
        for size in (1e6, 1e11)
    )
    assert huge.df == small_groups
    assert huge.statistic == pytest.approx(large.statistic, rel=1e-3)


def test_refusals():
    x, late = Outcomes([1, 2, 5], [1, 2, 0]), Outcomes([3, 4], [1, 2], entry=[0, 1])
    for groups, options, message in [
        ((x, late), {}, "does not hold under delayed entry"),
        ((x,), {}, "two or more groups"),
        ((x, {"a": x}), {}, "every group must map strata"),
        ((x, x.lifetimes()), {}, "takes an Outcomes"),
        ((x, x), {"cause": 0}, "no cause 0"),
        ((x, x), {"rho": np.nan}, "rho"),
    ]:
        with pytest.raises(ic.InputError, match=message):
            GrayTest(*groups, **{"cause": 1} | options)
    assert GrayTest(x.after(1), late.after(1), cause=2).df == 1
