"""Labels of groups and strata: when two are one, and their order."""

import operator
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from idpcore._kernels import risk_table
from idpcore.data.columns import NUMBER, Coded, Column, encode, listed

# Zero-width spaces and the soft hyphen. Not the joiners, which change a word's shape.
INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
OTHER_WIDTH = re.compile("[\uff01-\uffef]+")
ANSWERS = frozenset(["true", "false", "yes", "no"])  # as labels, they say as little as a number


def appearance(text: str) -> str:
    """One spelling for all the texts that print alike. Not NFKC, to which 10² is 102."""
    if not text.isascii():
        text = INVISIBLE.sub("", text)
        text = OTHER_WIDTH.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        text = unicodedata.normalize("NFC", text)
    return " ".join(text.replace("\0", "").split())  # fixed-width exports pad with NUL


def label_name(label: Any) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def with_column(label: Any, columns: Sequence[str | None]) -> str | None:
    """A label that says nothing alone, with its column: "sex = 1". None for any other."""
    parts = label if isinstance(label, tuple) else (label,)
    if len(parts) != len(columns):  # one column that holds tuples
        return None
    named = [
        f"{column} = {text}"
        if column is not None and (NUMBER.fullmatch(text) or text.casefold() in ANSWERS)
        else text
        for column, text in zip(columns, map(str, parts), strict=True)
    ]
    return None if (name := ", ".join(named)) == label_name(label) else name


def merge_lookalikes(column: Column) -> tuple[Column, list[str]]:
    """The column without padding and with one spelling a label, and a note if it had several."""
    coded = column.coded()
    spellings: dict[str, set[str]] = {}
    for value in coded.values:
        if isinstance(value, str):
            spellings.setdefault(appearance(value), set()).add(value.strip())
    chosen = {look: look if look in texts else min(texts) for look, texts in spellings.items()}

    def spelt(value: Any) -> Any:
        return chosen.get(appearance(value), value) if isinstance(value, str) else value

    tidy = encode(list(map(spelt, coded.values)))
    codes = coded.codes if len(tidy.values) == len(coded.values) else tidy.codes.take(coded.codes)
    merged = sorted(chosen[look] for look, texts in spellings.items() if len(texts) > 1)
    note = (
        f"In the {column}, spellings of {listed(merged)} that differ only in their spaces or "
        "Unicode form were taken as one label."
    )
    column = replace(column, values=Coded(codes, tidy.values), order=[*map(spelt, column.order)])
    return column, [note] if merged else []


def _natural_order(label: Any) -> tuple[int, float, str]:
    text = str(label)
    return (0, float(text), text) if NUMBER.fullmatch(text) else (1, 0.0, text)


def in_order(column: Column) -> Coded:
    """The labels in their declared order, or else sorted, whatever the order of the rows."""
    coded = column.coded()
    declared = {label: place for place, label in enumerate(column.order)}
    ordered = sorted(
        dict.fromkeys(coded.values),
        key=lambda label: (declared.get(label, len(declared)), _natural_order(label)),
    )
    if len(ordered) == len(coded.values) and all(map(operator.is_, ordered, coded.values)):
        return coded
    rank = {value: index for index, value in enumerate(ordered)}
    return Coded(coded.lookup([rank[value] for value in coded.values], np.int32), ordered)


def _paired(first: Coded, second: Coded) -> Coded:
    """The tuples of `first`, each extended by a label of `second`, where that occurs."""
    width, possible = len(second.values), len(first.values) * len(second.values)
    if possible > len(first.codes):
        used, codes = np.unique(
            first.codes.astype(np.int64) * width + second.codes, return_inverse=True
        )
    else:  # counting is quicker than a sort
        pairs = first.codes * np.int32(width)
        pairs += second.codes
        occurs = risk_table.occurring(pairs, possible)
        used = np.flatnonzero(occurs)
        codes = pairs if occurs.all() else (np.cumsum(occurs) - 1)[pairs]
    tuples = [(*first.values[code // width], second.values[code % width]) for code in used.tolist()]
    return Coded(codes.astype(np.int32, copy=False), tuples)


def crossed(columns: Sequence[Column]) -> Coded:
    """The tuples of labels that occur, ordered by the first column, then by the second."""
    return cells_of(*map(in_order, columns))


def cells_of(first: Coded, *others: Coded) -> Coded:
    """As `crossed`, of labels that are already in order."""
    cells = Coded(first.codes, [(label,) for label in first.values])
    if not others:
        nothing = Coded(np.zeros(len(first.codes), np.int32), [()])
        return _paired(nothing, first)
    return reduce(_paired, others, cells)
