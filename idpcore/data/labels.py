"""Labels of groups and strata: when two are one, and their order."""

import operator
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idpcore.core.types import Indices
from idpcore.data.columns import NUMBER, Coded, Column, encode, listed

# Zero-width spaces and the soft hyphen. Not the joiners, which change a word's shape.
INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
OTHER_WIDTH = re.compile("[\uff01-\uffef]+")


def appearance(text: str) -> str:
    """One spelling for all the texts that print alike. Not NFKC, to which 10² is 102."""
    if not text.isascii():
        text = INVISIBLE.sub("", text)
        text = OTHER_WIDTH.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        text = unicodedata.normalize("NFC", text)
    return " ".join(text.replace("\0", "").split())  # fixed-width exports pad with NUL


def label_name(label: Any) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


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


def _renumbered(codes: NDArray[np.int64], possible: int) -> tuple[Indices, Indices]:
    """The codes that occur, and each row's place among them."""
    if possible > len(codes):
        return np.unique(codes, return_inverse=True)
    occurs = np.bincount(codes, minlength=possible) > 0  # quicker than a sort
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[codes]


def crossed(columns: Sequence[Column]) -> Coded:
    """The tuples of labels that occur, ordered by the first column, then by the second."""
    codes = np.zeros(len(columns[0]), np.int64)
    tuples: list[tuple[Any, ...]] = [()]
    for labels in map(in_order, columns):
        width = len(labels.values)
        used, codes = _renumbered(codes * width + labels.codes, len(tuples) * width)
        tuples = [(*tuples[code // width], labels.values[code % width]) for code in used.tolist()]
    return Coded(codes.astype(np.int32), tuples)
