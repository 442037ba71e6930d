"""The ways in which subjects leave: reading them from a column, and looking one up."""

import difflib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from idpcore.core.errors import InputError, warn
from idpcore.core.types import Cause
from idpcore.data.columns import (
    Coded,
    Column,
    Unknown,
    as_list,
    encode,
    is_blank,
    is_missing,
    listed,
    missing_words,
)
from idpcore.data.events import (
    CENSORED,
    EVENT,
    FLAGS,
    NEAR_SPELLING,
    has_reversed_name,
    loose,
    meaning_of,
)
from idpcore.data.labels import appearance, in_order

# A table has a column a cause, so a column of times or identifiers would fill the memory.
# SEER's list of causes of death, a long one, has about a hundred.
MAX_CAUSES = 250


class Status(NamedTuple):
    """A column of outcomes, read."""

    event: Column  # True for any cause, False if censored, or missing as it was written
    cause: Column  # the place of the row's cause in `order`, from 1; 0 where it has none
    notes: list[str]


def cause_key(value: Any) -> Any:
    """Equal for 1, 1.0 and "1", and for "Relapse" and "relapse ", but not for "c" and "C"."""
    key = loose(value)
    if key in ("true", "false"):
        return float(FLAGS[key])
    return appearance(value) if isinstance(key, str) and len(key) == 1 else key


def place_of(cause: Cause, causes: Sequence[Cause]) -> int:
    """Where the cause is in the list. One that is not there is taken for a slip."""
    key, keys = cause_key(cause), list(map(cause_key, causes))
    if not isinstance(key, str | float | int):
        raise InputError(f"cause must be one number or text; the causes are {listed(causes)}.")
    if key not in keys:
        known = f"the causes are {listed(causes)}" if causes else "everyone is censored"
        raise InputError(
            f"There is no cause {listed([cause])}; {known}. If it occurs in another group only, "
            "read the groups together with by=, or declare it with .with_causes()."
        )
    return keys.index(key)


def sorted_causes(causes: Iterable[Cause], declared: Sequence[Any] = ()) -> tuple[Cause, ...]:
    return tuple(in_order(Column("cause", None, encode(list(causes)), order=declared)).values)


def united(lists: Iterable[Sequence[Cause]]) -> tuple[Cause, ...]:
    """Each cause once: in the order of a list that has them all, or else sorted."""
    lists = list(lists)
    distinct: dict[Any, Cause] = {}
    for causes in lists:
        for cause in causes:
            distinct.setdefault(cause_key(cause), cause)
    longest = max(lists, key=len)
    return tuple(longest) if len(longest) == len(distinct) else sorted_causes(distinct.values())


def as_cause(value: Any, typed: bool = True) -> Cause:
    """The name of the cause that a value stands for. In a text file, "2" is the number 2."""
    key = loose(value)
    if isinstance(key, float | int) and not (typed and isinstance(value, str)):
        return int(key) if float(key).is_integer() else key
    return appearance(str(value))


def _coded(column: Column) -> Coded:
    """Whole floats go as integers, which are coded without a sort."""
    values = column.values
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):  # NaN and large values fail the comparison
            whole = values.astype(np.uint8)
        if np.array_equal(whole, values):
            return replace(column, values=whole).coded()
    return column.coded()


def _check_censoring(
    column: Column, asked: list[Any], censored: list[Any], causes: Sequence[Cause], option: str
) -> None:
    """Object where the censored may have been taken for a cause, which lowers every incidence."""
    words = [text for value in asked if isinstance(text := loose(value), str)]
    suspects = [
        cause
        for cause in causes
        if isinstance(text := loose(cause), str)
        if meaning_of(cause) is False or difflib.get_close_matches(text, words, 1, NEAR_SPELLING)
    ]
    if censored or not asked or any(map(is_blank, asked)):
        if suspects:
            warn(
                f"The {column} holds {listed(suspects)}, read as a cause. If that marks a "
                f"censoring, add it to {option}."
            )
        if has_reversed_name(column) and 0 in map(cause_key, censored):
            warn(
                f"In the {column}, 0 was read as censored, but under that name it often marks the "
                f"event, as in CDISC files. Check its coding, and set {option} to match."
            )
        return
    unmatched = f"{option}{listed(asked)} matches nothing in the {column}, which holds"
    remedy = f"Name the value that marks a censoring; if there is none, pass {option}[]."
    if suspects or 0 in causes:
        raise InputError(f"{unmatched} {listed(causes)}. {remedy}")
    kinds = {isinstance(loose(value), str) for value in [*asked, *causes]}
    if len(kinds) > 1 or any(meaning_of(value) is not False for value in asked):
        warn(f"{unmatched} {listed(causes)}, so nobody is censored. {remedy}")


def _doubt_lookalikes(column: Column, causes: Sequence[Cause]) -> None:
    """A stray full stop would split a cause in two, and lower its incidence."""
    by_letters: dict[str, list[Cause]] = {}
    for cause in causes:
        if isinstance(key := cause_key(cause), str):
            by_letters.setdefault("".join(filter(str.isalnum, key)), []).append(cause)
    for letters, alike in by_letters.items():
        if letters and len(alike) > 1:
            warn(
                f"The {column} holds {listed(alike)}, read as different causes. If they are one, "
                "spell them alike."
            )


def _name_causes(column: Column, found: list[Any]) -> tuple[tuple[Cause, ...], list[str]]:
    """The distinct causes in order, and a note if one was spelt in several ways."""
    spellings: dict[Any, set[Cause]] = {}
    for value in found:
        spellings.setdefault(cause_key(value), set()).add(as_cause(value, column.typed))
    if len(spellings) > MAX_CAUSES:
        raise InputError(
            f"The {column} has {len(spellings):,} different values, and the limit is {MAX_CAUSES} "
            "causes. Are the times and the outcomes swapped? If not, merge the rarer causes."
        )
    # Of several spellings, that is the number or the one in lower case.
    names = {key: max(written, key=repr) for key, written in spellings.items()}
    causes = sorted_causes(names.values(), [names.get(cause_key(v)) for v in column.order])
    merged = sorted_causes(names[key] for key, written in spellings.items() if len(written) > 1)
    note = f"In the {column}, spellings of {listed(merged)} were taken as one cause."
    return causes, [note] if merged else []


def _how_read(column: Column, censored: list[Any], causes: Sequence[Cause]) -> str:
    written = sorted((value for value in censored if not is_blank(value)), key=str)
    marks = [listed(written), "a blank" if len(written) < len(censored) else ""]
    marked = " or ".join(filter(None, marks)) or "nothing"
    others = f"the causes are {listed(causes)}" if causes else "there is no cause"
    return f"In the {column}, {marked} is censored and {others}."


def read_causes(
    column: Column, censored_value: Any, option: str, keep_labels: Collection[str] = ()
) -> Status:
    """Every value that is neither censored nor missing is a cause.

    `option` is how the caller's user names the censored values, such as "censored=".
    """
    asked, coded = as_list(censored_value), _coded(column)
    blanks_censored = any(map(is_blank, asked))
    censored_keys = {cause_key(value) for value in asked if not is_blank(value)}
    words = missing_words("event", keep_labels)

    def is_censored(value: Any) -> bool:
        if isinstance(value, Unknown):
            return False
        return blanks_censored if is_blank(value) else cause_key(value) in censored_keys

    used = coded.used()
    censored = list(filter(is_censored, used))
    found = [value for value in used if not (is_censored(value) or is_missing(value, words))]
    causes, notes = _name_causes(column, found)
    _check_censoring(column, asked, censored, causes, option)
    _doubt_lookalikes(column, causes)

    places = {cause_key(cause): place for place, cause in enumerate(causes, 1)}
    states: list[Any] = [False, True]  # at CENSORED and EVENT; the missing values follow
    state_codes, cause_codes = [], []
    for value in coded.values:
        if is_censored(value):
            state, place = CENSORED, 0
        elif is_missing(value, words):
            state, place = len(states), 0
            states.append(value)
        else:  # a value that no row holds has no place
            state, place = EVENT, places.get(cause_key(value), 0)
        state_codes.append(state)
        cause_codes.append(place)
    event = Coded(coded.lookup(state_codes, np.int32), states)
    return Status(
        replace(column, values=event, described=True, order=()),
        Column("cause", column.name, coded.lookup(cause_codes, np.int32), order=causes),
        [_how_read(column, censored, causes), *notes],
    )
