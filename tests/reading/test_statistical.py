import datetime as dt
import gzip
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from idpcore import InputError, Lifetimes, read_file

WRITERS = {
    "xpt 5": lambda frame, path: pyreadstat.write_xport(frame, path, file_format_version=5),
    "xpt 8": pyreadstat.write_xport,
    "dta": pyreadstat.write_dta,
    "old dta": lambda frame, path: frame.astype({"A": "M8[s]", "B": "M8[s]"}).to_stata(path),
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "sas7bdat": getattr(pyreadstat, "write_sas7bdat", None),
}
NAMES = {"time": "t", "event": "e"}


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "data")


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_every_format(write, path):
    if write is None:
        pytest.skip("this pyreadstat cannot write the format")
    frame = pd.DataFrame(
        {"AVAL": [5.0, 8, 9, 12], "CNSR": [0.0, 1, 0, 1], "A": dt.date(2020, 1, 1)}
    )
    write(frame.assign(B=[dt.date(2020, 1, day) for day in (6, 9, 10, 13)]), path)
    events, expected = {"event": "cnsr", "event_value": 0}, Lifetimes.parse("5 8+ 9 12+")
    assert read_file(path, time="aval", **events) == expected
    with open(path, "rb") as stream:
        content = stream.read()
    assert read_file(io.BytesIO(gzip.compress(content)), start="A", end="B", **events) == expected
    with pytest.raises(InputError, match="ambiguous"):
        read_file(path, time="AVAL", event="CNSR")
    with pytest.raises(InputError, match="Cannot read this"):
        read_file(io.BytesIO(content[:100]), time="AVAL")


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels(write, path):
    frame = pd.DataFrame({"t": [1, 2, 3, 4], "e": [0, 1, 0, 1], "arm": [1, 1, 2, 2]})
    labels = {"e": {0: "Dead", 1: "Alive"}, "arm": {1: "Placebo", 2: "Drug"}}
    write(frame, path, variable_value_labels=labels)
    expected = [("Placebo", Lifetimes.parse("1 2+")), ("Drug", Lifetimes.parse("3 4+"))]
    for event_value in (None, 0, "Dead"):
        assert list(read_file(path, **NAMES, by="arm", event_value=event_value).items()) == expected
    for arm in (2, "Drug"):
        assert read_file(path, **NAMES, where={"arm": arm}) == expected[1][1]


def test_labels_that_cast_doubt_on_the_codes(path):
    frame = pd.DataFrame({"t": [1, 2, 3], "e": [0, 1, 9]})
    labels = {0: "Relapse", 1: "Censored", 9: "Unknown"}
    pyreadstat.write_dta(frame, path, variable_value_labels={"e": labels})
    with pytest.raises(InputError, match="'Relapse'.*event_value"):
        read_file(path, **NAMES, missing="drop")
    assert read_file(path, **NAMES, missing="drop", event_value=0) == Lifetimes.parse("1 2+")


def test_special_missing_values_are_not_blanks(path):
    frame = pd.DataFrame({"t": [1, 2, 3], "e": [1, None, "a"]})
    options = NAMES | {"blank_event": "censored"}
    pyreadstat.write_dta(frame, path, missing_user_values={"e": ["a"]})
    with pytest.raises(InputError, match="missing value: 'a' at row 3"):
        read_file(path, **options)
    ranges = {"e": [{"lo": 90, "hi": 99}]}
    pyreadstat.write_sav(frame.assign(e=[1, None, 98]), path, missing_ranges=ranges)
    assert read_file(path, **options, missing="drop") == Lifetimes.parse("1 2+")


def test_single_precision(path):
    pd.DataFrame({"t": np.float32([0.1, 0.7])}).to_stata(path)
    assert read_file(path, time="t") == Lifetimes([0.1, 0.7])
