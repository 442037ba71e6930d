"""Reading a data frame."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

from idpcore.data.groups import Samples, samples
from idpcore.reading.pipeline import read_rows
from idpcore.reading.request import Name, Names, Request
from idpcore.reading.sources.lazy import load_frame


def read_frame(
    frame: Any,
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
) -> Samples:
    """A `Lifetimes` from a data frame, or with `by` a dict of one a label.

    Labels are sorted, unless their type has an order of its own.
    A lazy or distributed frame is filtered and counted by its engine; only the counts come back.

    Parameters
    ----------
    frame : pandas, Polars, Arrow, Dask, DuckDB, or any other that narwhals knows
    time, event, weights, entry : str
        Column names. Without `event`, times such as "12+" are censored and all others are events.
        A list of `event` columns gives a group a column, whose filled cells are its subjects.
    by, strata : str or list of str
        Columns of labels; a list makes the labels tuples. Both give {group: {stratum: table}}.
    where : mapping of column to a value or a list of values
        Read only the rows that match in every column, as with {"PARAMCD": "OS"}.
    na_values : list, or mapping of column to list
        More values that mean missing, such as 9999.
    last_seen : str
        The column of the time, or the end date, of subjects without the event.
    censored_times : str
        A list of censored times beside `time`, which then lists the events.
    blank_event : "censored", optional
        A blank in the event column is a censoring.
    censored_value : value or list of values
        What marks a censoring. Every other value of `event` is then a cause, and each table is
        an `Outcomes`.
    deaths, withdrawals : str
        Columns of counts, in place of `event` and `weights`.
    id : str
        The subject of each row. Rows that follow on, from `entry` to `time`, are joined.
    start, end : str
        Columns of dates, in place of `time`. Times are then in days.
    cutoff : date or str, optional
        A blank end is censored here, and a later end is cut to it.
    dayfirst : bool, optional
        Needed when dates such as 01/02/2024 could be read both ways.
    keep_labels : collection of str
        Labels such as "NA" that are real, not missing.
    resolution : float, optional
        Round times up to multiples of this (and entries down), which bounds the table's size.

    The other options are those of `Lifetimes`.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"days": [5, 9, 4], "status": ["dead", "alive", "dead"]})
    >>> read_frame(frame, time="days", event="status")
    Lifetimes(n=3, events=2)
    """
    request = Request.among(locals())
    return samples(read_rows(load_frame(frame, request), request))
