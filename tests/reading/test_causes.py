import pandas as pd
import pyreadstat
import pytest

from idpcore import InputError, Outcomes, read_file
from tests.reading.engines import from_text, readers

TRIAL = """t,status,arm,site,n,from
5,1,a,x,1,0
5,1,a,x,1,0
7,2,a,y,3,2
8,0,a,x,1,0
4,1,b,x,2,1
9,0,b,y,1,0
"""
COLUMNS = {"time": "t", "event": "status", "censored_value": 0}


@readers
def test_groups_and_strata_share_the_causes(read):
    groups = read(TRIAL, **COLUMNS, by="arm", strata="site", weights="n", entry="from")
    assert groups["a"]["x"] == Outcomes([5, 5, 8], [1, 1, 0])
    assert groups["a"]["y"] == Outcomes([7], [2], weights=[3], entry=[2])
    assert groups["b"]["x"] == Outcomes([4, 4], [1, 1], entry=[1, 1])
    assert groups["b"]["y"].causes == (1, 2) and groups["b"]["y"].events_of(2).tolist() == [0]


@readers
def test_text_causes_with_blanks_and_unknowns(read):
    text = "t,status,keep\n1,relapse,1\n2,,1\n3,death,1\n3,death,1\n4,none,1\n5,?,1\n6,other,0\n"
    options = {"censored_value": "none", "blank_event": "censored", "where": {"keep": 1}}
    data = read(text, **COLUMNS | options, missing="drop")
    status = ["relapse", 0, "death", "death", 0]
    assert data == Outcomes([1, 2, 3, 3, 4], status) and data.dropped == 1
    assert data.causes == ("death", "relapse")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("t;status\n1,5;1,0\n2;0,0\n3;2\n4;1", {}, ([1.5, 2, 3, 4], [1, 0, 2, 1])),
        ("t,status\n0.4,1\n0.9,2\n1.2,0", {"resolution": 1}, ([1, 1, 2], [1, 2, 0])),
        ("t,seen,status\n1,9,1\n2,9,2\n,5,0", {"last_seen": "seen"}, ([1, 2, 5], [1, 2, 0])),
        (
            "t,status\n1,1\n2,9\n3,0\n4,2",
            {"na_values": [9], "missing": "drop"},
            ([1, 3, 4], [1, 0, 2]),
        ),
        (
            "id,from,t,status\na,3,6,2\nb,0,2,1\na,0,3,0",
            {"id": "id", "entry": "from"},
            ([6, 2], [2, 1]),
        ),
        (
            "a,b,status\n2020-01-01,2020-01-04,2\n2020-01-01,2020-03-01,1\n2020-01-02,,",
            {"time": None, "start": "a", "end": "b", "cutoff": "2020-01-11"},
            ([3, 10, 9], [2, 0, 0]),
        ),
    ],
)
def test_every_layout_keeps_the_causes(text, options, expected):
    assert from_text(text, **COLUMNS | options) == Outcomes(*expected)


def test_an_event_column_a_group():
    text = "t,A,B\n1,1,\n2,0,2\n3,,1"
    groups = from_text(text, time="t", event=["A", "B"], censored_value=0)
    assert groups == {"A": Outcomes([1, 2], [1, 0]), "B": Outcomes([2, 3], [2, 1])}
    with pytest.raises(InputError, match="holds no subject"):
        from_text(text, time="t", event=["A", "B"], censored_value="none")


@pytest.mark.parametrize("censored", [0, "None"])
def test_causes_go_by_their_value_labels(censored, tmp_path):
    labels = {"status": {0: "None", 1: "Relapse", 2: "Death", 9: "Unknown"}}
    frame = pd.DataFrame({"t": [1.0, 2, 3, 4], "status": [2, 0, 1, 9]})
    pyreadstat.write_sav(frame, path := str(tmp_path / "trial"), variable_value_labels=labels)
    data = read_file(path, **COLUMNS | {"censored_value": censored}, missing="drop")
    assert data == Outcomes([1, 2, 3], ["Death", 0, "Relapse"])
    assert data.causes == ("Relapse", "Death")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event_value": 1}, "does not go with event_value"),
        ({"event": None}, "without an event column"),
        ({"censored_value": "alive"}, "censored_value='alive' matches nothing"),
        ({"censored_value": None}, "For competing causes"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        from_text(TRIAL, **COLUMNS | options)


def test_a_cause_needs_an_end_date():
    text, dates = "a,b,status\n2020-01-01,,2\n2020-01-01,,0", {"start": "a", "end": "b"}
    with pytest.raises(InputError, match="marks an event in a row with no end"):
        from_text(text, **dates, event="status", censored_value=0, cutoff="2020-02-01")
