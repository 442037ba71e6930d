"""Which rows are events. Nothing that could be read two ways is guessed."""

import difflib
import math
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from idpcore.core.errors import InputError, warn
from idpcore.core.types import Flags
from idpcore.data.columns import (
    AS_MISSING,
    EXACT_BELOW,
    NUMBER,
    Column,
    as_list,
    is_missing,
    listed,
)
from idpcore.data.labels import appearance
from idpcore.data.plain import plain_flags

# The codes of an event column that has been read. Higher ones are missing values, as written.
CENSORED, EVENT = 0, 1
FLAGS = {1.0: True, 0.0: False, "yes": True, "no": False, "true": True, "false": False}
STATES = dict.fromkeys(
    ["dead", "deceased", "died", "death", "event", "failed", "failure"], True
) | dict.fromkeys(["alive", "living", "censored", "suspended", "suspension"], False)
WHOLE = re.compile(r"[+-]?\d+(\.0*)?")
NUMBERED_STATE = re.compile(r"([01]) ?: ?([^\W\d].*)")  # cBioPortal's 1:PROGRESSION
# Under such a name, 1 or "yes" may well mean that the event was not seen. The last two are SEER's.
REVERSED_NAME = re.compile(
    r"cnsr|censor|alive|\b(cens|(is)?(living|survived|survivor|suspended))\b|\bfree\W*$"
    r"|\bstat rec\b|vital\W*status\W*recode"
)
SAYS_WHICH = re.compile(
    r"\b(1 ?[=:] ?(dead|died|death|event|failed)|0 ?[=:] ?(alive|living|censored)) ?([,;/)]|$)"
)
NEAR_SPELLING = 0.75  # the likeness, by difflib, of a word of four letters with one mistyped


class FromText(list[str]):
    """Event values from a command line, where "2" must match 2."""


def _number(value: Any) -> float | int:
    """A float, unless that would round a long code, such as one of SNOMED's 18 digits."""
    rounded = float(value)
    is_whole = WHOLE.fullmatch(value) if isinstance(value, str) else isinstance(value, Integral)
    if not (is_whole and EXACT_BELOW <= abs(rounded) < math.inf):
        return rounded
    return int(Decimal(value) if isinstance(value, str) else value)


def loose(value: Any) -> Any:
    """A value without its case, padding and type."""
    if isinstance(value, str):
        text = re.sub(r"(?<=\d),00?$", "", appearance(value))  # 1,00 from a European spreadsheet
        return _number(text) if NUMBER.fullmatch(text) else text.casefold()
    return _number(value) if isinstance(value, Real | np.bool_) else value


def _exact(value: Any, typed: bool) -> Any:
    if not isinstance(value, str):
        return value
    key = loose(value)
    if not typed and (isinstance(key, float | int) or key in ("true", "false")):
        return FLAGS.get(key, key)
    return appearance(value)


def has_reversed_name(column: Column) -> bool:
    if column.name is None:
        return False
    words = re.sub(
        r"_|(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", column.name
    ).casefold()
    return bool(REVERSED_NAME.search(words)) and not SAYS_WHICH.search(words)


def _refuse_reversed(column: Column) -> None:
    if has_reversed_name(column):
        raise InputError(
            f"The {column} is ambiguous: under that name 1 (or true) often means censored, as in "
            "CDISC and SEER files. Look up its coding, and say which value marks an event with "
            "event_value; in those files it is 0."
        )


def _flag(value: Any) -> bool | None:
    return FLAGS.get(loose(value))


def _state(value: Any, trust_digit: bool = True) -> bool | None:
    """What a word says. In "1:PROGRESSION" the digit decides, unless the word contradicts it."""
    key = loose(value)
    numbered = NUMBERED_STATE.fullmatch(key) if isinstance(key, str) else None
    if numbered is None:
        return STATES.get(key)
    by_digit, words = numbered[1] == "1", numbered[2].split()
    if len(words) == 1 and words[0] in STATES:
        return by_digit if STATES[words[0]] == by_digit else None
    says_alive = STATES.get(words[0]) is False
    return by_digit if trust_digit and not (by_digit and says_alive) else None


def meaning_of(value: Any) -> bool | None:
    """True if the value says by itself that it is an event, False if that it is none."""
    return _state(value) if _flag(value) is None else _flag(value)


def is_conventional(value: Any) -> bool:
    return meaning_of(value) is not None


def _is_one_word(found: list[Any]) -> bool:
    """Whether all that is ever written is one word of the user's own, such as "revised"."""
    return len(set(map(loose, found))) == 1 and not is_conventional(found[0])


def _by_convention(column: Column, found: list[Any]) -> list[Any]:
    for meaning in (_flag, _state):
        if all(meaning(value) is not None for value in found):
            if any(_state(value, trust_digit=False) is None for value in found):
                _refuse_reversed(column)
            return [value for value in found if meaning(value)]
    coded = column.coded()
    bad = coded.where(lambda value: not is_conventional(value))
    if not bad.any():
        bad = coded.where(lambda value: _flag(value) is not None)
    keys = [loose(value) for value in found]
    whole = all(isinstance(key, float) and key.is_integer() for key in keys)
    hints = " Are the times and the events swapped?" if len(found) > 5 else ""
    if column.name is not None and whole and max(keys) > 2:
        hints += " If it counts the events in each row, read it with deaths= instead."
    if len(found) > 2:
        hints += " For competing causes, use Outcomes, or read it with censored_value=."
    raise column.error(
        bad,
        "cannot be read as event or censored",
        f"It holds {listed(found)}; say which of these mark an event with event_value. The others "
        f"then count as censored, so any that means unknown must be {AS_MISSING}.{hints}",
    )


def _chosen(column: Column, found: list[Any], event_value: Any) -> list[Any]:
    wanted = as_list(event_value)
    if not wanted:
        raise InputError("event_value is empty; give the value or values that mark an event.")
    typed = column.typed and not isinstance(event_value, FromText)
    keys = [_exact(value, typed) for value in wanted]
    return [value for value in found if _exact(value, typed) in keys]


def _check_choice(column: Column, found: list[Any], chosen: list[Any], event_value: Any) -> None:
    """Object to values that count as censored though they look like a slip in `event_value`."""
    wanted = as_list(event_value)
    keys = [loose(value) for value in wanted]
    keys += [FLAGS[key] for key in keys if key in FLAGS]
    slips = [v for v in found if v not in chosen and FLAGS.get(loose(v), loose(v)) in keys]
    slips += [v for v in found if v not in chosen + slips and loose(v) in keys]
    if not chosen:
        stems = [key for key in keys if isinstance(key, str)]
        slips += [
            value
            for value in found
            if value not in slips and isinstance(text := loose(value), str)
            if any(text.startswith(stem) or stem.startswith(text) for stem in stems)
        ]
        other_type = len({isinstance(loose(value), str) for value in [*found, *wanted]}) > 1
        if slips or other_type:
            raise InputError(
                f"event_value={event_value!r} matches nothing in the {column}, which holds "
                f"{listed(found)}. Check its case and type."
            )
    texts = {text: v for v in found if v not in chosen and isinstance(text := loose(v), str)}
    for key in {key for key in keys if isinstance(key, str)} - set(map(loose, chosen)):
        near = difflib.get_close_matches(key, texts, cutoff=NEAR_SPELLING)
        slips += [texts[text] for text in near if texts[text] not in slips]
    if not chosen and (len(found) > 1 or any(map(_state, found))):
        slips = found
    if slips:
        warn(
            f"The {column} {'also holds' if chosen else 'has no event, and holds'} "
            f"{listed(slips)}, read as censored. If that marks an event, add it to event_value."
        )


def known_outcomes(column: Column, event_value: Any, words: frozenset[str]) -> tuple[Flags, Flags]:
    """The rows that are surely events, and those surely censored, before the column is checked."""
    coded = column.coded()
    found = [value for value in coded.values if not is_missing(value, words)]
    if event_value is not None:
        events = set(_chosen(column, found, event_value))
        censored = set(found) - events
    elif has_reversed_name(column) and not column.described:
        events, censored = set(), set()
    elif _is_one_word(found):
        events, censored = set(found), set()
    else:
        events = {value for value in found if meaning_of(value)}
        censored = set(filter(is_conventional, found)) - events
    return coded.where(events.__contains__), coded.where(censored.__contains__)


def read_events(
    column: Column, event_value: Any, blanks_censored: bool = False
) -> tuple[Flags, list[str]]:
    """Which rows are events, and notes on how they were read, unless that is obvious.

    `blanks_censored` says that the caller has taken out the blank rows, as censored ones.
    """
    values = column.values
    if column.described:
        return column.coded().where(lambda value: value is True), []
    usual = event_value is None and not blanks_censored
    if usual and (flags := plain_flags(values, len(column))) is not None:
        _refuse_reversed(column)
        ones = ("True", "False") if np.asarray(values).dtype.kind == "b" else ("1", "0")
        note = f"In the {column}, {ones[0]} is an event and {ones[1]} is censored."
        return flags, [note] if column.name else []
    coded = column.coded()
    found = coded.used()
    if event_value is None and blanks_censored and _is_one_word(found):
        _refuse_reversed(column)
        events = found
    elif event_value is None:
        events = _by_convention(column, found)
    else:
        events = _chosen(column, found, event_value)
        _check_choice(column, found, events, event_value)
    chosen = set(events)
    others = sorted((value for value in found if value not in chosen), key=str)
    censored = " or ".join(filter(None, [listed(others), "a blank" * blanks_censored]))
    notes = [
        f"In the {column}, {listed(sorted(events, key=str)) or 'nothing'} is an event and "
        f"{censored or 'nothing'} is censored."
    ]
    if event_value is not None and len(set(map(loose, others))) + blanks_censored > 1:
        notes.append(
            "Several codes count as censored. If one is a competing event, such as death from "
            "another cause, one minus survival overstates the risk of the event."
        )
    return coded.where(chosen.__contains__), notes
