import numpy as np
import pandas as pd
import pytest

from idpcore import IDPCurve, InputError, KaplanMeier, Lifetimes, ResultWarning, read_frame
from tests.reading.engines import from_text, readers

SPLIT = "id,_t0,_t,_d\n1,0,5,0\n1,5,9,1\n2,0,7,1\n3,0,4,0\n3,4,12,0\n"
STATA = {"time": "_t", "event": "_d", "entry": "_t0", "id": "id"}


@readers
def test_split_records_are_joined(read):
    data = read(SPLIT, **STATA)
    assert data.n == 3 and KaplanMeier(data).median_follow_up == 12
    assert IDPCurve(data).data == Lifetimes.parse("9 7 12+")


@readers
@pytest.mark.parametrize(
    ("row", "message"),
    [("3,10,14,0", "overlap"), ("3,4,12,0", "or repeat"), ("2,7,8,1", "after the subject's event")],
)
def test_rows_that_cannot_be_one_lifetime(read, row, message):
    with pytest.raises(InputError, match=message):
        read(f"{SPLIT}{row}\n", **STATA)


def test_repeated_rows_without_entries():
    with pytest.raises(InputError, match="'1' at line 3.*entry="):
        from_text(SPLIT, time="_t", event="_d", id="id")


def test_a_gap_or_a_change_of_group_keeps_the_risk_sets():
    with pytest.warns(ResultWarning, match="1 gaps"):
        data = from_text(SPLIT.replace("3,4,12", "3,8,12"), **STATA)
    assert data.table([7, 9])["at_risk"].tolist() == [2, 2]
    with pytest.warns(ResultWarning, match="changes of group"):
        groups = from_text("id,_t0,_t,_d,g\n1,0,5,0,a\n1,5,9,1,b\n", **STATA, by="g")
    assert groups == {"a": Lifetimes.parse("5+"), "b": Lifetimes([9], entry=[5])}


def test_dated_rows_count_from_the_subjects_first_start():
    text = "id,a,b,e\nx,2020-01-11,2020-01-31,1\ny,2020-03-01,2020-03-05,0\n"
    text += "x,2020-01-01,2020-01-11,0\n"
    assert from_text(text, start="a", end="b", event="e", id="id") == Lifetimes.parse("30 4+")


@pytest.mark.parametrize("seed", range(10))
def test_splitting_at_random_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    entry, event = rng.integers(0, 3, 20) / 3, rng.random(20) < 0.6
    time = entry + rng.exponential(size=20)
    rows = []
    for subject in range(20):
        cuts = np.sort(rng.uniform(entry[subject], time[subject], rng.integers(4)))
        for start, stop in zip([entry[subject], *cuts], [*cuts, time[subject]], strict=True):
            rows.append((subject, start, stop, event[subject] and stop == time[subject]))
    frame = pd.DataFrame(rows, columns=["id", "_t0", "_t", "_d"]).sample(frac=1, random_state=seed)
    assert read_frame(frame, **STATA) == Lifetimes(time, event, entry=entry)


DATED = {"start": "a", "end": "b", "event": "e", "id": "id"}
SPELLS = """id,a,b,e
x,2020-01-01,2020-01-31,0
x,2020-01-31,2020-03-01,1
y,2020-01-01,2020-01-10,1
z,2020-01-01,2020-01-16,0
"""


@readers
@pytest.mark.parametrize(("cutoff", "x"), [("01-20", "19+"), ("01-31", "30+"), ("02-10", "40+")])
def test_a_cutoff_within_a_subjects_spells(read, cutoff, x):
    assert read(SPELLS, **DATED, cutoff=f"2020-{cutoff}") == Lifetimes.parse(f"{x} 9 15+")


def test_a_subject_whose_first_start_is_missing_has_no_times():
    data = from_text(SPELLS.replace("x,2020-01-01", "x,"), **DATED, missing="drop")
    assert data == Lifetimes.parse("9 15+") and data.dropped == 2


def test_a_death_on_the_first_day_among_spells():
    text = SPELLS.replace("01-10", "01-01")
    assert from_text(text, **DATED) == Lifetimes.parse("60 0 15+")
    with pytest.raises(InputError, match="never at risk"):
        from_text(f"{SPLIT}4,0,0,1\n5,2,6,1\n", **STATA)
