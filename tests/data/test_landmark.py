import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import idpcore as ic
from tests.text import words

SUBJECTS = st.lists(
    st.tuples(st.integers(0, 6), st.integers(1, 6), st.booleans()), min_size=1, max_size=12
)


@given(SUBJECTS, st.integers(0, 8))
def test_after_counts_the_subjects_alive_at_the_landmark(subjects, landmark):
    entry, stay, died = map(np.array, zip(*subjects, strict=True))
    time = entry + stay
    data = ic.Lifetimes(time, died, entry=entry)
    alive = (time > landmark) | ((time == landmark) & ~died)
    if not alive.any():
        with pytest.raises(ic.InputError, match="Nobody is known to reach"):
            data.after(landmark)
        return
    later = data.after(landmark)
    assert later.n == alive.sum()
    assert ("Entry is delayed" in words(later)) == (entry > landmark).any()
    for row in later.table(np.arange(0.5, 13, 0.5)):
        t = row["time"] + landmark
        assert row["at_risk"] == ((entry < t) & (time >= t)).sum()
        assert row["events"] == (alive & died & (time <= t)).sum()
        assert row["censored"] == (alive & ~died & (time <= t)).sum()
    assert later.table(0)["at_risk"] == (alive & (entry <= landmark)).sum()


def test_survival_after_a_landmark_is_conditional_survival():
    data = ic.datasets.leukaemia()["6-MP"]
    whole, later = ic.KaplanMeier(data), ic.KaplanMeier(data.after(10))
    t = np.arange(20)
    np.testing.assert_allclose(later.survival(t), whole.survival(t + 10) / whole.survival(10))
    assert later.data.label == "6-MP" and "landmark at time 10" in words(later)


def test_a_landmark_is_tied_like_any_time():
    data = ic.Lifetimes([0.1 + 0.2, 0.1 + 0.2, 1.3], [1, 0, 1])
    assert data.after(0.3) == ic.Lifetimes([0, 1], [0, 1])
    assert data.after(datetime.timedelta(days=1)) == data.after(1)


@pytest.mark.parametrize("landmark", [-1, np.nan, np.inf, "3", [1, 2], None])
def test_a_bad_landmark_is_refused(landmark):
    with pytest.raises(ic.InputError, match="landmark"):
        ic.Lifetimes([1, 5]).after(landmark)


@pytest.mark.parametrize("landmark", [5.1, np.float32(5.1)])
def test_float32_times_still_meet_their_decimals(landmark):
    time, entry = np.float32([5.1, 5.3, 5.4, 6]), np.float32([0, 0, 0, 5.3])
    table = ic.Lifetimes(time, entry=entry).after(landmark).table([0.2, 0.3])
    assert table.events.tolist() == [1, 2] and table.at_risk.tolist() == [2, 2]
