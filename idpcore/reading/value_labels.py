"""Columns of codes with value labels, as in Stata and SPSS: which of the two is read."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from idpcore.data.columns import Column, Unknown, as_list, is_missing, listed, missing_words
from idpcore.data.events import meaning_of
from idpcore.reading.loaded import Loaded
from idpcore.reading.request import Request
from idpcore.reading.values import label_text, match_key

Meanings = Mapping[Any, str]


def _as_groups(column: Column, meanings: Meanings) -> Column:
    """The labels, in the order of their codes. Two codes with one label stay two groups."""
    uses = Counter(meanings.values())
    names = {
        code: label if uses[label] == 1 else f"{label} ({label_text(code)})"
        for code, label in meanings.items()
    }
    codes = [value for value in column.coded().values if not is_missing(value)]
    return replace(column, order=sorted(codes)).mapped(lambda code: names.get(code, code))


def _as_asked(column: Column, meanings: Meanings, asked: list[Any]) -> Column:
    """Each code, or its label if that is what the user wrote."""
    keys = set(map(match_key, asked))
    names = {code: label for code, label in meanings.items() if match_key(label) in keys}
    return column.mapped(lambda code: names.get(code, code))


def _as_events(column: Column, meanings: Meanings) -> Column:
    """The codes, unless a label says otherwise: with 0 for "Dead" they would be read backwards."""
    used = [code for code in column.coded().values if code in meanings]
    said = {code: meaning_of(meanings[code]) for code in used}
    if all(meaning in (None, meaning_of(code)) for code, meaning in said.items()):
        return column
    return column.mapped(lambda code: meanings.get(code, code))


def _without_unknown(column: Column, meanings: Meanings, request: Request) -> Column:
    """A code such as 99 is missing if its label is "Unknown", even where nobody declared it so."""
    words = missing_words(column.role, request.keep_labels)
    unknown = {code for code, label in meanings.items() if is_missing(label, words)}
    return column.mapped(lambda code: Unknown(code) if code in unknown else code)


def _as_causes(column: Column, meanings: Meanings, request: Request) -> Column:
    """Causes go by their labels. The censored may be named by code or by label."""
    asked = as_list(request.censored_value)
    keys = set(map(match_key, asked))
    censored = {
        c: label for c, label in meanings.items() if keys & {match_key(c), match_key(label)}
    }
    causes = {code: label for code, label in meanings.items() if code not in censored}
    column = _as_groups(_without_unknown(column, causes, request), causes)
    return _as_asked(column, censored, asked)


def apply_value_labels(loaded: Loaded, request: Request) -> Loaded:
    for key, meanings in loaded.meanings.items():
        column = loaded.columns[key]
        if column.role in ("group", "strata"):
            column = _as_groups(column, meanings)
        elif column.role == "where":
            column = _as_asked(column, meanings, request.filters[key])
        elif column.role == "event":
            if request.censored_value is not None:
                column = _as_causes(column, meanings, request)
            elif request.event_value is None:
                column = _as_events(_without_unknown(column, meanings, request), meanings)
            else:
                column = _without_unknown(column, meanings, request)
                column = _as_asked(column, meanings, as_list(request.event_value))
            pairs = listed(f"{label_text(code)} = {label}" for code, label in meanings.items())
            loaded = loaded.noting(f"The {column} has the value labels {pairs}.")
        elif column.role != "endpoint":
            column = _without_unknown(column, meanings, request)
        loaded = loaded.with_columns(**{key: column})
    return replace(loaded, meanings={})
