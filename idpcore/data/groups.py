"""Rows with labels to one table a label."""

from dataclasses import replace
from typing import Any, TypeAlias

from idpcore.core.errors import InputError
from idpcore.data.labels import crossed, in_order, label_name, with_column
from idpcore.data.lifetimes import Lifetimes, beside_counts
from idpcore.data.outcomes import Outcomes
from idpcore.data.rows import Rows
from idpcore.data.tabulate import split, tabulate_cells

Samples: TypeAlias = Any  # a table, or a dict of them by group and then by stratum


def table_of(rows: Rows, label: str | None = None) -> Lifetimes | Outcomes:
    return (Lifetimes if rows.cause is None else Outcomes)._from_rows(rows, label)


def _of_label(rows: Rows, label: Any, role: str) -> Rows:
    """With the name that people are shown for this label."""
    column = rows.labels[role]
    name = with_column(label, column.crossed_from or [column.name])
    return replace(rows, terms=rows.terms._replace(group=name)) if name else rows


def samples(rows: Rows) -> Lifetimes | Outcomes | dict[Any, Any]:
    """One table, or a dict with a level for the groups and one for the strata."""
    if "group" in rows.labels:
        return by_group_and_stratum(rows) if "strata" in rows.labels else by_group(rows)
    return _by_label(rows, "strata") if "strata" in rows.labels else table_of(rows)


def _by_label(rows: Rows, role: str) -> dict[Any, Any]:
    labels = in_order(rows.labels[role])
    return {
        label: table_of(_of_label(part, label, role), label_name(label))
        for label, part in zip(labels.values, split(rows, labels), strict=True)
        if part is not None
    }


def by_group(rows: Rows) -> dict[Any, Any]:
    if "group" not in rows.labels:
        raise InputError("group is None; pass one label a subject.")
    return _by_label(rows, "group")


def by_group_and_stratum(rows: Rows) -> dict[Any, dict[Any, Any]]:
    columns = [rows.labels["group"], rows.labels["strata"]]
    result: dict[Any, dict[Any, Any]] = {}
    if (counted := tabulate_cells(rows, *map(in_order, columns))) is not None:
        for (group, stratum), counts in counted.items():
            others = beside_counts(_of_label(rows, group, "group"))
            table = Lifetimes._build(*counts, **others, label=label_name(group))
            result.setdefault(group, {})[stratum] = table
        return result
    cells = crossed(columns)
    for (group, stratum), part in zip(cells.values, split(rows, cells), strict=True):
        assert part is not None
        named = _of_label(part, group, "group")
        result.setdefault(group, {})[stratum] = table_of(named, label_name(group))
    return result
