"""Valid rows to counts per distinct time, by the fastest route that applies."""

from dataclasses import replace

import numpy as np

from idpcore._kernels import risk_table
from idpcore.core.types import Flags, Floats
from idpcore.data.columns import Coded
from idpcore.data.rows import Rows

Counts = tuple[Floats, Floats, Floats]  # time, events, censored
COUNT_FROM = 3000  # rows; below this, sorting whole numbers is quicker than counting them


def _trimmed(time: Floats, events: Floats, censored: Floats, rows: int) -> Counts:
    if rows < 0.75 * len(time):  # a view would keep the whole buffer alive
        return time[:rows].copy(), events[:rows].copy(), censored[:rows].copy()
    return time[:rows], events[:rows], censored[:rows]


def merge_counts(time: Floats, events: Floats, censored: Floats, tolerance: float) -> Counts:
    """Sort, merge ties and drop empty rows. The arguments are left as they are."""
    order = np.argsort(time)
    counts = time[order], events[order], censored[order]
    return _trimmed(*counts, risk_table.merge_sorted(*counts, tolerance))


def _count_whole(time: Floats, event: Flags, weights: Floats | None) -> Counts | None:
    if len(time) < COUNT_FROM or not all(t.is_integer() for t in time[:16].tolist()):
        return None
    earliest, latest = np.floor(time.min()), time.max()
    if not 0 <= earliest <= latest <= min(earliest + 2 * len(time), 2**52):
        return None
    counts = np.zeros((int(latest - earliest) + 1, 2))
    if not risk_table.count_whole(time, event.view(np.uint8), weights, earliest, counts):
        return None
    used = np.flatnonzero(counts[:, 0] + counts[:, 1])
    return used + earliest, counts[used, 1], counts[used, 0]


def count_unweighted(time: Floats, event: Flags, tolerance: float) -> Counts | None:
    """None if a time is negative or not finite, so these rows need no check beforehand."""
    if counts := _count_whole(time, event, None):
        return counts
    table = risk_table.count_sorted(time, event.view(np.uint8), tolerance)
    return table and _trimmed(*table)


def tabulate(time: Floats, event: Flags, weights: Floats | None, tolerance: float) -> Counts:
    if weights is None:
        counts = count_unweighted(time, event, tolerance)
        assert counts is not None
        return counts
    counts = _count_whole(time, event, weights)
    return counts or merge_counts(time, weights * event, weights * ~event, tolerance)


def split(rows: Rows, groups: Coded) -> list[Rows | None]:
    """The rows of each of the groups' values; None for a value that no row has."""
    sizes = risk_table.tally(groups.codes, len(groups.values))
    ends = np.cumsum(sizes)
    starts = ends - sizes
    grouped = {}
    for field in ("time", "event", "weights", "entry"):
        if (values := getattr(rows, field)) is not None:
            grouped[field] = out = np.empty_like(values)
            kind = np.uint8 if field == "event" else np.float64
            risk_table.partition(values.view(kind), groups.codes, starts.copy(), out.view(kind))
    return [
        replace(rows, **{f: values[a:b] for f, values in grouped.items()}) if b > a else None
        for a, b in zip(starts, ends, strict=True)
    ]
