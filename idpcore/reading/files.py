"""Files as people, Windows and spreadsheets save them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.options import choice
from idpcore.data.columns import Coded
from idpcore.data.groups import samples
from idpcore.data.rows import Rows
from idpcore.reading.frames import frame_rows
from idpcore.reading.request import Request
from idpcore.reading.sources.delimited import load_delimited
from idpcore.reading.sources.frame import frame_columns
from idpcore.reading.sources.grid import Loaded
from idpcore.reading.sources.source import Source, open_source
from idpcore.reading.sources.workbook import load_workbook

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
STREAM_FROM = 5_000_000  # rows of Parquet; below this, errors can name the row


@dataclass(frozen=True)
class Dialect:
    """What the user says about a file's form; the rest is detected."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def load(self, source: Source, names: Mapping[str, str]) -> Loaded:
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if source.head(4) in WORKBOOK_MAGIC:
            return load_workbook(source, names, self.sheet)
        if self.sheet is not None:
            raise InputError("sheet was given, but this file is not a workbook.")
        if source.head(4) == b"PAR1":
            return Loaded(_parquet(source, lambda frame: frame_columns(frame.collect(), names)), [])
        return load_delimited(source, names, self.encoding, self.separator, self.decimal)


def _label_text(value: Any) -> Any:
    """A label as the text that a spreadsheet shows for it."""
    if value is None or value != value:
        return None
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _parquet(source: Source, read: Any) -> Any:
    polars = require("polars", "files", "Reading Parquet")
    try:
        return read(polars.scan_parquet(source.content, glob=False))
    except (polars.exceptions.PolarsError, OSError) as error:
        raise InputError(f"Cannot read the Parquet file: {str(error).splitlines()[0]}") from None


def file_rows(path: Any, request: Request, dialect: Dialect) -> Rows:
    source = open_source(path)
    if source.head(4) != b"PAR1" or _parquet(source, _length) < STREAM_FROM:
        columns, notes, separator = dialect.load(source, request.names)
        rows = request.rows(columns, notes, decimal=dialect.decimal, separator=separator)
    else:
        rows = _parquet(source, lambda frame: frame_rows(frame, request))
    labels = {}
    for role, column in rows.labels.items():
        codes, values = column.coded()
        labels[role] = replace(column, values=Coded(codes, list(map(_label_text, values))))
    return replace(rows, labels=labels)


def _length(frame: Any) -> int:
    import polars

    return frame.select(polars.len()).collect().item()


def read_file(
    path: Any,
    *,
    time: str | None = None,
    event: str | None = None,
    by: str | None = None,
    weights: str | None = None,
    entry: str | None = None,
    start: str | None = None,
    end: str | None = None,
    cutoff: Any = None,
    dayfirst: bool | None = None,
    event_value: Any = None,
    missing: str = "raise",
    keep_labels: Collection[str] = (),
    resolution: float | None = None,
    tie_tolerance: float = 1e-10,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Any:
    """A `Lifetimes` from a file, or with `by` a dict of one a label. Labels are text.

    The format is told from the content: delimited text (perhaps compressed), a workbook or
    Parquet. docs/inputs.md has the rules and the limits.

    Parameters
    ----------
    path : path, open file, or "-" for standard input
    encoding, separator, decimal, sheet : str, optional
        Detected unless given. Where the file leaves real doubt, an error asks for one.

    The other options are those of `read_frame`.

    Examples
    --------
    >>> import io
    >>> read_file(io.StringIO("Trial 7\\nWeeks;Arm\\n6,5;a\\n9+;a\\n4;b"), time="weeks", by="arm")
    {'a': Lifetimes(label='a', n=2, events=1), 'b': Lifetimes(label='b', n=1, events=1)}
    """
    roles = {"time": time, "event": event, "group": by, "weights": weights, "entry": entry}
    request = Request.of(
        roles | {"start": start, "end": end}, event_value=event_value, missing=missing,
        keep_labels=keep_labels, cutoff=cutoff, dayfirst=dayfirst, resolution=resolution,
        tie_tolerance=tie_tolerance,
    )  # fmt: skip
    return samples(file_rows(path, request, Dialect(encoding, separator, decimal, sheet)))
