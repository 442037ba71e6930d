import pickle
from datetime import timedelta

import pandas as pd
import pytest

import idpcore as ic
from idpcore.present.terms import Terms

FRAME = pd.DataFrame(
    {
        "t": [1, 2, 3, 4],
        "status": [1, 2, 0, 1],
        "sex": [1, 1, 2, 2],
        "arm": ["a", "a", "b", "b"],
        "smoker": [True, True, False, False],
    }
)


def read(**options):
    return ic.read_frame(FRAME, time="t", **options)


@pytest.mark.parametrize(
    ("by", "names"),
    [
        ("sex", ["sex = 1", "sex = 2"]),
        ("arm", ["a", "b"]),
        ("smoker", ["smoker = False", "smoker = True"]),
        (["arm", "sex"], ["a, sex = 1", "b, sex = 2"]),
    ],
)
def test_a_label_that_says_nothing_alone_gets_its_column(by, names):
    assert [group._name for group in read(by=by).values()] == names


def test_labels_stay_as_they_are_and_the_users_own_win():
    x, y = read(by="sex").values()
    assert (x.label, ic.IDPTest(x, y).labels) == ("1", ("1", "2"))
    assert ic.IDPTest(x, y, labels=("men", "women"))._names == ("men", "women")
    test = ic.IDPTest.from_arrays(FRAME.t, FRAME.status > 0, FRAME.sex, time_unit="years")
    assert (test._names, test._terms.unit) == (("sex = 1", "sex = 2"), "years")


def test_names_survive_every_way_to_another_table():
    data = read(event_name="relapse", time_unit="days")
    for table in (data, data + data, data.after(1), pickle.loads(pickle.dumps(data))):
        assert table._terms[:3] == Terms("relapse", "days")[:3]
    assert read().named(event_name="relapse", time_unit="days")._terms == data._terms
    causes = read(event="status", censored_value=0).named(time_unit="days")
    for table in (causes, causes + causes, causes.after(1), causes.lifetimes(1)):
        assert table._terms.unit == "days"


def test_dates_and_durations_are_days_and_cannot_be_renamed():
    dates = pd.DataFrame({"start": ["2020-01-31"], "end": ["2020-03-31"]})
    assert ic.read_frame(dates, start="start", end="end")._terms.unit == "days"
    with pytest.raises(ic.InputError, match="does not convert"):
        ic.read_frame(dates, start="start", end="end", time_unit="months")
    with pytest.raises(ic.InputError, match="does not convert"):
        ic.Lifetimes([timedelta(3)], time_unit="hours")


@pytest.mark.parametrize(
    "join", [ic.IDPTest, ic.LogRankTest, ic.NPIComparison, ic.Lifetimes.__add__]
)
def test_samples_in_different_units_are_not_put_together(join):
    join(read(time_unit="Days"), read(time_unit="day"))
    with pytest.raises(ic.InputError, match="different units: days and months"):
        join(read(time_unit="days"), read(time_unit="months"))


def test_bad_names():
    with pytest.raises(ic.InputError, match="event_name must be text"):
        read(event_name=1)
    with pytest.raises(ic.InputError, match="own names"):
        read(event="status", censored_value=0, event_name="relapse")


def test_a_landmark_is_named_wherever_a_time_is():
    later = ic.datasets.leukaemia()["6-MP"].named(time_unit="weeks").after(1).after(3)
    assert later.plot().get_xlabel() == "Time from the landmark at 4 weeks (weeks)"
    table = ic.SurvivalTable(later, times=[70], show_in="days").to_markdown()
    assert "at 70 days after the landmark" in table and "from the landmark at 28 days" in table
    assert "up to 9 weeks after the landmark" in ic.IDPTest(later, later, horizon=9)._finding()
