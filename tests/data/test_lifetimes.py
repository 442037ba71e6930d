import datetime as dt
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import (
    GroupedCounts,
    IDPCurve,
    IDPTest,
    InputError,
    KaplanMeier,
    Lifetimes,
    ResultWarning,
)
from idpcore.data import ties
from tests import cohorts
from tests.text import words

TIME = [5, 1, 3, 3]
EXPECTED = Lifetimes.parse("1+ 3 3+ 5")


@pytest.mark.parametrize("n", [1, 50, 5000])
@pytest.mark.parametrize("kind", ["continuous", "days", "mostly whole", "huge span", "sparse"])
@pytest.mark.parametrize("weighted", [False, True])
def test_every_route_counts_like_a_dictionary(n, kind, weighted):
    rng = np.random.default_rng(n)
    time = {
        "continuous": rng.exponential(size=n).round(3),
        "days": rng.integers(0, 40, n) * 1.0,
        "mostly whole": np.r_[rng.integers(3, 40, n - 1), 2.5],
        "huge span": rng.choice([0, 5e-324, 1e-300, 1, 1e300, 1.7e308], n),
        "sparse": rng.integers(0, 50, n) * 1e9,
    }[kind]
    event, weights = rng.random(n) < 0.6, rng.integers(1, 4, n) if weighted else None
    counts = Counter()
    for i in range(n):
        counts[time[i], event[i]] += weights[i] if weighted else 1
    data = Lifetimes(time, event, weights=weights)
    assert data.time.tolist() == sorted(set(time))
    assert data.events.tolist() == [counts[t, True] for t in data.time]
    assert data.censored.tolist() == [counts[t, False] for t in data.time]
    assert_array_equal(data.at_risk, np.cumsum((data.events + data.censored)[::-1])[::-1])


@pytest.mark.parametrize(
    "event",
    [
        np.array([True, False, True, False]),
        [1, 0, 1, 0],
        np.array([1.0, 0.0, 1.0, 0.0]),
        pd.Series([1, 0, 1, 0], dtype="Int64"),
        pd.Series([True, False, True, False], dtype="boolean"),
        np.array([True, 0, 1.0, False], dtype=object),
        ["Dead", "alive", " DEAD ", "Alive"],
        ["deceased", "living"] * 2,
        ["Yes", "no"] * 2,
        ["TRUE", "false"] * 2,
        ["event", "censored"] * 2,
        np.array(["failed", "suspended"] * 2),
        ["1:DECEASED", "0:LIVING"] * 2,
        pd.Categorical(["dead", "alive"] * 2, categories=["alive", "dead", "unused"]),
    ],
)
def test_event_spellings(event):
    assert Lifetimes(TIME, event) == EXPECTED


def test_the_summary_says_how_words_were_read():
    summary = words(Lifetimes(TIME, ["dead", "alive"] * 2))
    assert "'dead' is an event and 'alive' is censored" in summary


@pytest.mark.parametrize(
    ("event", "listed"),
    [
        ([2, 1, 2, 1], "1, 2"),
        (np.array([2, 0, 1, 0]), "0, 1, 2"),
        ([5.5, 1, 3, 3], "1, 3, 5.5"),
        (["F", "S"] * 2, "'F', 'S'"),
        (["D"] * 4, "'D'"),
        (["dead", "Alive or dead of other cause"] * 2, "Alive or dead"),
        (["dead", "no"] * 2, "'no'"),
    ],
)
def test_other_codes_are_never_guessed(event, listed):
    with pytest.raises(InputError, match=rf"row \d.*{listed}.*event_value"):
        Lifetimes(np.array(TIME, float), event)


def test_event_value():
    assert Lifetimes(TIME, [2, 1, 2, 0], event_value=2) == EXPECTED
    assert Lifetimes(TIME, list("DADA"), event_value="D") == EXPECTED
    assert Lifetimes(TIME, [2, 1, 3, 0], event_value=[2, 3]) == EXPECTED
    assert Lifetimes(TIME, [0, 1, 0, 2], event_value=0) == EXPECTED
    assert Lifetimes(TIME, [1, 1, 1, 1], event_value=2).events.sum() == 0
    with pytest.warns(ResultWarning, match="'d'"):
        assert Lifetimes(TIME, list("DAdA"), event_value="D").events.sum() == 1


@pytest.mark.parametrize(
    ("event", "value"),
    [(list("DADA"), "d"), ([2, 1, 2, 1], "2"), (list("2121"), 2), (["Dead", "Alive"] * 2, "D")],
)
def test_an_event_value_that_looks_like_a_slip(event, value):
    with pytest.raises(InputError, match="matches nothing"):
        Lifetimes(TIME, event, event_value=value)


@pytest.mark.parametrize("name", ["CNSR", "censor", "Censored", "is_censored", "alive"])
def test_a_column_named_for_censoring_is_ambiguous(name):
    column = pd.Series([0, 1, 0, 1], name=name)
    with pytest.raises(InputError, match=f"{name}.*ambiguous.*event_value"):
        Lifetimes(TIME, column)
    assert Lifetimes(TIME, column, event_value=0) == EXPECTED


@pytest.mark.parametrize("gap", [np.nan, None, pd.NA, "NA", "[Not Available]", "'--", "", " "])
@pytest.mark.parametrize("role", ["time", "event", "weights"])
def test_missing_values(gap, role):
    columns = {"time": [*TIME, 9], "event": [1, 0, 1, 0, 1], "weights": [1] * 5}
    columns[role][4] = gap
    with pytest.raises(InputError, match=f'{role} has a missing.*row 4.*missing="drop"'):
        Lifetimes(**columns)
    data = Lifetimes(**columns, missing="drop")
    assert data == EXPECTED and data.dropped == 1 and "Dropped 1 row" in words(data)


@pytest.mark.parametrize("dtype", [int, float])
def test_masked_values_are_missing(dtype):
    time = np.ma.array([*TIME, 9], mask=[0, 0, 0, 0, 1], dtype=dtype)
    with pytest.raises(InputError, match="missing"):
        Lifetimes(time, np.array([1, 0, 1, 0, 1]))
    assert Lifetimes(time, [1, 0, 1, 0, 1], missing="drop") == EXPECTED


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": np.array([1, -2.0]), "event": np.ones(2)}, "time must be.*-2.0 at row 1"),
        ({"time": np.r_[np.ones(4000), -2], "event": np.ones(4001)}, "-2.0 at row 4000"),
        ({"time": np.array([np.inf, 1]), "event": np.ones(2)}, "inf at row 0"),
        ({"time": np.array([1, np.nan]), "event": np.ones(2)}, "missing"),
        ({"time": [None, 1, -2], "missing": "drop"}, "-2 at row 2"),
        ({"time": [1, 2], "weights": [1, -1]}, "weights must be.*row 1"),
        ({"time": [1, 2], "event": [1]}, "equally long"),
        ({"time": []}, "no rows"),
        ({"time": [1], "weights": [0]}, "no rows"),
        ({"time": [1, "two"]}, "not a number: 'two' at row 1"),
        ({"time": np.ones((2, 2))}, "one-dimensional"),
        ({"time": [True, False], "event": [3, 4]}, "swapped"),
        ({"time": pd.to_datetime(["2020-01-01"])}, "start and an end"),
        ({"time": [dt.date(2020, 1, 1)]}, "start and an end"),
        ({"time": pd.Series([1, 2]), "event": pd.Series([1, 0], [1, 0])}, "indexes"),
        ({"time": [1, 2], "entry": [0, 2]}, "entry must come before.*row 1"),
        ({"time": [1], "missing": "skip"}, "missing must be"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        Lifetimes(**arguments)


def test_time_zero_is_ordinary():
    data = Lifetimes([0.0, -0.0, 0.5], [1, 0, 1])
    assert data.time.tolist() == [0, 0.5] and not np.signbit(data.time[0])
    assert KaplanMeier(data).survival(0) == pytest.approx(2 / 3)


def test_near_times_are_one_time():
    assert len(Lifetimes([0.1 + 0.2, 0.3]).time) == 1
    days = np.arange(1, 3000)
    assert len(Lifetimes(np.r_[days / 365.25, days / 7 / (365.25 / 7)]).time) == len(days)
    assert len(Lifetimes([0.1 + 0.2, 0.3], tie_tolerance=0).time) == 2
    assert IDPTest(Lifetimes([0.1 + 0.2]), Lifetimes([0.3]), s=0).effect == (0.5, 0.5)
    assert KaplanMeier(Lifetimes([0.1 + 0.2, 1])).survival(0.3) == 0.5


def test_different_whole_numbers_are_never_one_time():
    data = Lifetimes([1e12 - 0.5, 1e12, 1e12 + 1, 1e12 + 2])
    assert data.time.tolist() == [1e12, 1e12 + 1, 1e12 + 2]
    assert KaplanMeier(data).survival([1e12 - 1, 1e12]).tolist() == [1, 0.5]
    assert IDPTest(Lifetimes([1e12]), Lifetimes([1e12 + 1]), s=0).effect == (1, 1)


def test_float32_times_meet_their_decimals():
    time = np.array([0.1, 0.7, np.nextafter(np.float32(0.7), np.float32(1))], dtype=np.float32)
    assert_allclose(KaplanMeier(Lifetimes(time)).survival([0.1, 0.7]), [2 / 3, 1 / 3])
    assert KaplanMeier(Lifetimes([0.7, 1])).survival(np.float32(0.7)) == 0.5


def test_durations_are_days():
    for time in (pd.to_timedelta(TIME, "D"), [dt.timedelta(hours=24 * t) for t in TIME]):
        data = Lifetimes(time, [1, 0, 1, 0])
        assert data == EXPECTED and "days" in words(data)
    assert KaplanMeier(data).survival(dt.timedelta(days=3)) == pytest.approx(2 / 3)


@pytest.mark.parametrize("dtype", ["f4", "i4", ">f8", ">i2", "u1", "f8"])
def test_array_layouts(dtype):
    time, event = np.repeat(TIME, 2).astype(dtype), np.repeat([1, 0, 1, 0], 2).astype(dtype)
    kept = time.copy()
    time.setflags(write=False)
    assert Lifetimes(time[::2], event[::2]) == EXPECTED
    own = time[::2].copy()
    assert Lifetimes(own, event[::2]) == EXPECTED
    assert_array_equal(own, kept[::2])
    assert own.flags.writeable


def test_weights():
    assert Lifetimes([*TIME, np.nan], [1, 0, 1, 0, 7], weights=[1, 1, 1, 1, 0]) == EXPECTED
    assert Lifetimes([1, 2], [1, 0], weights=[0.5, 0.25]).at_risk.tolist() == [0.75, 0.25]
    big = Lifetimes.from_counts([2, 1, 3], [1, 1e12, 0], [0, 1e12, 1])
    assert big.at_risk.tolist() == [2e12 + 2, 2, 1]
    assert KaplanMeier(big).survival(2) == pytest.approx((1e12 + 2) / (2e12 + 2) / 2, rel=1e-14)


def test_samples_add():
    rng = np.random.default_rng(0)
    time, event = cohorts.exponential(90, rng, days=True)
    entry = np.floor(time * rng.random(90))
    parts = [Lifetimes(time[k::3], event[k::3], entry=entry[k::3]) for k in range(3)]
    whole = Lifetimes(time, event, entry=entry)
    assert sum(parts) == whole and sum(parts) != Lifetimes(time, event)
    t = np.r_[whole.time, entry, 0, 1e6]
    assert_array_equal(
        whole.table(t)["at_risk"], ((entry < t[:, None]) & (t[:, None] <= time)).sum(1)
    )


def test_the_other_forms_of_data():
    time, event = np.array(TIME), np.array([True, False, True, False])
    structured = np.array(list(zip(event, time, strict=True)), dtype=[("e", bool), ("t", float)])
    for form in ((time, event), stats.CensoredData.right_censored(time, ~event), structured):
        assert IDPCurve(form).data == EXPECTED
    for form, message in ((time, "Lifetimes"), (stats.CensoredData([1], left=[2]), "NPICurve")):
        with pytest.raises(InputError, match=message):
            IDPCurve(form)


def test_notation():
    assert Lifetimes.parse("5, 1+,3\n> 3") == Lifetimes.parse("5,1*,3,3+") == EXPECTED
    for text in ("1 x", "1 + 2", "", "1,5 2,5+", "1,200 900"):
        with pytest.raises(InputError):
            Lifetimes.parse(text)


@pytest.mark.parametrize(
    ("event", "value"),
    [
        (["dead", "alive"], "died"),
        (["dead", "dead"], "died"),
        ([0, 1], 2),
        (["Relapse", "Death", "Well"], ["Relapse", "Daeth"]),
    ],
)
def test_an_event_value_that_matches_nothing_warns(event, value):
    with pytest.warns(ResultWarning, match="read as censored"):
        Lifetimes(np.ones(len(event)), event, event_value=value)


@pytest.mark.parametrize(
    "name",
    [
        "Alive?",
        "Alive (1=yes)",
        "still_alive",
        "event_free",
        "isCens",
        "os5cens",
        "CENS2",
        "censor (1=event-free)",
    ],
)
def test_names_under_which_1_means_alive(name):
    for column in (pd.Series([1, 0], name=name), pd.DataFrame({name: [1, 0]})):
        with pytest.raises(InputError, match="ambiguous"):
            Lifetimes([1, 2], column)


@pytest.mark.parametrize(
    "name", ["census_death", "disease_free_status", "status (1=dead, 0=alive)"]
)
def test_names_that_leave_no_doubt(name):
    assert Lifetimes([1, 2], pd.Series([1, 0], name=name)) == Lifetimes.parse("1 2+")


def test_parse_never_splits_a_number_at_its_comma():
    for text in ("1,200, 1,500+, 900", "1,5\n2,5+\n3,5"):
        with pytest.raises(InputError, match="comma inside a number"):
            Lifetimes.parse(text)
    assert Lifetimes.parse("1,2,3+,\n4,5") == Lifetimes.parse("1, 2, 3+, 4, 5")


def test_durations_and_iterators_as_objects():
    hours = np.array([np.timedelta64(36 * 3600 * 10**9, "ns"), None], dtype=object)
    data = Lifetimes(hours, missing="drop")
    assert data == Lifetimes(t for t in [1.5]) == Lifetimes({"a": 1.5}.values())
    assert KaplanMeier(data).survival([pd.Timedelta("1D"), pd.Timedelta("2D")]).tolist() == [1, 0]
    with pytest.raises(InputError, match="both be durations"):
        Lifetimes(hours[:1], entry=[1])


def test_float32_edges_meet_their_times():
    counts = GroupedCounts.from_lifetimes(
        Lifetimes([0.1, 0.3, 0.7]), np.float32([0, 0.1, 0.3, 0.7])
    )
    assert counts.events.tolist() == [0, 1, 1, 1]


@given(
    st.integers(-1, 4), st.sampled_from([0, 1e-11, -1e-11, 1e-9, 0.5]), st.sampled_from([1, 1e11])
)
def test_one_time_is_tied_as_it_would_be_among_many(whole, offset, scale):
    times, t = np.array([0, 1, 2.5, 3]) * scale, float((whole + offset) * scale)
    assert ties.snap(times, t, 1e-10) == ties.snap(times, [t], 1e-10)[0]
