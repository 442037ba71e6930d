import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from idpcore import InputError, KaplanMeier, Lifetimes, LogRankTest, ResultWarning, read_frame
from tests.reading.engines import from_text, readers
from tests.text import words

TWO_TIMES = """vital_status,days_to_death,days_to_last_follow_up
Dead,100,--
Dead,300,--
Alive,--,400
Alive,--,900
Alive,--,1200
"""
BLANK_EVENTS = "years,outcome\n2,revised\n3,\n5,\n6,revised\n8,\n"
THREE_DATES = """diagnosed,died,last_seen
2020-01-01,2020-06-01,
2020-01-01,,2020-03-01
2020-01-01,,2022-01-01
"""
TWO_LISTS = "failures,suspensions\n10,50\n20,50\n30,50\n,50\n,50\n"
PRISM = "Days,Control,Treated\n12,1,\n20,0,\n31,1,\n15,,1\n40,,0\n44,,1\n"
COUNTS = """strain,day,dead,censored
wt,10,2,0
wt,12,5,1
wt,14,3,0
mut,10,0,0
mut,14,3,1
mut,18,6,0
"""
COUNTED = {"time": "day", "deaths": "dead", "withdrawals": "censored"}


def survival(data, t):
    return pytest.approx(KaplanMeier(data).survival(t))


@readers
def test_the_time_in_two_columns(read):
    names = {"time": "days_to_death", "event": "vital_status"}
    for missing in ("raise", "drop"):
        with pytest.raises(InputError, match="every censored.*last_seen"):
            read(TWO_TIMES, **names, missing=missing)
    data = read(TWO_TIMES, **names, last_seen="days_to_last_follow_up")
    assert data.n == 5 and survival(data, 365) == 0.6
    assert read(TWO_TIMES, time="days_to_death", last_seen="days_to_last_follow_up") == data


def test_the_event_decides_between_two_times():
    names = {"time": "t", "event": "e", "last_seen": "seen"}
    text = "e,t,seen\ndead,9,4\nalive,,7\nalive,5,\nalive,0,8\n"
    assert from_text(text, **names) == Lifetimes.parse("9 7+ 5+ 8+")
    with pytest.raises(InputError, match="missing value.*line 6, under 't'"):
        from_text(text + "dead,,3\n", **names)


def test_an_unknown_time_is_not_taken_for_no_event():
    text, names = "t,seen\n,7\nunknown,5\n3,\n", {"time": "t", "last_seen": "seen"}
    with pytest.raises(InputError, match="'unknown' at line 3.*blank_event"):
        from_text(text, **names)
    assert from_text(text, **names, missing="drop") == Lifetimes.parse("7+ 3")
    assert from_text(text, **names, blank_event="censored") == Lifetimes.parse("7+ 5+ 3")


@readers
def test_a_blank_event_that_means_censored(read):
    names = {"time": "years", "event": "outcome"}
    for options in ({}, {"missing": "drop", "event_value": "revised"}, {"event_value": "revised"}):
        with pytest.raises(InputError, match="blank_event") as caught:
            read(BLANK_EVENTS, **names, **options)
        assert "drop" not in str(caught.value)
    data = read(BLANK_EVENTS, **names, blank_event="censored")
    assert survival(data, 6) == 0.4 and "a blank is censored" in words(data)


def test_only_a_blank_is_a_blank_event():
    names = {"time": "years", "event": "outcome", "blank_event": "censored"}
    with pytest.raises(InputError, match="missing value: 'lost'"):
        from_text(BLANK_EVENTS + "9,lost\n", **names, na_values=["lost"])
    with pytest.raises(InputError, match="event_value"):
        from_text(BLANK_EVENTS + "9,lost\n", **names)
    with pytest.raises(InputError, match="ambiguous"):
        from_text("t,censored\n1,x\n2,\n", time="t", event="censored", blank_event="censored")


@readers
def test_three_dates(read):
    names = {"start": "diagnosed", "end": "died"}
    with pytest.raises(InputError, match="last_seen.*Only if all.*cutoff"):
        read(THREE_DATES, **names)
    data = read(THREE_DATES, **names, last_seen="last_seen")
    assert data == Lifetimes.parse("152 60+ 731+") and survival(data, 365) == 0.5
    cut = read(THREE_DATES, **names, last_seen="last_seen", cutoff="2020-12-31")
    assert cut == Lifetimes.parse("152 60+ 365+")


def test_a_blank_event_beside_dates_is_named():
    text = "a,b,status\n2020-01-01,2020-03-01,dead\n2020-01-01,2020-05-01,\n"
    names = {"start": "a", "end": "b", "event": "status"}
    with pytest.raises(InputError, match="event column 'status' has a missing value: '' at line 3"):
        from_text(text, **names)
    assert from_text(text, **names, blank_event="censored") == Lifetimes.parse("60 121+")


@readers
def test_failures_and_suspensions_in_two_lists(read):
    with pytest.raises(InputError, match="censored_times") as caught:
        read(TWO_LISTS, time="failures")
    assert "drop" not in str(caught.value)
    with pytest.raises(InputError, match="separate lists.*censored_times"):
        read(TWO_LISTS, time="failures", last_seen="suspensions")
    data = read(TWO_LISTS, time="failures", censored_times="suspensions")
    assert data.n == 8 and survival(data, 30) == 0.625


@readers
def test_an_event_column_a_group(read):
    groups = read(PRISM, time="Days", event=["Treated", "Control"])
    assert list(groups.items()) == [
        ("Treated", Lifetimes.parse("15 40+ 44")),
        ("Control", Lifetimes.parse("12 20+ 31")),
    ]
    with pytest.raises(InputError, match="own event column, name them all"):
        read(PRISM, time="Days", event="Control")
    with pytest.raises(InputError, match="missing value"):
        read(PRISM + "50,,\n", time="Days", event=["Control", "Treated"])


@readers
def test_counts_a_row(read):
    groups = read(COUNTS, **COUNTED, by="strain")
    assert groups["wt"] == Lifetimes.from_counts([10, 12, 14], [2, 5, 3], [0, 1, 0])
    assert LogRankTest(groups).pvalue == pytest.approx(0.000296, abs=5e-7)
    twice = read(COUNTS + COUNTS.partition("\n")[2], **COUNTED, by="strain")
    assert twice["mut"] == groups["mut"] + groups["mut"]


def test_a_bad_count():
    with pytest.raises(InputError, match="'censored' has a missing value.*line 8.*if need be 0"):
        from_text(COUNTS + "wt,20,1,\n", **COUNTED)
    with pytest.raises(InputError, match="'dead' must be finite and not negative"):
        from_text(COUNTS + "wt,20,-1,0\n", **COUNTED)
    with pytest.warns(ResultWarning, match="other count"):
        data = from_text(COUNTS + "wt,20,1,\n,,1,0\n", **COUNTED, missing="drop")
    assert data == from_text(COUNTS, **COUNTED) and data.dropped == 2


@pytest.mark.parametrize(
    "options",
    [
        COUNTED | {"event": "dead"},
        {"time": "day", "withdrawals": "censored"},
        {"time": "day", "censored_times": "dead", "last_seen": "dead"},
        {"time": "day", "event": ["dead", "censored"], "by": "strain"},
        {"time": "day", "blank_event": "censored"},
    ],
)
def test_no_option_is_silently_ignored(options):
    with pytest.raises(InputError, match="go(es)? with|no use|without an event column"):
        from_text(COUNTS, **options)


@given(st.lists(st.tuples(st.integers(1, 9), st.booleans()), min_size=1, max_size=12))
def test_every_layout_of_one_sample_reads_the_same(subjects):
    time, event = map(np.array, zip(*subjects, strict=True))
    days = pd.Series(pd.Timestamp("2020-02-25") + pd.to_timedelta(time, "D"))
    frame = pd.DataFrame({"t": time, "mark": np.where(event, "x", ""), "in": "2020-02-25"})
    frame = frame.assign(died=frame.t.where(event), seen=frame.t.mask(event))
    frame = frame.assign(d=event * 1, w=~event * 1, out=days.where(event), left=days.mask(event))
    for options in (
        {"time": "t", "event": "mark", "blank_event": "censored"},
        {"time": "died", "last_seen": "seen"},
        {"time": "died", "censored_times": "seen"},
        {"time": "t", "deaths": "d", "withdrawals": "w"},
        {"start": "in", "end": "out", "last_seen": "left"},
    ):
        assert from_text(frame.to_csv(), **options) == Lifetimes(time, event), options


def test_a_word_for_still_running_is_not_silently_dropped():
    text = "a,b\n2020-01-01,2020-01-11\n2020-01-01,ongoing\n"
    options = {"start": "a", "end": "b", "cutoff": "2020-01-31", "na_values": "ongoing"}
    with pytest.raises(InputError, match="'ongoing' at line 3.*blank_event"):
        from_text(text, **options)
    with pytest.warns(ResultWarning, match="may be the censored"):
        from_text(text, **options, missing="drop")
    assert from_text(text, **options, blank_event="censored") == Lifetimes.parse("10 30+")


def test_a_float32_still_meets_its_decimal():
    frame = pd.DataFrame({"t": np.float32([0.1, 99, np.nan]), "seen": [1, 1, 0.5], "e": [1, 1, 0]})
    options = {"time": "t", "event": "e", "last_seen": "seen"}
    assert read_frame(frame, **options) == Lifetimes.parse("0.1 99 0.5+")
    assert read_frame(frame, **options, na_values=99, missing="drop") == Lifetimes.parse("0.1 0.5+")
    assert read_frame(frame, **options, where={"t": 0.1}) == Lifetimes([0.1])


@readers
def test_dropping_a_blank_count_says_whom_it_loses(read):
    text = "t,d,w\n1,2,\n1,2,\n2,4,\n3,1,9\n"
    with pytest.warns(ResultWarning, match="8 in all.*fill in 0"):
        read(text, time="t", deaths="d", withdrawals="w", missing="drop")


def test_a_time_of_death_that_last_seen_overrules_is_noted():
    text = "cause,died,seen\ncancer,5,2\nheart,9,3\nalive,,7\n"
    data = from_text(text, time="died", last_seen="seen", event="cause", event_value="cancer")
    assert "'died' was not used in 1 row" in words(data)
