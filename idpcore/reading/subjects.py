"""Several rows a subject, each from an entry to a time, joined into one."""

from dataclasses import replace

import numpy as np

from idpcore.core.errors import warn
from idpcore.core.types import Flags
from idpcore.data.columns import missing_rows, missing_words
from idpcore.data.rows import Rows
from idpcore.data.ties import same_times
from idpcore.reading.loaded import Loaded

REPEATED = "has rows of one subject that overlap or repeat"
REMEDY = (
    "If they are spells of one follow-up, name the column of their starts with entry=. If they "
    "are different endpoints, pick one with where=. Remove any row that is a copy."
)


def refuse_copies(loaded: Loaded) -> None:
    """Equal rows of a lazy frame come as one, so `joined` would not see them."""
    if loaded.repeats is not None:
        ids = loaded.columns["id"]
        gaps = missing_rows(ids, missing_words("id", ()))
        copied = (loaded.repeats > 1) & (True if gaps is None else ~gaps)
        if copied.any():
            raise ids.error(copied, REPEATED, REMEDY)


def joined(rows: Rows) -> Rows:
    """One row for each unbroken stay of a subject in one group."""
    ids = rows.labels["id"]
    entry = np.zeros_like(rows.time) if rows.entry is None else rows.entry
    order = np.lexsort((entry, ids.coded().codes))
    earlier, later = order[:-1], order[1:]

    def unchanged(values: np.ndarray) -> Flags:
        return values[earlier] == values[later]

    def refuse(pairs: Flags, problem: str, remedy: str) -> None:
        if pairs.any():
            raise ids.error(np.isin(np.arange(len(order)), later[pairs]), problem, remedy)

    same = unchanged(ids.coded().codes)
    meets = same_times(entry[later], rows.time[earlier], rows.tolerance) & (entry[later] > 0)
    refuse(same & ~meets & (entry[later] <= rows.time[earlier]), REPEATED, REMEDY)
    refuse(
        same & rows.event[earlier],
        "has a row after the subject's event",
        "A lifetime ends at its event: keep each subject's rows up to the first one.",
    )
    continues = same & meets
    for column in rows.labels.values():
        continues &= unchanged(column.coded().codes)
    if rows.weights is not None:
        continues &= unchanged(rows.weights)
    if breaks := int((same & ~continues).sum()):
        warn(
            f"The follow-up has {breaks:,} gaps, or changes of group or weight, within a subject. "
            "The numbers at risk allow for them, but n and the follow-up count each stay anew."
        )
    first, last = order[np.r_[True, ~continues]], order[np.r_[~continues, True]]
    if entry[first].any() and (instant := rows.time == 0).any():
        raise ids.error(
            instant,
            "has a subject who leaves at time 0, and with delayed entries is never at risk",
            "Move that time a little later, or remove the row.",
        )
    note = f"Joined the rows of each {ids.name!r}: {int((~same).sum()) + 1:,} subjects."
    return replace(
        rows,
        time=rows.time[last],
        event=rows.event[last],
        cause=None if rows.cause is None else rows.cause[last],
        entry=entry[first] if entry[first].any() else None,
        weights=None if rows.weights is None else rows.weights[last],
        labels={key: column.take(last) for key, column in rows.labels.items() if key != "id"},
        notes=(*rows.notes, note),
    )
