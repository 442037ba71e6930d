import bz2
import datetime as dt
import gzip
import io
import lzma
import zipfile
from importlib import import_module

import numpy as np
import openpyxl
import polars as pl
import pytest

from idpcore import (
    InputError,
    Lifetimes,
    ResultWarning,
    datasets,
    read_file,
    read_frame,
    read_life_table,
)
from idpcore.reading.sources import delimited, parquet, source
from tests.text import words

COLUMNS = {"time": "time", "event": "status", "by": "arm"}
TEXT = "time,status,arm\n1.5,1,Zürich\n12,0,007\n1250.25,1,007\n3,0,Zürich\n"
EXPECTED = {"007": Lifetimes.parse("12+ 1250.25"), "Zürich": Lifetimes.parse("1.5 3+")}
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_file(
        io.BytesIO(content), **(options if {"time", "start"} & set(options) else COLUMNS | options)
    )


def zipped(content):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("trial.csv", content)
    return out.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


FORMS = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "two encodings": (TEXT.replace("arm", "arm,größe") + "# Größe\n")
    .encode()
    .replace(b"\xc3\xbc", b"\xfc", 1),
    "full-width digits": TEXT.replace("12,", "\uff11\uff12,"),
    "windows": TEXT.replace("\n", "\r\n"),
    "old mac": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(",", "\t"),
    "pipes": TEXT.replace(",", "|"),
    "spaces": TEXT.replace(",", "   "),
    "european": EUROPEAN,
    "european thousands": EUROPEAN.replace("1250", "1.250"),
    "spaced thousands": EUROPEAN.replace("1250", "1\u202f250"),
    "quoted thousands": TEXT.replace("1250.25", '"1,250.25"'),
    "quoted commas": TEXT.replace("1.5", '"1,5"').replace("1250.25", '"1250,25"'),
    "excel hint": "sep=;\n" + EUROPEAN,
    "title": 'Survival time, by "arm\nexported today\n\n' + TEXT,
    "cbioportal": ("#Time,Status,Arm\n#a,b,c\n#NUMBER,STRING,STRING\n#1,1,1\n" + TEXT).replace(
        ",", "\t"
    ),
    "commented header": "# " + TEXT,
    "empty rows": TEXT.replace("\n", "\n\n,,\n \n"),
    "comments": TEXT + "# the end\n",
    "padding": TEXT.replace("time,status,arm", " TIME , Status ,Arm ").replace(",0,", " , 0 , "),
    "trailing separators": TEXT.replace("\n", ",\n").replace("arm,", "arm"),
    "notes over two lines": TEXT.replace("arm", "arm,note").replace("12,0,007", '12,0,007,"a,\nb"'),
    "an address": TEXT.replace("arm", "arm,at").replace("0,007", '0,007,"12 Hill St\nA, B, C, D"'),
    "a list in a note": TEXT.replace("arm", "arm,n").replace("0,007", '0,007,"at:\n10, 20, 40" '),
    "identifiers with a hash": "id," + TEXT.strip().replace("\n", "\n#7,"),
    "a remark under labels": "id," + TEXT.strip().replace("\n", "\nP,") + "\n# end of site 1",
    "a note first": "n," + TEXT.strip().replace("\n", '\n"a\nb",'),
    "spaces before quotes": TEXT.replace(",007", ', "007"'),
    "remarks between rows": TEXT.replace("12,", "#note\n# a note, here\n12,"),
    "formatted events": EUROPEAN.replace(";1;", ";1,00;").replace(";0;", ";0,00;"),
    "r's write.table": '"time" "status" "arm"\n'
    + "".join(f'"{i}" {row.replace(",", " ")}\n' for i, row in enumerate(TEXT.split()[1:], 1)),
    "bzip2": bz2.compress(TEXT.encode(), 1),
    "xz": lzma.compress(TEXT.encode()),
    "no final newline": TEXT.strip(),
    "gzip": gzip.compress(TEXT.encode(), mtime=0),
    "zip": zipped(TEXT),
    "xlsx": workbook(
        about=[["Read me"]],
        data=[
            ["Trial"],
            [],
            [None, "Time", "Status", "Arm"],
            [None, 1.5, True, "Zürich"],
            [],
            [None, "12", 0, "007"],
            [None, 1250.25, 1, "007"],
            [None, 3, 0, "Zürich"],
        ],
    ),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_ordinary_files(content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_the_reader_of_large_files_agrees(content, monkeypatch):
    monkeypatch.setattr(delimited, "POLARS_FROM", 0)
    assert read(content) == EXPECTED


@pytest.mark.parametrize("threshold", [0, 10**9])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT + "-4,1,a\n", "'time' must be finite.*-4.0 at line 6"),
        ("Title\n\n" + TEXT + "NA,1,a\n", "'time' has a missing value.*line 8"),
        (TEXT + "4,1\n", "'arm' has a missing value.*line 6"),
        (TEXT + "4,5,1,a\n", "4 values at line 6"),
        (TEXT + "Total,2,a\n", "not a number: 'Total' at line 6"),
        (TEXT.replace("12,0,007", '12,0,"007'), "quote at line 3"),
        ('time,status,arm,n\n1,1,a,"big\n2,0,a\n3,1,a\nEnd\n', "quote at line 2"),
        ('time,n,status,arm\n1,x,1,a\n2,",0,a\n3,",1,a\n4,x,1,a\n', "quote at line 3"),
        ('time,status,arm,n\n1,1,a,x\n2,0,a,"\n3,1,a,"\n4,1,a,x\n', "quote at line 3"),
        ("time\tstatus\tarm\n" + "1.500\t1\ta\n" * 1001 + "250\t1\ta\n", "or a thousands"),
        (workbook(a=[["time", "status", "arm"], [1, 1, "a"], ["#N/A"] * 3]), "missing.*row 3"),
        (workbook(a=[["time", "status", "arm"], [1, 1, "a"], ["=A2", "=B2", "=C2"]]), "formula"),
        ('n,time,status,arm\n"pain, mild,5,1,a\n"none",7,0,a\n', "quote at line 2"),
        ('time,status,arm,n\n5,1,a,"x\nNA,0,a,y"\n', "quote at line 2"),
        ("id\ttime\tstatus\tarm\n1\t50\t1\t0\t1\n2\t70\t0\t1\t1\n", "5 values at line 2"),
        ("id,time,status,arm\nP1,5,1,a\n# P2,7,1,a\n", "line 3 starts with #"),
        ("id,time,status,arm\n#a,NA,dead,a\nP3,9,alive,a\n", "line 2 starts with #"),
        (TEXT.replace("status", "state"), "no column 'status'. Did you mean 'state'"),
        (TEXT.replace("arm", "arm,time"), "2 columns are named 'time'"),
        (TEXT + "4,1,NA\n", "keep_labels"),
        ("time;status;arm\n86;1;a\n1.309;0;a\n", "decimal mark or a thousands.*line 3"),
        ("time;status;arm\n86;1;a\n1,309;0;a\n", "decimal mark or a thousands.*line 3"),
        ("time;status;arm\n8,5;1;a\n1.5;0;a\n", "does not keep to the decimal mark"),
        ("time,status,arm\n", "no rows"),
        ("\n", "empty"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "damaged"),
        (b"\x89PNG\0\0\0\0\1\2\3\0\0\0", "not a text table"),
        (b"PAR1 not really", "Parquet"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_errors_name_the_cause(content, message, threshold, monkeypatch):
    monkeypatch.setattr(delimited, "POLARS_FROM", threshold)
    with pytest.raises(InputError, match=message):
        read(content)


def test_doubt_is_settled_by_an_option():
    text = "time;status;arm\n86;1;NA\n1.309;0;NA\n"
    assert read(text, decimal=",", keep_labels=["NA"]) == {"NA": Lifetimes.parse("86 1309+")}
    assert read(text, decimal=".", keep_labels=["NA"]) == {"NA": Lifetimes.parse("86 1.309+")}
    twice = workbook(a=[["time"], [1]], b=[["time"], [2]])
    with pytest.raises(InputError, match="sheet="):
        read(twice, time="time")
    assert read(twice, time="time", sheet="b") == Lifetimes([2])


@pytest.mark.parametrize(
    ("encoding", "labels"), [("cp1251", ["контроль", "лечение"]), ("cp932", ["対照群", "治療群"])]
)
def test_other_code_pages(encoding, labels):
    text = "time,status,arm\n" + "".join(f"{t},1,{labels[t % 2]}\n" for t in range(40))
    groups = read(text.encode(encoding))
    assert sorted(groups) == sorted(labels) and encoding in words(groups[labels[0]])


def test_marked_times_and_reliability_codes():
    assert read("weeks\n6,5\n12+\n>3\n", time="weeks") == Lifetimes.parse("6.5 12+ 3+")
    with pytest.raises(InputError, match="marks censoring itself"):
        read("t,e\n12+,1\n", time="t", event="e")
    text, names = (
        "hours,code,count\n90,F,2\n500,S,40\n",
        {"time": "hours", "event": "code", "weights": "count"},
    )
    with pytest.raises(InputError, match="event_value"):
        read(text, **names)
    assert read(text, **names, event_value="F") == Lifetimes.from_counts([90, 500], [2, 0], [0, 40])
    assert read("t,CNSR\n1,0\n2,2\n", time="t", event="CNSR", event_value=0) == Lifetimes.parse(
        "1 2+"
    )


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y 00:00",
        "%d%b%Y",
        "%B %d, %Y",
        "%Y%m%d",
        "%d%b%Y:00:00:00",
        "%Y-%m-%d 00:00:00 UTC",
        None,
    ],
)
def test_dates(form):
    rows = [[dt.date(2020, 1, 25), end] for end in (dt.date(2020, 2, 4), None, dt.date(2021, 1, 1))]
    content = workbook(data=[["in", "out"], *rows])
    if form:
        content = "in;out\n" + "".join(
            f"{a:{form}};{b.strftime(form) if b else ''}\n" for a, b in rows
        )
    assert read(content, start="in", end="out", cutoff="2020-03-01") == Lifetimes.parse(
        "10 36+ 36+"
    )
    with pytest.raises(InputError, match="is blank.* 3.*cutoff"):
        read(content, start="in", end="out")


def test_dates_that_read_both_ways():
    text, names = (
        "a,b,e\n01/02/2020,01/03/2020,dead\n01/02/2020,,\n",
        {"start": "a", "end": "b", "event": "e", "cutoff": "2020-02-03"},
    )
    with pytest.raises(InputError, match="day-first or month-first.*line 2"):
        read(text, **names)
    assert read(text, **names, dayfirst=True) == Lifetimes.parse("2+ 2+")
    assert read(text, **names, dayfirst=False) == Lifetimes.parse("1 32+")
    with pytest.raises(InputError, match="before the start"):
        read("a,b\n2020-01-02,2020-01-01\n", start="a", end="b")


@pytest.mark.parametrize("threshold", [0, 10**9])
def test_parquet(tmp_path, threshold, monkeypatch):
    monkeypatch.setattr(parquet, "STREAM_FROM", threshold)
    pl.DataFrame({"time": [1, 2, 2], "status": [1, 0, 0], "arm": [7, 8, 8]}).write_parquet(
        path := tmp_path / "[a].pq"
    )
    assert read_file(path, **COLUMNS) == {"7": Lifetimes([1]), "8": Lifetimes.parse("2+ 2+")}


def test_limits(monkeypatch):
    with pytest.raises(InputError, match="line is longer"):
        read(gzip.compress(b"a" * (2 * source.MAX_LINE), 1))
    with pytest.raises(InputError, match="100,000"):
        read("a," * 100_001)
    assert read("time" + ",x" * 30_000 + "\n1" + ",0" * 30_000, time="time") == Lifetimes([1])
    monkeypatch.setattr(source, "MAX_UNPACKED", 1000)
    monkeypatch.setattr(source, "MAX_WORKBOOK", 1000)
    for content in (gzip.compress(TEXT.encode() * 100), zipped(TEXT * 100)):
        with pytest.raises(InputError, match="unpack to more"):
            read(content)
    with pytest.raises(InputError, match="workbook unpacks"):
        source._unzip(source.Source(FORMS["xlsx"]))


@pytest.mark.parametrize(
    ("intervals", "edges"),
    [
        (["0", "1", "2.5"], [0, 1, 2.5]),
        (["[0, 1)", "[1, 2)", "[2, inf)"], [0, 1, 2]),
        (["0-0.5", "0.5 to 2", "2+"], [0, 0.5, 2]),
        (["0-4", "5-9", "10-14"], [0, 5, 10, 15]),
        (["<1", "1-4", "5-9"], [0, 1, 5, 10]),
        (["0-1 year", "1-2 years", "2+ years"], [0, 1, 2]),
        (["[0,500)", "[500,1e+03)", "[1e+03,Inf)"], [0, 500, 1000]),
        (["0", "0,5", "1,5"], [0, 0.5, 1.5]),
    ],
)
def test_life_tables(intervals, edges):
    text = "age;d;w\n" + "".join(f"{name};3;1\n" for name in intervals)
    counts = read_life_table(io.StringIO(text), interval="age", events="d", censored="w")
    assert counts.edges.tolist() == edges and counts.n == 12 and counts.events[2] == 3


def test_the_example_files_and_a_table_with_a_gap():
    names = {"interval": "years", "events": "deaths", "censored": "withdrawals"}
    assert np.array_equal(
        read_life_table("examples/life_table.csv", **names).at_risk, datasets.berkson_gage().at_risk
    )
    assert (
        read_file("examples/hodgkin.csv", time="days", event="relapsed", by="treatment")
        == datasets.hodgkin()
    )
    with pytest.raises(InputError, match="does not start where.*line 3"):
        read_life_table(io.StringIO("years,deaths,withdrawals\n0-1,1,1\n3-4,1,1\n"), **names)


def test_one_decimal_mark_serves_the_whole_file():
    for text in ("t;n\n1.5;1,200\n2.5;2,300\n", "t\tn\n1,5\t1.200\n2,5\t2.300\n"):
        assert read(text, time="t", weights="n") == Lifetimes([1.5, 2.5], weights=[1200, 2300])
    with pytest.raises(InputError, match="or a thousands"):
        read(workbook(a=[["t"], ["1.250"], [300]]), time="t")
    with pytest.raises(InputError, match="or a thousands"):
        table = io.StringIO("i\td\tw\n0-1\t1.200\t1.100\n")
        read_life_table(table, interval="i", events="d", censored="w")


def test_only_a_blank_end_is_still_running():
    names = {"start": "a", "end": "b", "cutoff": "2020-12-31"}
    text = "a,b\n1 Sept 2020,unknown\n1 Sept 2020,NA\n"
    with pytest.raises(InputError, match="'b' has a missing value.*line 2"):
        read(text, **names)
    assert read(text, **names, missing="drop") == Lifetimes.parse("121+")
    with pytest.raises(InputError, match="#VALUE!"):
        read(workbook(a=[["a", "b"], [dt.date(2020, 1, 1), "#VALUE!"]]), **names)


def test_the_order_of_dates_is_never_guessed():
    with pytest.raises(InputError, match="year-first"):
        read("a,b\n20-01-05,21-03-07\n", start="a", end="b")
    with pytest.raises(InputError, match="day-first or month-first"):
        read("a,b\n01/02/2020,03/04/2020\n", start="a", end="b", cutoff="12/31/2021")


def test_a_real_event_code_that_looks_missing():
    text, names = "t,e\n1,relapse\n2,none\n", {"time": "t", "event": "e", "event_value": "relapse"}
    with pytest.raises(InputError, match="keep_labels"):
        read(text, **names)
    assert read(text, **names, keep_labels=["none"]) == Lifetimes.parse("1 2+")
    with pytest.raises(InputError, match="missing value"):
        read(text.replace("none", "NA"), **names, keep_labels=["NA"])


def test_a_note_of_several_lines_beside_dates():
    text = 'id,a,b,note\n1,2020-01-01,2020-03-01,"Seen twice.\nStable, BP 120/80, no pain, well"\n'
    assert read(text, start="a", end="b") == Lifetimes([60])


@pytest.mark.parametrize(
    ("module", "function"),
    [("files", read_file), ("frames", read_frame), ("life_tables", read_life_table)],
)
def test_the_first_import_paths_still_work(module, function):
    assert getattr(import_module(f"idpcore.data.{module}"), function.__name__) is function


@pytest.mark.parametrize("threshold", [0, 10**9])
@pytest.mark.parametrize("separator", [" ", ",", ";", "\t", None])
def test_a_file_without_a_header(separator, threshold, monkeypatch):
    monkeypatch.setattr(delimited, "POLARS_FROM", threshold)
    rows = [[1, 6, 1], [2, 374, 1], [3, 2421, 0], [2, 3, 1]]
    content = workbook(a=rows)
    if separator:
        content = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    for names in ({"time": "days"}, {"time": None}):
        with pytest.raises(InputError, match="no header.*position"):
            read(content, **names)
    for names in ({"time": 2, "event": 3}, {"time": "2", "event": "3", "header": False}):
        data = read(content, **names)
        assert data == Lifetimes.parse("6 374 2421+ 3") and "no header" in words(data)
    assert read(content, time=1) == Lifetimes([1, 2, 3, 2])


def test_numbers_as_names():
    assert read("id,2019,2020\n1,5,6\n", time="2020") == Lifetimes([6])
    with pytest.raises(InputError, match="no column '1'"):
        read("t,e\n5,0\n1,2\n7,1\n", time=1, event=2)
    with pytest.warns(ResultWarning, match="taken for the header"):
        assert read("0,1\n5,6\n", time="1") == Lifetimes([6])
    assert read("0,1\n5,6\n", time="1", header=False) == Lifetimes([0, 5])


def test_a_quoted_cell_whose_lines_look_like_rows():
    text = 'time,status,arm,note\n5,1,a,"doses:\n10,20,30,40\nthen none"\n7,0,a,\n'
    with pytest.raises(InputError, match="multiline=True"):
        read(text)
    assert read(text, multiline=True) == {"a": Lifetimes.parse("5 7+")}
    with pytest.raises(InputError, match="quote at line 2"):
        read(text.replace('none"', "none"), multiline=True)


def test_a_regular_large_file_keeps_to_the_fast_reader(monkeypatch):
    monkeypatch.setattr(delimited, "POLARS_FROM", 0)
    monkeypatch.setattr(delimited.grid, "collect", lambda *_: pytest.fail("read row by row"))
    assert read(TEXT) == EXPECTED
    assert read(TEXT, where={"arm": "007"}, na_values=[99]) == {"007": EXPECTED["007"]}
