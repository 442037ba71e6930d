"""Parquet, through Polars."""

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import Wanted
from idpcore.reading.request import Request
from idpcore.reading.sources.frame import frame_columns, wanted_names, wrap
from idpcore.reading.sources.lazy import load_frame
from idpcore.reading.sources.source import Source

MAGIC = b"PAR1"
STREAM_FROM = 5_000_000  # rows; below this, errors can name the row


def load_parquet(source: Source, wanted: Wanted, request: Request | None) -> Loaded:
    from narwhals.exceptions import NarwhalsError

    polars = require("polars", "files", "Reading Parquet")
    try:
        frame = polars.scan_parquet(source.content, glob=False)
        if request is not None and frame.select(polars.len()).collect().item() >= STREAM_FROM:
            return load_frame(frame, request)
        names = wanted_names(wrap(frame, ()), wanted)
        only_those = frame.select(polars.selectors.by_name(*dict.fromkeys(names.values())))
        return Loaded(frame_columns(only_those.collect(), names))
    except (polars.exceptions.PolarsError, NarwhalsError, OSError) as error:
        raise InputError(f"Cannot read the Parquet file: {str(error).splitlines()[0]}") from None
