"""Reading a data frame."""

from collections.abc import Collection, Mapping
from typing import Any

from idpcore.data.groups import samples
from idpcore.reading.pipeline import read_rows
from idpcore.reading.request import Name, Names, Request
from idpcore.reading.sources.lazy import load_frame


def read_frame(
    frame: Any,
    *,
    time: str | None = None,
    event: str | None = None,
    by: Names | None = None,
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
    strata: Names | None = None,
    where: Mapping[Name, Any] | None = None,
    na_values: Any = None,
) -> Any:
    """A `Lifetimes` from a data frame, or with `by` a dict of one a label, in sorted order.

    A lazy or distributed frame is counted by its own engine; only the counts come back.

    Parameters
    ----------
    time, event, by, weights, entry : str
        Column names. Without `event`, times such as "12+" are censored and all others are events.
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
