"""Files as people, Windows and spreadsheets save them."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

from idpcore.data.groups import Samples, samples
from idpcore.data.rows import Rows
from idpcore.reading.pipeline import read_rows
from idpcore.reading.request import Name, Names, Request
from idpcore.reading.sources.dialect import Dialect
from idpcore.reading.sources.formats import load_file


def file_rows(path: Any, request: Request, dialect: Dialect) -> Rows:
    return read_rows(load_file(path, request.wanted, dialect, request), request, text_labels=True)


def read_file(
    path: Any,
    *,
    time: Name | None = None,
    event: Names | None = None,
    by: Names | None = None,
    weights: Name | None = None,
    entry: Name | None = None,
    start: Name | None = None,
    end: Name | None = None,
    cutoff: Any = None,
    dayfirst: bool | None = None,
    event_value: Any = None,
    missing: str = "raise",
    keep_labels: Collection[str] = (),
    resolution: float | None = None,
    tie_tolerance: float = 1e-10,
    strata: Names | None = None,
    where: Mapping[Name, Any] | None = None,
    na_values: Any = None,
    last_seen: Name | None = None,
    censored_times: Name | None = None,
    blank_event: Literal["censored"] | None = None,
    deaths: Name | None = None,
    withdrawals: Name | None = None,
    id: Name | None = None,
    censored_value: Any = None,
    event_name: str | None = None,
    time_unit: str | None = None,
    header: bool | None = None,
    multiline: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Samples:
    """A `Lifetimes` from a file, or with `by` a dict of one a label. Labels are text.

    The format is told from the content: delimited text (perhaps compressed), a workbook,
    Parquet (a file or a folder), SAS, Stata or SPSS. docs/inputs.md has the rules and the limits.

    Parameters
    ----------
    path : path, open file, or "-" for standard input
    encoding, separator, decimal, sheet : str, optional
        Detected unless given. Where the file leaves real doubt, an error asks for one.
    header : bool, optional
        Whether the file has one; detected unless given. Without, columns are numbered from 1.
    multiline : bool
        Take a quoted cell of several lines as one cell, even if those lines look like rows.

    The other options are those of `read_frame`.

    Examples
    --------
    >>> import io
    >>> read_file(io.StringIO("Trial 7\\nWeeks;Arm\\n6,5;a\\n9+;a\\n4;b"), time="weeks", by="arm")
    {'a': Lifetimes(label='a', n=2, events=1), 'b': Lifetimes(label='b', n=1, events=1)}
    """
    options = dict(locals())
    return samples(file_rows(path, Request.among(options), Dialect.among(options)))
