import datetime as dt
import io

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from idpcore import InputError, Lifetimes, read_file, read_frame
from tests import cohorts

COLUMNS = {"time": "days", "event": "status", "by": "arm"}


def in_duckdb(frame):
    return duckdb.from_arrow(pa.table(frame))


def in_dask(frame):
    import dask.dataframe as dd

    return dd.from_pandas(frame, npartitions=3)


ENGINES = {
    "pandas": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "polars": pl.from_pandas,
    "arrow": pa.table,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "duckdb": in_duckdb,
    "dask": in_dask,
}
engines = pytest.mark.parametrize("convert", ENGINES.values(), ids=ENGINES)


def trial(n=600):
    rng = np.random.default_rng(1)
    time, event = cohorts.exponential(n, rng, days=True)
    status, arm = np.where(event, "dead", "alive"), rng.choice(["007", "7", "b"], n)
    return pd.DataFrame({"days": time, "status": status, "arm": arm, "w": rng.integers(0, 4, n)})


def direct(frame, **options):
    return {
        arm: Lifetimes(part.days, part.status, **{k: part[v] for k, v in options.items()})
        for arm, part in frame.groupby("arm")
    }


@engines
def test_every_engine_gives_the_same_counts(convert):
    frame = trial().assign(entered=lambda f: f.days // 3)
    result = read_frame(convert(frame), **COLUMNS)
    assert result == direct(frame) and list(result) == ["007", "7", "b"]
    assert "Read 600 rows" in result["b"].summary()
    options = {"weights": "w", "entry": "entered"}
    assert read_frame(convert(frame), **COLUMNS, **options) == direct(frame, **options)


@engines
def test_resolution(convert):
    frame = trial()
    rounded = direct(frame.assign(days=np.ceil(frame.days / 30) * 30))
    assert read_frame(convert(frame), **COLUMNS, resolution=30) == rounded


@engines
@pytest.mark.parametrize("column", ["days", "status", "arm", "w"])
def test_missing_values(convert, column):
    frame = trial().assign(w=2.0)
    frame.loc[[3, 4], column] = None
    with pytest.raises(InputError, match=f"'{column}' has a missing value"):
        read_frame(convert(frame), **COLUMNS, weights="w", resolution=1)
    result = read_frame(convert(frame), **COLUMNS, weights="w", missing="drop")
    assert result == direct(frame.dropna(), weights="w") and result["b"].dropped == 2


@engines
@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")  # in convert_dtypes
@pytest.mark.parametrize(("column", "value"), [("days", -0.5), ("days", np.inf), ("w", -1)])
def test_counting_cannot_hide_a_bad_value(convert, column, value):
    frame = pd.DataFrame({"days": [0.0] * 4, "status": 1, "arm": "a", "w": 5.0})
    frame.loc[2, column] = value
    with pytest.raises(InputError, match=f"'{column}' must be finite and not negative: {value}"):
        read_frame(convert(frame), **COLUMNS, weights="w", resolution=10)


@engines
def test_dates(convert):
    start = pd.to_datetime(["2020-01-01"] * 3)
    frame = pd.DataFrame({"a": start, "b": pd.to_datetime(["2020-01-11", None, "2021-01-01"])})
    data = read_frame(convert(frame), start="a", end="b", cutoff=dt.date(2020, 2, 1))
    assert data == Lifetimes.parse("10 31+ 31+")
    spans = pd.DataFrame({"t": pd.to_timedelta([36, 48], "h")})
    assert read_frame(convert(spans), time="t") == Lifetimes([1.5, 2])


def test_a_cluster_over_many_parquet_parts(tmp_path):
    import dask.dataframe as dd
    from dask.distributed import Client, LocalCluster

    frame = trial(24_000)
    for part in range(24):
        frame[part::24].to_parquet(tmp_path / f"{part}.parquet", index=False)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        result = read_frame(dd.read_parquet(tmp_path), **COLUMNS, weights="w")
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert result == direct(frame, weights="w") and sum(executed.values()) > 0


def test_labels():
    frame = pd.DataFrame(
        {"t": [1, 2, 3], "g": pd.Categorical(["NA", "EU", "NA"], ["EU", "NA", "x"])}
    )
    with pytest.raises(InputError, match="keep_labels"):
        read_frame(frame, time="t", by="g")
    assert list(read_frame(frame, time="t", by="g", keep_labels=["NA"])) == ["EU", "NA"]
    numbered = pl.DataFrame({"t": [1, 2, 3], "g": [10, None, 9]})
    assert [d.label for d in read_frame(numbered, time="t", by="g", missing="drop").values()] == [
        "9",
        "10",
    ]


def test_wrong_names_and_wrong_objects():
    with pytest.raises(InputError, match="no column 'dasy'. Did you mean 'days'"):
        read_frame(trial(), time="dasy")
    with pytest.raises(InputError, match="read_file"):
        read_frame("trial.csv", time="days")
    with pytest.raises(InputError, match="either a time column"):
        read_frame(trial(), time="days", start="days")


@engines
def test_a_missing_label_in_any_position_can_be_dropped(convert):
    frame = pd.DataFrame({"t": [1, 2, 3], "g": pd.array(["a", None, "b"], "string")})
    groups = read_frame(convert(frame), time="t", by="g", missing="drop")
    assert groups == {"a": Lifetimes([1]), "b": Lifetimes([3])}


@engines
def test_resolution_leaves_a_float32_multiple_where_it_is(convert):
    frame = pd.DataFrame({"t": np.float32([0.1, 0.15, 0.3, 1.2]), "w": [True] * 4})
    data = read_frame(convert(frame), time="t", weights="w", resolution=0.1)
    assert data.time.round(9).tolist() == [0.1, 0.2, 0.3, 1.2]


@engines
def test_the_summary_counts_the_rows_cut_off(convert):
    ends = pd.to_datetime([None] * 6 + ["2022-01-01"] * 3 + ["2020-02-01"])
    frame = pd.DataFrame({"a": pd.Timestamp("2020-01-01"), "b": ends})
    data = read_frame(convert(frame), start="a", end="b", cutoff="2020-12-31")
    assert "6 with no end, 3 with a later one" in data.summary()


@pytest.mark.parametrize("zone", [None, "America/New_York", "Asia/Tokyo", "+01:00"])
@pytest.mark.parametrize(("clock", "times"), [("00:00", [365]), ("18:00", [365.75, 366])])
def test_the_day_of_the_cutoff_is_included(zone, clock, times):
    frame = pd.DataFrame({"a": ["2020-01-01"] * 2, "b": [f"2020-12-31 {clock}", None]})
    frame = frame.apply(lambda column: pd.to_datetime(column).dt.tz_localize(zone))
    data = read_frame(frame, start="a", end="b", cutoff="2020-12-31")
    assert data.time.tolist() == times and data.events[0] == 1
    assert read_file(io.StringIO(frame.to_csv()), start="a", end="b", cutoff="2020-12-31") == data
