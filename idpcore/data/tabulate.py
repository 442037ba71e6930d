"""Valid rows to counts per distinct time, by the fastest route that applies."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from idpcore._kernels import risk_table
from idpcore.core.types import Flags, Floats, Indices
from idpcore.data.columns import Coded
from idpcore.data.rows import Rows
from idpcore.present.terms import Terms

Counts = tuple[Floats, Floats, Floats]  # time, events, censored
MOSTLY = 0.75  # of a buffer must be in use for views of it to be kept, since they keep it all alive
COUNT_FROM = 3000  # rows; below this, sorting whole numbers is quicker than counting them


class CauseCounts(NamedTuple):
    together: Counts  # of all causes
    by_cause: Floats  # the events on those rows
    remaining: Floats | None = None  # who leave at each time or later, if the count gave that too


def _first_rows(buffer: Floats, rows: int) -> Floats:
    return buffer[:rows].copy() if rows < MOSTLY * len(buffer) else buffer[:rows]


def _trimmed(time: Floats, events: Floats, censored: Floats, rows: int) -> Counts:
    return _first_rows(time, rows), _first_rows(events, rows), _first_rows(censored, rows)


def merge_counts(time: Floats, events: Floats, censored: Floats, tolerance: float) -> Counts:
    """Sort, merge ties and drop empty rows. The arguments are left as they are."""
    order = np.argsort(time)
    counts = time[order], events[order], censored[order]
    return _trimmed(*counts, risk_table.merge_sorted(*counts, tolerance))


def _look_whole(time: Floats) -> bool:
    return len(time) >= COUNT_FROM and all(t.is_integer() for t in time[:16].tolist())


def _whole_span(time: Floats, longest: float) -> tuple[float, int] | None:
    """For many times that look whole: the earliest, and how many there are up to the latest."""
    if not _look_whole(time):
        return None
    earliest, latest = np.floor(time.min()), time.max()
    if not 0 <= earliest <= latest <= min(earliest + longest, 2**52):
        return None
    return float(earliest), int(latest - earliest) + 1


def _whole_cells(
    time: Floats, outcome: NDArray[Any], columns: int, weights: Floats | None
) -> tuple[Floats, Floats] | None:
    """For many whole times: the distinct ones, and the counts of each outcome at each."""
    if (span := _whole_span(time, 2 * len(time))) is None:
        return None
    earliest, counts = span[0], np.zeros((span[1], columns))
    if not risk_table.count_whole(time, outcome, weights, earliest, counts):
        return None
    used = np.flatnonzero(np.einsum("ij->i", counts) > 0)
    return used.astype(float) + earliest, counts.take(used, axis=0)


def _count_whole(time: Floats, event: Flags, weights: Floats | None) -> Counts | None:
    if (found := _whole_cells(time, event.view(np.uint8), 2, weights)) is None:
        return None
    distinct, cells = found
    return distinct, cells[:, 1].copy(), cells[:, 0].copy()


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


def tabulate_cells(rows: Rows, groups: Coded, strata: Coded) -> dict[Any, Counts] | None:
    """For whole times, the counts of each pair of a group and a stratum that has any. One pass
    spares sorting the rows by cell."""
    if rows.cause is not None or rows.entry is not None or len(rows.time) >= 2**32:
        return None
    shape = len(groups.values), len(strata.values)
    # No more cells than rows, or most of the work would be on empty ones.
    if (span := _whole_span(rows.time, len(rows.time) / math.prod(shape) - 1)) is None:
        return None
    earliest, event = span[0], rows.event.view(np.uint8)
    counts = np.zeros((*shape, span[1], 2), np.uint32 if rows.weights is None else float)
    if not risk_table.count_whole_cells(
        rows.time, event, rows.weights, groups.codes, strata.codes, earliest, counts
    ):
        return None
    tables = {
        (group, stratum): _trimmed(*risk_table.used_rows(cell, earliest))
        for group, cells in zip(groups.values, counts, strict=True)
        for stratum, cell in zip(strata.values, cells, strict=True)
    }
    return {labels: table for labels, table in tables.items() if len(table[0])}


def _grouped(values: NDArray[Any], codes: NDArray[np.int32], starts: Indices) -> NDArray[Any]:
    """The values in order of their codes, where those of each code begin at its start."""
    out = np.empty_like(values)
    kind = np.uint8 if values.dtype == bool else values.dtype
    risk_table.partition(values.view(kind), codes, starts.copy(), out.view(kind))
    return out


def _sorted_causes(
    time: Floats, cause: NDArray[np.int32], causes: int, parts: Coded | None, tolerance: float
) -> list[CauseCounts] | None:
    """Of unweighted rows, if each can be sorted as one key."""
    if not (causes and len(time)):
        return None
    codes, sizes = None, np.array([len(time)], np.intp)
    if parts is not None:
        codes, sizes = parts.codes, risk_table.tally(parts.codes, len(parts.values))
    tables = risk_table.count_sorted_causes(time, cause, causes, codes, sizes, tolerance)
    if tables is None:
        return None
    if sum(len(table[0]) for table in tables) < MOSTLY * len(time):
        tables = [tuple(column.copy() for column in table) for table in tables]
    return [
        CauseCounts((time, events, censored), by_cause, remaining)
        for time, events, censored, remaining, by_cause in tables
    ]


def tabulate_causes(
    time: Floats, cause: NDArray[np.int32], causes: int, weights: Floats | None, tolerance: float
) -> CauseCounts:
    """`cause` is 0 if censored, else from 1 to `causes`. Weights must be above 0."""
    if found := _whole_cells(time, cause, causes + 1, weights):
        distinct, cells = found
        together = distinct, cells[:, 1:].sum(axis=1), cells[:, 0].copy()
        return CauseCounts(together, cells[:, 1:].copy())
    if weights is None and (tables := _sorted_causes(time, cause, causes, None, tolerance)):
        return tables[0]
    by_cause = np.zeros((len(time), causes))
    counts = _trimmed(*_merged_causes(time, cause, weights, tolerance, by_cause))
    return CauseCounts(counts, _first_rows(by_cause, len(counts[0])))


def tabulate_causes_by(rows: Rows, parts: Coded) -> list[CauseCounts] | None:
    """For each of the parts' values, without first splitting the rows. None unless they are plain
    ones with causes, and would not be counted faster as whole times."""
    if rows.cause is None or rows.weights is not None or rows.entry is not None:
        return None
    if len(rows.time) >= COUNT_FROM * len(parts.values) and _look_whole(rows.time):
        return None
    return _sorted_causes(rows.time, rows.cause, len(rows.causes), parts, rows.tolerance)


def _merged_causes(
    time: Floats, cause: NDArray[np.int32], weights: Floats | None, tolerance: float, out: Floats
) -> tuple[Floats, Floats, Floats, int]:
    """Each cause is sorted apart, for rows that cannot be sorted as one key."""
    sizes = risk_table.tally(cause, out.shape[1] + 1)
    ends = np.cumsum(sizes)
    starts = ends - sizes
    time = _grouped(time, cause, starts)
    weights = None if weights is None else _grouped(weights, cause, starts)
    for run in map(slice, starts.tolist(), ends.tolist()):
        if weights is None:
            time[run].sort()
        else:
            order = np.argsort(time[run])
            time[run], weights[run] = time[run][order], weights[run][order]
    return risk_table.count_causes(time, weights, ends, tolerance, out)


def split(rows: Rows, groups: Coded, terms: Sequence[Terms] = ()) -> list[Rows | None]:
    """The rows of each of the groups' values, with its terms if given; None if it has no row."""
    sizes = risk_table.tally(groups.codes, len(groups.values))
    ends = np.cumsum(sizes)
    starts = ends - sizes
    grouped: dict[str, Any] = {
        field: _grouped(values, groups.codes, starts)
        for field in ("time", "weights", "entry", "event" if rows.cause is None else "cause")
        if (values := getattr(rows, field)) is not None
    }
    if rows.cause is not None:
        grouped["event"] = grouped["cause"] > 0
    terms = terms or [rows.terms] * len(sizes)
    return [
        rows.with_fields(terms=own_terms, **{f: values[a:b] for f, values in grouped.items()})
        if b > a
        else None
        for a, b, own_terms in zip(starts.tolist(), ends.tolist(), terms, strict=True)
    ]


def count_times(time: Floats, weights: Floats | None, tolerance: float) -> tuple[Floats, Floats]:
    """The distinct times of entry, and the weight at each."""
    everyone = np.ones(len(time), dtype=bool)
    if weights is not None:
        return tabulate(time, everyone, weights, tolerance)[:2]
    if whole := _count_whole(time, everyone, None):
        return whole[:2]
    ordered, counts, rows = risk_table.count_distinct(time, tolerance)
    return _first_rows(ordered, rows), _first_rows(counts, rows)
