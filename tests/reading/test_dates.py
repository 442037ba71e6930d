import pandas as pd
import pytest

from idpcore import InputError, Lifetimes, ResultWarning, read_frame
from tests.reading.engines import from_text

DATES = {"start": "a", "end": "b"}


@pytest.mark.parametrize("mark", "/.-")
def test_a_short_year_may_come_first(mark):
    text = "a,b\n20/01/05,21/01/05\n".replace("/", mark)
    with pytest.raises(InputError, match="year-first.*four digits"):
        from_text(text, **DATES)
    assert from_text(text, **DATES, dayfirst=True) == Lifetimes([1])
    assert from_text(text.replace("05", "99"), **DATES) == Lifetimes([1])


@pytest.mark.parametrize("clock", ["99:99", "12:60", "24:01", "13:00 pm", "10:00:75"])
def test_a_time_that_no_clock_shows(clock):
    with pytest.raises(InputError, match="cannot be read as a date"):
        from_text(f"a,b\n2020-01-01,2020-01-02 {clock}\n", **DATES)


def test_the_end_of_a_day():
    assert from_text("a,b\n1 Jan 2020 12:00 am,1 Jan 2020 24:00\n", **DATES) == Lifetimes([1])


def test_a_date_without_a_zone_beside_one_with():
    frame = pd.DataFrame({"a": pd.to_datetime(["2020-01-01"]), "b": pd.to_datetime(["2020-01-02"])})
    mixed = frame.assign(b=frame.b.dt.tz_localize("Asia/Tokyo"))
    with pytest.raises(InputError, match="'a' has no time zone"):
        read_frame(mixed, **DATES)
    with pytest.raises(InputError, match="'a' has no time zone"):
        from_text(mixed.to_csv(), **DATES)
    assert read_frame(frame.assign(b=frame.b.dt.tz_localize("UTC")), **DATES) == Lifetimes([1])


def test_a_placeholder_for_no_end():
    text = "a,b\n2020-01-01,2020-01-11\n2020-01-01,9999-12-31\n"
    with pytest.warns(ResultWarning, match="9999-12-31, taken as a real date.*cutoff="):
        from_text(text, start="a", end="b")
    assert from_text(text, start="a", end="b", cutoff="2020-01-21") == Lifetimes.parse("10 20+")
