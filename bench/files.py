"""The command on large files. Each contender is a whole process, start-up included."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from bench.cases import trial
from bench.targets import Row, agree, row, versus

COLUMNS = ["--time", "time", "--event", "event", "--group", "arm", "--json"]
READ_AND_TEST = """
import sys, polars as pl, idpcore
frame = pl.read_csv(sys.argv[1])
arrays = frame["time"].to_numpy(), frame["event"].to_numpy(), (frame["arm"] == "B").to_numpy()
test = idpcore.IDPTest.from_arrays(*arrays)
test.decision
print(test.effect.lower)
"""
WITH_PEAK = """
import sys
from idpcore.cli import main
from bench.measure import resident
assert main(sys.argv[1:]) == 0
print(resident())
"""


def _frame(n: int, days: bool) -> pl.DataFrame:
    time, event, group = trial(n, days)
    frame = pl.DataFrame(
        {"time": time.astype(int) if days else time, "event": event * 1, "arm": group}
    )
    return frame.with_columns(arm=pl.when("arm").then(pl.lit("B")).otherwise(pl.lit("A")))


def _python(*args: object) -> str:
    return subprocess.check_output([sys.executable, *map(str, args)], text=True)


def files() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trial.csv")
        for days in (True, False):
            _frame(10**7, days).write_csv(path)
            ours = partial(_python, "-m", "idpcore", "compare", path, *COLUMNS)
            baseline = partial(_python, "-c", READ_AND_TEST, path)
            agree(json.loads(ours())["comparisons"][0]["effect"]["lower"], float(baseline()), 1e-9)
            name = f"`idpcore compare`, 1e7-row CSV, {'whole-day' if days else 'continuous'} times"
            yield versus(name, ours, {"Polars read plus the test": baseline}, 2, "within")

        part, path = _frame(10**7, True).to_arrow(), Path(folder, "trial.parquet")
        with pq.ParquetWriter(path, part.schema) as writer:
            for _ in range(10):
                writer.write_table(part)
        *document, peak = _python("-c", WITH_PEAK, "compare", path, *COLUMNS).splitlines()
        assert sum(json.loads("".join(document))["comparisons"][0]["n"]) == 10**8
        yield row(
            "`idpcore compare`, 1e8-row Parquet, peak resident", "", "", int(peak) / 1e9, 2, " GB"
        )
