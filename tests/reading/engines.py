"""Every way in which a table can reach the pipeline."""

import io

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from idpcore import read_file, read_frame
from idpcore.reading.sources import delimited


def in_dask(frame):
    import dask.dataframe as dd

    return dd.from_pandas(frame, npartitions=3)


ENGINES = {
    "pandas": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "polars": pl.from_pandas,
    "arrow": pa.table,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "duckdb": lambda frame: duckdb.from_arrow(pa.table(frame)),
    "dask": in_dask,
}
engines = pytest.mark.parametrize("convert", ENGINES.values(), ids=ENGINES)


def from_text(text, **options):
    return read_file(io.StringIO(text), **options)


def _from_large_text(text, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "POLARS_FROM", 0)
        return from_text(text, **options)


def _through(convert):
    return lambda text, **options: read_frame(convert(pd.read_csv(io.StringIO(text))), **options)


# Each takes CSV text and the options.
READERS = {"file": from_text, "large file": _from_large_text}
READERS |= {name: _through(convert) for name, convert in ENGINES.items()}
readers = pytest.mark.parametrize("read", READERS.values(), ids=READERS)
