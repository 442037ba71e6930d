"""lifelines' arguments as checked rows, and those as its event table."""

from dataclasses import replace
from typing import Any

import numpy as np

from idpcore.core.errors import warn
from idpcore.core.extras import require
from idpcore.data.columns import MISSING_LABELS, as_column
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.rows import FRACTIONAL_WEIGHTS, Rows, check_indexes, clean_rows

pd = require("pandas", "pandas", "idpcore.compat.lifelines")


def read_rows(durations: Any, observed: Any, weights: Any, t_0: float = -1, **others: Any) -> Rows:
    sources = {"time": durations, "event": observed, "weights": weights, **others}
    check_indexes(sources)
    if observed is not None:  # the argument's name says what 1 means, whatever the column's does
        sources["event"] = replace(as_column("event", observed), name=None)
    rows = clean_rows(sources, keep_labels=MISSING_LABELS)  # to lifelines, any text is a label
    if FRACTIONAL_WEIGHTS in rows.notes:  # the drop-in has no summary to carry the note
        warn(FRACTIONAL_WEIGHTS)
    return rows if t_0 == -1 else replace(rows, event=rows.event & (rows.time <= t_0))


def event_table(rows: Rows, data: Lifetimes) -> Any:
    """As in lifelines, `at_risk` includes a time's entrants, though its deaths precede them."""
    entry = np.zeros(len(rows.time)) if rows.entry is None else data._snap(rows.entry)
    entered, place = np.unique(entry, return_inverse=True)
    time = np.union1d(data.time, entered)
    events, censored, entrance = np.zeros((3, len(time)))
    leaving = np.searchsorted(time, data.time)
    events[leaving], censored[leaving] = data.events, data.censored
    entrance[np.searchsorted(time, entered)] = np.bincount(place, rows.weights)
    at_risk = data._at_risk_at(time) + (0 if data._entries is None else entrance)
    counts = {"removed": events + censored, "observed": events, "censored": censored}
    counts |= {"entrance": entrance, "at_risk": at_risk}
    table = pd.DataFrame(counts, pd.Index(time, name="event_at"))
    return table.astype(int) if rows.weights is None else table
