"""Rows with labels to one table a label."""

from typing import Any, TypeAlias

from idpcore.core.errors import InputError
from idpcore.core.types import Floats
from idpcore.data.columns import Coded
from idpcore.data.labels import cells_of, in_order, label_name, with_column
from idpcore.data.lifetimes import Lifetimes, beside_counts
from idpcore.data.outcomes import Outcomes
from idpcore.data.rows import Rows
from idpcore.data.tabulate import CauseCounts, Counts, split, tabulate_causes_by, tabulate_cells
from idpcore.present.terms import Terms

Samples: TypeAlias = Any  # a table, or a dict of them by group and then by stratum


def table_of(rows: Rows, label: str | None = None) -> Lifetimes | Outcomes:
    return (Lifetimes if rows.cause is None else Outcomes)._from_rows(rows, label)


def _terms_of(rows: Rows, label: Any, role: str) -> Terms:
    """With the name that people are shown for this label."""
    column = rows.labels[role]
    name = with_column(label, column.crossed_from or [column.name])
    return rows.terms._replace(group=name) if name else rows.terms


def samples(rows: Rows) -> Lifetimes | Outcomes | dict[Any, Any]:
    """One table, or a dict with a level for the groups and one for the strata."""
    if "group" in rows.labels:
        return by_group_and_stratum(rows) if "strata" in rows.labels else by_group(rows)
    return _by_label(rows, "strata") if "strata" in rows.labels else table_of(rows)


def _lifetimes(
    rows: Rows, counts: Counts, label: Any, terms: Terms, remaining: Floats | None = None
) -> Lifetimes:
    """Of a part of rows without late entry."""
    others = beside_counts(rows) | {"terms": terms, "label": label_name(label)}
    return Lifetimes._build(*counts, **others, remaining=remaining)


def _outcomes(rows: Rows, counts: CauseCounts, label: Any, terms: Terms) -> Outcomes:
    together = _lifetimes(rows, counts.together, label, terms, counts.remaining)
    return Outcomes._build(together, counts.by_cause, rows.causes)


def _tables(rows: Rows, parts: Coded, labels: list[Any], terms: list[Terms]) -> list[Any]:
    """For each of the parts' values, with these labels and terms; None if it has no row."""
    if (counted := tabulate_causes_by(rows, parts)) is not None:
        return [
            _outcomes(rows, counts, label, own_terms) if len(counts.by_cause) else None
            for counts, label, own_terms in zip(counted, labels, terms, strict=True)
        ]
    return [
        None if part is None else table_of(part, label_name(label))
        for part, label in zip(split(rows, parts, terms), labels, strict=True)
    ]


def _by_label(rows: Rows, role: str) -> dict[Any, Any]:
    labels = in_order(rows.labels[role])
    terms = [_terms_of(rows, label, role) for label in labels.values]
    tables = zip(labels.values, _tables(rows, labels, labels.values, terms), strict=True)
    return {label: table for label, table in tables if table is not None}


def by_group(rows: Rows) -> dict[Any, Any]:
    if "group" not in rows.labels:
        raise InputError("group is None; pass one label a subject.")
    return _by_label(rows, "group")


def by_group_and_stratum(rows: Rows) -> dict[Any, dict[Any, Any]]:
    groups, strata = in_order(rows.labels["group"]), in_order(rows.labels["strata"])
    terms = {group: _terms_of(rows, group, "group") for group in groups.values}
    result: dict[Any, dict[Any, Any]] = {}
    if (counted := tabulate_cells(rows, groups, strata)) is not None:
        for (group, stratum), counts in counted.items():
            result.setdefault(group, {})[stratum] = _lifetimes(rows, counts, group, terms[group])
        return result
    cells = cells_of(groups, strata)
    labels = [group for group, _ in cells.values]
    tables = _tables(rows, cells, labels, [terms[group] for group in labels])
    for (group, stratum), table in zip(cells.values, tables, strict=True):
        result.setdefault(group, {})[stratum] = table
    return result
