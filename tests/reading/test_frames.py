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
from tests.reading.engines import engines, in_dask
from tests.text import words

COLUMNS = {"time": "days", "event": "status", "by": "arm"}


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
    assert "Read 600 rows" in words(result["b"])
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


@pytest.mark.slow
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
    assert "6 with no end, 3 with a later one" in words(data)


@pytest.mark.parametrize("zone", [None, "America/New_York", "Asia/Tokyo", "+01:00"])
@pytest.mark.parametrize(("clock", "times"), [("00:00", [365]), ("18:00", [365.75, 366])])
def test_the_day_of_the_cutoff_is_included(zone, clock, times):
    frame = pd.DataFrame({"a": ["2020-01-01"] * 2, "b": [f"2020-12-31 {clock}", None]})
    frame = frame.apply(lambda column: pd.to_datetime(column).dt.tz_localize(zone))
    data = read_frame(frame, start="a", end="b", cutoff="2020-12-31")
    assert data.time.tolist() == times and data.events[0] == 1
    assert read_file(io.StringIO(frame.to_csv()), start="a", end="b", cutoff="2020-12-31") == data


@engines
def test_several_group_columns_and_strata(convert):
    frame = trial().assign(site=lambda f: f.w % 2 * 8 + 2)
    expected = {key: Lifetimes(p.days, p.status) for key, p in frame.groupby(["arm", "site"])}
    crossed = read_frame(convert(frame), **COLUMNS | {"by": ["arm", "site"]})
    assert list(crossed.items()) == list(expected.items()) and crossed["b", 10].label == "b, 10"
    nested = read_frame(convert(frame), **COLUMNS, strata="site")
    assert {(g, s): data for g in nested for s, data in nested[g].items()} == expected
    alone = read_frame(convert(frame), time="days", event="status", strata="site")
    assert alone[2] == sum(strata[2] for strata in nested.values())


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        pa.table,
        in_dask,
        lambda frame: pl.from_pandas(frame).cast({"g": pl.Enum(["low", "high"])}).lazy(),
        lambda frame: duckdb.sql(
            "select t, g::enum('low', 'high') as g "
            "from (values (1, 'high'), (2, 'low'), (3, null)) v(t, g)"
        ),
    ],
    ids=["pandas", "arrow", "dask", "lazy polars", "duckdb"],
)
def test_ordered_categories_with_a_null(convert):
    dose = pd.Categorical(["high", "low", None], ["low", "high"], ordered=True)
    frame = convert(pd.DataFrame({"t": [1, 2, 3], "g": dose}))
    groups = read_frame(frame, time="t", by="g", missing="drop")
    assert list(groups) == ["low", "high"] and groups["low"].dropped == 1


@pytest.mark.parametrize("convert", [lambda frame: frame, in_dask], ids=["pandas", "dask"])
def test_a_null_in_a_dictionary_column_is_missing(convert):
    status = pa.array(["alive", None, "dead", None]).dictionary_encode()
    frame = convert(pd.DataFrame({"t": [1, 2, 3, 4], "e": pd.arrays.ArrowExtensionArray(status)}))
    with pytest.raises(InputError, match="'e' has a missing value"):
        read_frame(frame, time="t", event="e")
    data = read_frame(frame, time="t", event="e", missing="drop")
    assert data == Lifetimes.parse("1+ 3") and data.dropped == 2


@pytest.mark.parametrize("convert", [lambda frame: frame, in_dask], ids=["pandas", "dask"])
@pytest.mark.parametrize("name", ["time", "group", "days"])
def test_a_named_index(convert, name):
    frame = trial(30)
    assert read_frame(convert(frame.rename_axis(name)), **COLUMNS) == direct(frame)
    indexed = frame.rename(columns={"days": name}).set_index(name)
    assert read_frame(convert(indexed), **COLUMNS | {"time": name}) == direct(frame)


@engines
def test_fractional_weights_are_noted_though_their_sum_is_whole(convert):
    frame = convert(pd.DataFrame({"t": [1, 1], "w": [0.5, 1.5]}))
    assert words(read_frame(frame, time="t", weights="w")).count("sampling weights") == 1


def test_naming_no_columns_lists_them():
    with pytest.raises(
        InputError, match="'days', 'status', 'arm', 'w'.*time='days', event='status'"
    ):
        read_frame(trial())


class DerivedFrame(pd.DataFrame):
    """It goes through narwhals, as a plain frame of numbers does not."""


def outcome_of(frame, options):
    try:
        found = read_frame(frame, **options)
    except InputError as error:
        return str(error).replace(type(frame).__name__, "frame")
    tables = found if isinstance(found, dict) else {None: found}
    return [(label, table, words(table)) for label, table in tables.items()]


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f,
        lambda f: f.rename(columns={"t": " T", "g": "G"}),
        lambda f: f.rename(columns={"t": 0}),
        lambda f: f.rename(columns={"w": "g"}),
        lambda f: f.rename(columns={"w": "PARAMCD"}),
        lambda f: f.set_index("g"),
        lambda f: f.set_axis([7, 7, 3, 1]),
        lambda f: f.set_axis(pd.MultiIndex.from_product([f.columns, [""]]), axis=1),
        lambda f: f.assign(t=[1, np.nan, 3, 4]),
        lambda f: f.astype({"g": "Int64", "e": bool, "t": "float32"}),
        lambda f: f[:0],
    ],
)
def test_a_plain_frame_of_numbers_reads_like_any_other(change):
    frame = change(
        pd.DataFrame({"t": [1.5, 2, 3, 4], "e": [1, 0, 1, 1], "g": [2, 1, 2, 1]}).assign(w=1)
    )
    for options in ({"time": "t", "event": "e", "by": "g"}, {"time": 0, "weights": "w"}, {}):
        assert outcome_of(frame, options) == outcome_of(DerivedFrame(frame), options)
