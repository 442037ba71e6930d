import numpy as np
import pandas as pd
import pytest

from idpcore import InputError, Lifetimes, ResultWarning


@pytest.mark.parametrize("missing", ["raise", "drop"])
@pytest.mark.parametrize(
    ("time", "event", "advice"),
    [
        ([100, 300, None, None], ["Dead", "Dead", "Alive", "Alive"], "every censored.*last_seen"),
        (
            [2, 3, 5, 6],
            pd.Series([1, None, None, 1], name="e"),
            "nobody would be censored.*blank_event",
        ),
    ],
)
def test_the_censored_are_never_all_dropped(time, event, advice, missing):
    with pytest.raises(InputError, match=advice) as caught:
        Lifetimes(time, event, missing=missing)
    assert 'missing="drop"' not in str(caught.value)


def test_dropping_that_depends_on_the_outcome_is_a_warning():
    rng = np.random.default_rng(0)
    time, event = rng.exponential(size=1000), rng.random(1000) < 0.5
    lost = rng.random(1000) < 0.1
    assert Lifetimes(np.where(lost, np.nan, time), event, missing="drop").dropped == lost.sum()
    biased = np.where(lost & ~event, np.nan, time)
    with pytest.warns(ResultWarning, match=f"0 of {event.sum()} events.*depends on the outcome"):
        Lifetimes(biased, event, missing="drop")
    with pytest.raises(InputError, match="biases the curve"):
        Lifetimes(biased, event)


def test_the_outcomes_are_those_of_event_value():
    status = pd.Series([1, 1, 0, 0], name="CNSR")
    with pytest.raises(InputError, match="every censored"):
        Lifetimes([None, None, 3, 4], status, event_value=0, missing="drop")


def test_a_column_of_failures_alone_may_hide_the_censored():
    with pytest.warns(ResultWarning, match="may be the censored"):
        Lifetimes(pd.Series([10, 20, None], name="failures"), missing="drop")


def test_gaps_among_bare_events_alone_are_a_warning():
    with pytest.warns(ResultWarning, match="nobody would be censored"):
        assert Lifetimes([1, 2, 3], [1, None, 1], missing="drop") == Lifetimes([1, 3])


@pytest.mark.parametrize(
    ("status", "event_value", "doubt"),
    [
        (["1", "NA", "1", "NA"], None, "nobody would be censored. If 'NA' means censored"),
        (["dead", ".", "dead", "."], None, "nobody would be censored"),
        (["censored", None, "censored", None], None, "there would be no event"),
        (["cancer", None, "heart", None], "cancer", "often blank.*blank_event"),
    ],
)
def test_an_empty_event_that_may_stand_for_an_outcome(status, event_value, doubt):
    event = pd.Series(status, name="status")
    with pytest.raises(InputError, match=doubt) as caught:
        Lifetimes([1, 2, 3, 4], event, event_value=event_value)
    assert 'missing="drop"' not in str(caught.value)
    with pytest.warns(ResultWarning, match=doubt):
        Lifetimes([1, 2, 3, 4], event, event_value=event_value, missing="drop")


def test_huge_weights_do_not_hide_a_missing_value():
    with pytest.raises(InputError, match="has a missing value"):
        Lifetimes([1, None, None], [1, 0, 0], weights=[1, 1e308, 1e308])
