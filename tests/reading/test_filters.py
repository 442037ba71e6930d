import numpy as np
import pandas as pd
import polars as pl
import pytest

from idpcore import InputError, KaplanMeier, Lifetimes, ResultWarning, read_frame
from idpcore.reading.request import Request
from idpcore.reading.sources.lazy import load_frame
from tests.reading.engines import engines, from_text, readers
from tests.text import words

ADTTE = """USUBJID,PARAMCD,TRT01P,AVAL,CNSR
S1,OS,A,100,0
S1,PFS,A,40,0
S2,OS,A,300,1
S2,PFS,A,90,0
S3,OS,A,250,0
S3,PFS,A,120,0
S4,OS,B,400,2
S4,PFS,B,200,0
"""
CDISC = {"time": "AVAL", "event": "CNSR", "event_value": 0}
CODES = "months,status\n3,Dead\nBlank(s),Dead\n9999,Alive\n12,Not Reported\n40,Alive\n"


@readers
def test_endpoints_are_never_pooled(read):
    with pytest.raises(InputError, match="'PARAMCD' holds several endpoints.*where="):
        read(ADTTE, **CDISC, by="TRT01P")
    arm = read(ADTTE, **CDISC, by="TRT01P", where={"PARAMCD": "OS"})["A"]
    assert arm.n == 3 and KaplanMeier(arm).survival(200) == pytest.approx(2 / 3)
    assert "Read 8 rows. - Kept 4 rows where PARAMCD is 'OS'; left out 4." in words(arm)
    assert read(ADTTE, **CDISC, by=["PARAMCD", "TRT01P"])["OS", "A"] == arm


@engines
@pytest.mark.parametrize("seed", range(2))
def test_where_agrees_with_pandas(convert, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "t": rng.integers(1, 9, 200),
            "site": rng.choice(["007", "7", "b", None], 200),
            "dose": rng.choice([1, 2.5, 3, np.nan], 200),
            "flag": rng.random(200) < 0.7,
        }
    )
    where = {"site": ["007", None], "dose": ["1", 2.5], "flag": True}
    kept = (frame.site.isna() | (frame.site == "007")) & frame.dose.isin([1, 2.5]) & frame.flag
    assert read_frame(convert(frame), time="t", where=where) == Lifetimes(frame.t[kept])


def test_a_lazy_frame_is_filtered_and_counted_in_its_engine():
    frame = pl.LazyFrame({"t": np.arange(9000) % 3, "patient": np.arange(9000)})
    loaded = load_frame(frame, Request(time="t", where={"patient": range(300)}))
    assert loaded.repeats.tolist() == [100] * 3 and loaded.left_out == 8700


def test_a_value_that_is_not_there():
    with pytest.raises(InputError, match="No row has 'os'.*holds 'OS', 'PFS'"):
        from_text(ADTTE, **CDISC, where={"PARAMCD": "os"})
    with pytest.raises(InputError, match="all the conditions"):
        from_text(ADTTE, **CDISC, where={"USUBJID": "S1", "TRT01P": "B"})
    with pytest.warns(ResultWarning, match="No row has 'C'"):
        from_text(ADTTE, **CDISC, where={"PARAMCD": "OS", "TRT01P": ["A", "C"]})
    with pytest.warns(ResultWarning, match="also holds 'os', left out"):
        from_text(ADTTE.replace("S3,OS", "S3,os"), **CDISC, where={"PARAMCD": "OS"})


def test_rows_that_are_left_out_are_not_checked():
    text = 't,e,g\n1.5,1,a\n"2,5",#REF!,b\n7+,maybe,b\n'
    assert from_text(text, time="t", event="e", where={"g": "a"}) == Lifetimes([1.5])


@readers
def test_more_values_that_mean_missing(read):
    names = {"time": "months", "event": "status"}
    with pytest.raises(InputError, match=r"Blank\(s\).*na_values"):
        read(CODES, **names)
    codes = ["Blank(s)", 9999, "not reported"]
    with pytest.raises(InputError, match="'months' has a missing value"):
        read(CODES, **names, na_values=codes)
    data = read(CODES, **names, na_values=codes, missing="drop")
    assert data == Lifetimes.parse("3 40+") and data.dropped == 3


@readers
def test_a_code_is_neither_summed_nor_rounded(read):
    text = "t,w\n1,4\n1,5\n1,9\n8.5,1\n9,1\n"
    options = {"time": "t", "weights": "w", "missing": "drop", "resolution": 1}
    assert read(text, **options, na_values={"w": 9}) == Lifetimes([1, 9], weights=[9, 2])
    with pytest.warns(ResultWarning, match="no event column"):
        assert read(text, **options, na_values="9") == Lifetimes([1, 9], weights=[9, 1])


def test_a_lone_row_of_nines_is_doubted():
    with pytest.warns(ResultWarning, match="9999, far beyond.*na_values"):
        from_text("t\n3\n40\n9999\n", time="t")
    assert from_text("t\n700\n999\n", time="t").n == 2


def test_na_values_of_a_column_that_is_not_read():
    with pytest.raises(InputError, match="'arm', which is not among those being read: 't'"):
        from_text("t,arm\n1,a\n", time="t", na_values={"arm": [9]})
