import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import idpcore as ic
from idpcore import InputError, Lifetimes, Outcomes, ResultWarning
from tests.text import words

# Times that are equal, tied by the tolerance, and just too far apart for that.
TIMES = st.sampled_from([1, 2, 2 - 1e-10, 2 + 1e-10, 2.5, 2.5 + 2e-10, 2.5 + 3e-10, 4, 7])
ROWS = st.lists(
    st.tuples(TIMES, st.integers(0, 3), st.sampled_from([1, 2, 0.5]), st.sampled_from([0, 0.5])),
    min_size=1,
    max_size=12,
)


def build(rows):
    time, status, weights, entry = map(np.array, zip(*rows, strict=True))
    return Outcomes(time, status, weights=weights, entry=entry)


@given(ROWS, st.booleans())
def test_each_cause_has_the_counts_of_its_own_lifetimes(rows, weighted):
    time, status, weights, entry = map(np.array, zip(*rows, strict=True))
    options = {"weights": weights if weighted else None, "entry": entry}
    data = Outcomes(time, status, **options)
    assert data.causes == tuple(sorted(set(status) - {0}))
    assert data.events.shape == (len(data.time), len(data.causes))
    assert data.lifetimes() == data.all_causes == Lifetimes(time, status > 0, **options)
    for cause in data.causes:
        alone = Lifetimes(time, status == cause, **options)
        assert data.lifetimes(cause) == alone
        assert data.at_risk.tolist() == alone.at_risk.tolist()
        assert data.table([2, 9])[f"events_{cause}"].tolist() == alone.table([2, 9]).events.tolist()
    both = data.with_causes(1, 2).lifetimes(1, 2, 1)
    assert both == Lifetimes(time, np.isin(status, [1, 2]), **options)


@given(ROWS, ROWS)
def test_tables_add_like_their_rows(first, second):
    first, second = ([(round(t, 1), *rest) for t, *rest in rows] for rows in (first, second))
    first[0], second[0] = (*first[0][:3], 0.5), (*second[0][:3], 0.5)
    total = sum([build(first), build(second)])
    assert total == build(first + second) == build(second) + build(first)
    assert total.causes == build(first + second).causes
    assert pickle.loads(pickle.dumps(total)) == total != build(first)


@given(ROWS, st.sampled_from([0, 0.7, 1, 2, 2.5]))
def test_a_landmark_acts_on_each_cause(rows, landmark):
    data = build([*rows, (9, 1, 1, 0)])
    later = data.after(landmark)
    assert later.causes == data.causes
    for cause in data.causes:
        alone = data.lifetimes(cause).table([landmark, landmark + 1.1, 20]).events
        assert later.table([1.1, 20])[f"events_{cause}"].tolist() == (alone[1:] - alone[0]).tolist()
    assert later.events.sum(axis=1).tolist() == later.all_causes.events.tolist()


@pytest.mark.parametrize("step", [1, 0.5])
def test_many_rows_are_counted_alike_whether_or_not_times_are_whole(step):
    time, status, weights = np.random.default_rng(0).integers([3, 0, 1], [900, 4, 3], (5000, 3)).T
    data = Outcomes(time * step, status, weights=weights)
    expected = pd.crosstab(time, status, weights, aggfunc="sum").fillna(0)
    assert (data.time / step).tolist() == expected.index.tolist()
    assert np.array_equal(np.c_[data.censored, data.events], expected)
    assert data.all_causes == Lifetimes(time * step, status > 0, weights=weights)


def test_causes_as_text():
    status = ["Relapse", "alive", "death ", "Relapse", "relapse", "ALIVE"]
    data = Outcomes([1, 2, 3, 4, 5, 6], status, censored="alive")
    assert data.causes == ("death", "relapse") and data.events.sum(axis=0).tolist() == [1, 3]
    assert "spellings of 'relapse' were taken as one cause" in words(data)
    assert Outcomes([1, 2, 3], ["c", "C", "x"], censored="x").causes == ("C", "c")
    ordered = pd.Categorical(["a", "z", "none"], ["none", "z", "a"], ordered=True)
    assert Outcomes([1, 2, 3], ordered, censored="none").causes == ("z", "a")


@pytest.mark.parametrize(
    ("status", "censored"),
    [
        (np.array([1.0, 0, 2, 0]), 0),
        (np.array([1, -1, 2, 999]), [-1, 999]),
        (["1", "0", "2.0", "0"], 0),
        ([1, None, 2, np.nan], None),
        (pd.array([1, 0, 2, 0], "Int64"), "0"),
    ],
)
def test_ways_to_write_one_status(status, censored):
    assert Outcomes([1, 2, 3, 4], status, censored=censored) == Outcomes([1, 2, 3, 4], [1, 0, 2, 0])


def test_a_cause_is_known_or_a_slip():
    data = Outcomes([1, 2], [1, 0])
    for slip in (2, 0, "relapse", None, [1]):
        with pytest.raises(InputError, match="the causes are 1"):
            data.events_of(slip)
    assert data.with_causes(2).events_of(2).tolist() == [0, 0] and data.with_causes(2) == data
    assert data.events_of("1").tolist() == data.events_of(np.int8(1)).tolist() == [1, 0]
    assert data != Outcomes([1, 2], [2, 0]) and not data.events.flags.writeable


@pytest.mark.parametrize(
    ("status", "censored"),
    [(["alive", "death"], 0), ([0, 1], 9), (["lost", "death"], "losst"), ([0, 1], "censored")],
)
def test_the_censored_are_not_taken_for_a_cause(status, censored):
    with pytest.raises(InputError, match="matches nothing"):
        Outcomes([1, 2], status, censored=censored)


def test_doubtful_codings_are_warned_of():
    with pytest.warns(ResultWarning, match="nobody is censored"):
        Outcomes([1, 2], ["C", "R"])
    with pytest.warns(ResultWarning, match="'alive', read as a cause"):
        Outcomes([1, 2], ["alive", "censored"], censored="censored")
    with pytest.warns(ResultWarning, match="read as different causes"):
        Outcomes([1, 2, 3], ["relapse", "Relapse.", 0])
    with pytest.warns(ResultWarning, match="CDISC"):
        Outcomes([1, 2], pd.Series([0, 1], name="CNSR"))
    assert Outcomes([1, 2], ["C", "R"], censored=[]).n == Outcomes([1, 2], [1, 2]).n == 2


def test_the_checks_are_those_of_lifetimes():
    for time, status, options, message in [
        ([1, -2], [1, 0], {}, "not negative"),
        ([1, 2], [1], {}, "equally long"),
        ([1, 2], None, {}, "status is None"),
        ([], [], {}, "no rows"),
        ([1, 2, 3], [1, np.nan, 0], {}, "missing value: nan at row 1"),
        ([1, 2], [1, 0], {"entry": [1, 0]}, "must come before"),
        ([1, np.nan], [2, 0], {"missing": "drop"}, "every censored one"),
        (np.zeros(300), np.arange(300), {}, "swapped"),
    ]:
        with pytest.raises(InputError, match=message):
            Outcomes(time, status, **options)
    data = Outcomes([1, 2, 3, 4], [1, "unknown", 0, 2], missing="drop")
    assert data.dropped == 1 and data == Outcomes([1, 3, 4], [1, 0, 2])


@pytest.mark.parametrize(
    "model",
    [
        ic.KaplanMeier,
        ic.IDPCurve,
        ic.NPICurve,
        ic.BerlinerHill,
        ic.HazardMixture,
        lambda data: ic.IDPTest(data, data),
        lambda data: ic.LogRankTest(data, data),
        lambda data: ic.compare_pairs({"a": data, "b": data}),
        lambda data: ic.GroupedCounts.from_lifetimes(data, [0, 1]),
    ],
)
def test_models_of_one_event_refuse_competing_causes(model):
    with pytest.raises(InputError, match=r"AalenJohansen.*any cause, pass data.lifetimes\(\)"):
        model(Outcomes([1, 2, 3], [1, 2, 0]))


def test_a_curve_that_censors_the_rivals_says_so():
    data = Outcomes([1, 2, 3], [1, 2, 0])
    assert "overstates its risk" in words(ic.KaplanMeier(data.lifetimes(1)))
    assert "overstates" not in words(ic.KaplanMeier(data.lifetimes(1, 2)))


@pytest.mark.parametrize("later", [0, 1e-12])
def test_one_tie_among_many_distinct_times_wherever_it_falls(later):
    """Rows are counted in blocks, by a quicker route where a block has no tie."""
    rng, size = np.random.default_rng(0), 300
    for place in range(1, size):
        row = np.arange(size) - (np.arange(size) >= place)
        time, status = row + 0.5, rng.integers(4, size=size)
        time[place] *= 1 + later
        expected = np.zeros((size - 1, 4))
        np.add.at(expected, (row, status), 1)
        order = rng.permutation(size)
        data = Outcomes(time[order], status[order])
        assert np.array_equal(data.time, np.arange(size - 1) + 0.5)
        assert np.array_equal(np.c_[data.censored, data.events], expected)
        assert np.array_equal(data.all_causes.events, expected[:, 1:].sum(axis=1))
        assert np.array_equal(data.at_risk, expected.sum(axis=1)[::-1].cumsum()[::-1])


def test_codes_too_long_for_a_float_stay_apart(tmp_path):
    first = 900_000_000_000_207_008
    time, codes = [1, 2, 3, 4], [first, first + 1, first + 2, first + 1]
    pd.DataFrame({"time": time, "code": codes}).to_csv(path := tmp_path / "a.csv", index=False)
    from_file = ic.read_file(path, time="time", event="code", censored_value=first)
    for data in (Outcomes(time, np.array(codes), censored=first), from_file):
        assert data.causes == (first + 1, first + 2)
        assert data.events_of(first + 1).tolist() == [0, 1, 0, 1]
        assert data.with_causes(first + 3).causes[-1] == first + 3
    for with_gap in ([*codes, np.nan], pd.Series([*codes, None], dtype="Int64")):
        data = Outcomes([*time, 5], with_gap, censored=[first, None])
        assert data.causes == (first + 1, first + 2) and data.censored.sum() == 2
    one_cause = ic.read_file(path, time="time", event="code", event_value=first + 1)
    assert one_cause.events.tolist() == [0, 1, 0, 1]
