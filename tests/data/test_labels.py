import datetime as dt
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from idpcore import InputError, Lifetimes, LogRankTest, read_frame
from idpcore.data.labels import appearance
from idpcore.present.text import printable
from tests.text import words

TIME, EVENT = [5, 8, 9, 12, 15], [1, 1, 0, 1, 0]
LEVELS = ["low", "high"]
DOSES = ["low", "low", "low", "high", "high"]


@pytest.mark.parametrize(
    ("plain", "other"),
    [
        ("Usual care", "Usual\xa0care"),
        ("Usual care", "Usual\u2009 care\u200b"),
        ("Z\xfcrich", "Zu\u0308rich"),
        ("Usual care", "Usual care\0"),
        ("Z1", "\uff3a\uff11"),
    ],
)
def test_labels_that_print_alike_are_one(plain, other):
    test = LogRankTest.from_arrays(TIME, EVENT, [plain, other, plain, "New drug", "New drug"])
    assert test.labels == ("New drug", plain) and "taken as one label" in words(test)
    assert test.pvalue == pytest.approx(0.199, abs=5e-4)


def test_labels_that_print_differently_stay_apart():
    assert LogRankTest.from_arrays([1, 2], [1, 1], ["10\xb2", "102"]).labels == ("102", "10\xb2")


@given(st.text("ae\u0301\u0308\xe9 \xa0\u3000\u200b\uff41"))
def test_appearance_ignores_the_unicode_form(text):
    assert appearance(unicodedata.normalize("NFD", text)) == appearance(text)
    assert appearance(appearance(text)) == appearance(text)


@pytest.mark.parametrize("label", ["対照\u3000群", "می\u200cروم"])
def test_ordinary_spelling_is_printed_as_it_is(label):
    assert label in words(LogRankTest.from_arrays([1, 2], [1, 1], [label, "b"]))
    assert printable("\x1b[2J\u202e\u2028") == r"\x1b[2J\u202e\u2028"


@pytest.mark.parametrize(
    "group",
    [
        pd.Categorical(DOSES, LEVELS, ordered=True),
        pd.Series(pd.Categorical(DOSES, LEVELS, ordered=True)),
        pl.Series(DOSES, dtype=pl.Enum(LEVELS)),
        pa.DictionaryArray.from_arrays([0, 0, 0, 1, 1], LEVELS, ordered=True),
        pd.qcut([5, 6, 10, 20, 100], 2),
    ],
    ids=["categorical", "series", "enum", "arrow", "bands"],
)
def test_ordered_categories_keep_their_order(group):
    low, high = Lifetimes.parse("5 8 9+"), Lifetimes.parse("12 15+")
    test = LogRankTest.from_arrays(TIME, EVENT, group, alternative="shorter")
    assert test.pvalue == LogRankTest(low, high, alternative="shorter").pvalue < 0.5


@pytest.mark.parametrize(
    "wrap",
    [lambda a: a, lambda a: pa.chunked_array([a[:1], a[1:]]), pd.arrays.ArrowExtensionArray],
    ids=["array", "chunks", "pandas"],
)
def test_a_null_in_an_arrow_dictionary_is_missing(wrap):
    status = wrap(pa.array(["alive", None, "dead", None]).dictionary_encode())
    with pytest.raises(InputError, match="missing value"):
        Lifetimes([1, 2, 3, 4], status)
    assert Lifetimes([1, 2, 3, 4], status, missing="drop") == Lifetimes.parse("1+ 3")


def test_long_decimals_and_fine_dates_stay_what_they_are():
    codes = [Decimal("12345678901234567"), Decimal("12345678901234568")]
    for frame in (pl.DataFrame({"t": [1, 2], "g": codes}), pa.table({"t": [1, 2], "g": codes})):
        assert list(read_frame(frame, time="t", by="g")) == codes
    days = np.array(["2020-01-01", "2021-01-01"], "M8[ns]")
    groups = read_frame(pd.DataFrame({"t": [1, 2], "g": days}), time="t", by="g")
    assert list(groups) == [dt.datetime(2020, 1, 1), dt.datetime(2021, 1, 1)]
    labels = LogRankTest.from_arrays([1, 2], [1, 1], days[0] + np.arange(2)).labels
    assert labels == ("2020-01-01T00:00:00.000000000", "2020-01-01T00:00:00.000000001")


@pytest.mark.parametrize("make", [pl.Series, pa.array, pd.array])
def test_long_identifiers_beside_a_null(make):
    group = make([2**60, 2**60 + 1, None])
    test = LogRankTest.from_arrays([1, 2, 3], [1, 1, 1], group, missing="drop")
    assert test.labels == (str(2**60), str(2**60 + 1))


@pytest.mark.parametrize("weighted", [False, True])
def test_strata_counted_in_one_pass_equal_those_counted_apart(weighted):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            name: rng.integers(top, size=4000)
            for name, top in {"t": 60, "e": 2, "arm": 2, "site": 4, "w": 3}.items()
        }
    )
    frame.loc[frame.site == 3, ["arm", "w"]] = 1, 0  # a stratum with one group, or with nobody
    options = {"time": "t", "event": "e", "weights": "w" if weighted else None}
    for arm, strata in read_frame(frame, by="arm", strata="site", **options).items():
        assert strata == read_frame(frame[frame.arm == arm], by="site", **options)
        assert {table._name for table in strata.values()} == {f"arm = {arm}"}


@pytest.mark.parametrize("dtype", ["i1", "i2", ">i2", "i4", "i8", ">i8", "u1", "u8"])
@pytest.mark.parametrize("labels", [(0, 1), (3, 127), (-1, 1), (-128, 0), (0, 256), (1, 2**56)])
def test_integer_labels_of_any_width_and_sign(dtype, labels):
    held = np.array(labels).astype(dtype)  # which wraps those that the type cannot hold
    groups = np.append(held, held.dtype.type(5)).astype(dtype).repeat(2)[::2]
    test = LogRankTest.from_arrays([1, 2, 3], [1, 1, 1], groups)
    assert test.labels == tuple(map(str, sorted({*held.tolist(), 5})))


def test_a_cell_that_only_the_last_row_has():
    arm, site = np.array([[0, 0], [0, 1], [1, 0]] * 50 + [[1, 1]]).T
    frame = pd.DataFrame({"t": np.arange(151) + 0.5, "arm": arm, "site": site})
    for rows, last in ((frame, {(1, 1): 1}), (frame[:-1], {})):
        sizes = {k: v.n for k, v in read_frame(rows, time="t", by=["arm", "site"]).items()}
        assert sizes == {(0, 0): 50, (0, 1): 50, (1, 0): 50} | last
