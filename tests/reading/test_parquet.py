import pandas as pd
import polars as pl
import pytest

from idpcore import InputError, Lifetimes, read_file
from idpcore.reading.sources import parquet

FRAME = pd.DataFrame({"t": [1, 2, 3, 4], "e": [1, 0, 1, 1], "site": ["007", "007", "7", "a/b c"]})
NAMES = {"time": "t", "event": "e"}


@pytest.fixture(autouse=True, params=[0, 10**9], ids=["streamed", "whole"])
def both_ways(request, monkeypatch):
    monkeypatch.setattr(parquet, "STREAM_FROM", request.param)


def test_a_folder_with_partition_columns(tmp_path):
    FRAME.to_parquet(folder := tmp_path / "site=x", partition_cols=["site", "e"])
    (folder / "_SUCCESS").touch()
    (folder / ".part.crc").write_text("x")
    assert read_file(folder, **NAMES, by="site", event_value=1) == {
        "007": Lifetimes.parse("1 2+"),
        "7": Lifetimes([3]),
        "a/b c": Lifetimes([4]),
    }
    assert read_file(folder, **NAMES, where={"site": "007"}) == Lifetimes.parse("1 2+")


def test_a_null_partition_is_missing(tmp_path):
    FRAME.assign(site=["a", "a", "a", None]).to_parquet(tmp_path, partition_cols=["site"])
    with pytest.raises(InputError, match="'site' has a missing value"):
        read_file(tmp_path, **NAMES, by="site")


def test_no_file_of_a_folder_is_passed_over(tmp_path):
    with pytest.raises(InputError, match="no Parquet files"):
        read_file(tmp_path, **NAMES)
    FRAME[:2].to_parquet(tmp_path / "0.parquet")
    FRAME[2:].assign(t=[2.5, 4]).to_parquet(tmp_path / "1.parquet")
    assert read_file(tmp_path, **NAMES) == Lifetimes.parse("1 2+ 2.5 4")
    FRAME.to_csv(tmp_path / "2.csv")
    with pytest.raises(InputError, match="'2.csv' in it is not"):
        read_file(tmp_path, **NAMES)
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(InputError, match="deleted rows"):
        read_file(tmp_path, **NAMES)


def test_an_ordered_category_keeps_its_order(tmp_path):
    dose = pd.Categorical(["high", "low", "mid", "low"], ["low", "mid", "high"], ordered=True)
    FRAME.assign(dose=dose).to_parquet(path := tmp_path / "a.parquet")
    assert list(read_file(path, **NAMES, by="dose")) == ["low", "mid", "high"]


def test_a_panic_in_polars_is_an_input_error(tmp_path, monkeypatch):
    """Which damage causes one depends on the release; test_fuzz_tables.py looks for it."""

    def panic(*_, **__):
        raise pl.exceptions.PanicException("assertion failed")

    FRAME.to_parquet(path := tmp_path / "a.parquet")
    monkeypatch.setattr(pl.LazyFrame, "collect", panic)
    with pytest.raises(InputError, match="Cannot read the Parquet file"):
        read_file(path, **NAMES)
