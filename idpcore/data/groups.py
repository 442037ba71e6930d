"""Rows with labels to one Lifetimes a label."""

import operator
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.data.columns import NUMBER, Coded, Column
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.rows import Rows
from idpcore.data.tabulate import split


def _natural_order(label: Any) -> tuple[int, float, str]:
    text = str(label)
    return (0, float(text), text) if NUMBER.fullmatch(text) else (1, 0.0, text)


def _labels(column: Column) -> Coded:
    """Labels in a fixed order, whatever the order of the rows, and without padding."""
    coded = column.coded()
    tidy = [value.strip() if isinstance(value, str) else value for value in coded.values]
    ordered = sorted(dict.fromkeys(tidy), key=_natural_order)
    if len(ordered) == len(tidy) and all(map(operator.is_, ordered, coded.values)):
        return coded
    rank = {value: index for index, value in enumerate(ordered)}
    return Coded(coded.lookup([rank[value] for value in tidy], np.int32), ordered)


def samples(rows: Rows) -> Lifetimes | dict[Any, Lifetimes]:
    return by_group(rows) if "group" in rows.labels else Lifetimes._from_rows(rows)


def by_group(rows: Rows) -> dict[Any, Lifetimes]:
    if "group" not in rows.labels:
        raise InputError("group is None; pass one label a subject.")
    groups = _labels(rows.labels["group"])
    return {
        label: Lifetimes._from_rows(part, str(label))
        for label, part in zip(groups.values, split(rows, groups), strict=True)
        if part is not None
    }


def by_group_and_stratum(rows: Rows) -> dict[Any, dict[Any, Lifetimes]]:
    groups, strata = _labels(rows.labels["group"]), _labels(rows.labels["strata"])
    width = len(strata.values)
    used, codes = np.unique(
        groups.codes.astype(np.int64) * width + strata.codes, return_inverse=True
    )
    cells = [(groups.values[code // width], strata.values[code % width]) for code in used]
    result: dict[Any, dict[Any, Lifetimes]] = {}
    for (group, stratum), part in zip(
        cells, split(rows, Coded(codes.astype(np.int32), cells)), strict=True
    ):
        assert part is not None
        result.setdefault(group, {})[stratum] = Lifetimes._from_rows(part, str(group))
    return result
