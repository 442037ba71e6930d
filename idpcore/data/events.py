"""Which rows are events. Nothing that could be read two ways is guessed."""

import difflib
import re
import warnings
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from idpcore._kernels import risk_table
from idpcore.core.errors import InputError, ResultWarning
from idpcore.core.types import Flags
from idpcore.data.columns import NUMBER, Column
from idpcore.data.plain import plain_flags

FLAGS = {1.0: True, 0.0: False, "yes": True, "no": False, "true": True, "false": False}
STATES = dict.fromkeys(
    ["dead", "deceased", "died", "death", "event", "failed", "failure", "1:deceased"], True
) | dict.fromkeys(["alive", "living", "censored", "suspended", "suspension", "0:living"], False)
# Under such a name, 1 or "yes" may well mean that the event was not seen.
REVERSED_NAME = re.compile(
    r"cnsr|censor|alive|\b(cens|(is)?(living|survived|survivor|suspended))\b|\bfree\W*$"
)
SAYS_WHICH = re.compile(
    r"\b(1 ?[=:] ?(dead|died|death|event|failed)|0 ?[=:] ?(alive|living|censored)) ?([,;/)]|$)"
)


class FromText(list[str]):
    """Event values from a command line, where "2" must match 2."""


def _loose(value: Any) -> Any:
    """A value without its case, padding and type."""
    if isinstance(value, str):
        text = re.sub(r"(?<=\d),00?$", "", value.strip())  # 1,00 from a European spreadsheet
        return float(text) if NUMBER.fullmatch(text) else text.casefold()
    return float(value) if isinstance(value, Real | np.bool_) else value


def _exact(value: Any, typed: bool) -> Any:
    if not isinstance(value, str):
        return value
    loose = _loose(value)
    if not typed and (isinstance(loose, float) or loose in ("true", "false")):
        return FLAGS.get(loose, loose)
    return value.strip()


def _listed(values: Iterable[Any]) -> str:
    shown = [
        f"{int(v)}" if isinstance(v, float) and v.is_integer() else f"{v!r:.40}" for v in values
    ]
    return ", ".join(shown[:8]) + (f" and {len(shown) - 8:,} more" if len(shown) > 8 else "")


def _refuse_reversed(column: Column) -> None:
    if column.name is None:
        return
    words = re.sub(
        r"_|(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", column.name
    ).casefold()
    if REVERSED_NAME.search(words) and not SAYS_WHICH.search(words):
        raise InputError(
            f"The {column} is ambiguous: under that name 1 (or true) often means censored, as in "
            "CDISC files. Say which value marks an event with event_value, such as event_value=0."
        )


def _by_convention(column: Column, found: list[Any]) -> list[Any]:
    loose = [_loose(value) for value in found]
    for vocabulary in (FLAGS, STATES):
        if all(value in vocabulary for value in loose):
            if vocabulary is FLAGS:
                _refuse_reversed(column)
            return [v for v, key in zip(found, loose, strict=True) if vocabulary[key]]
    coded = column.coded()
    bad = coded.lookup([_loose(v) not in FLAGS | STATES for v in coded.values], bool)
    if not bad.any():
        bad = coded.lookup([_loose(v) in FLAGS for v in coded.values], bool)
    swapped = " Are the times and the events swapped?" if len(found) > 5 else ""
    raise column.error(
        bad,
        "cannot be read as event or censored",
        f"It holds {_listed(found)}; say which of these mark an event with event_value.{swapped}",
    )


def _by_choice(column: Column, found: list[Any], event_value: Any) -> list[Any]:
    several = isinstance(event_value, Iterable) and not isinstance(event_value, str)
    wanted = list(event_value) if several else [event_value]
    if not wanted:
        raise InputError("event_value is empty; give the value or values that mark an event.")
    typed = column.typed and not isinstance(event_value, FromText)
    keys = [_exact(value, typed) for value in wanted]
    chosen = [value for value in found if _exact(value, typed) in keys]
    loose = [_loose(value) for value in wanted]
    loose += [FLAGS[key] for key in loose if key in FLAGS]
    slips = [v for v in found if v not in chosen and FLAGS.get(_loose(v), _loose(v)) in loose]
    slips += [v for v in found if v not in chosen + slips and _loose(v) in loose]
    if not chosen:
        stems = [key for key in loose if isinstance(key, str)]
        slips += [
            value
            for value in found
            if value not in slips and isinstance(text := _loose(value), str)
            if any(text.startswith(stem) or stem.startswith(text) for stem in stems)
        ]
        other_type = len({isinstance(_loose(value), str) for value in [*found, *wanted]}) > 1
        if slips or other_type:
            raise InputError(
                f"event_value={event_value!r} matches nothing in the {column}, which holds "
                f"{_listed(found)}. Check its case and type."
            )
    texts = {text: v for v in found if v not in chosen and isinstance(text := _loose(v), str)}
    for key in {key for key in loose if isinstance(key, str)} - set(map(_loose, chosen)):
        near = difflib.get_close_matches(key, texts, cutoff=0.75)
        slips += [texts[text] for text in near if texts[text] not in slips]
    if not chosen and (len(found) > 1 or STATES.get(_loose(found[0]) if found else "")):
        slips = found
    if slips:
        warnings.warn(
            f"The {column} {'also holds' if chosen else 'has no event, and holds'} "
            f"{_listed(slips)}, read as censored. If that marks an event, add it to event_value.",
            ResultWarning,
            stacklevel=5,
        )
    return chosen


def read_events(column: Column, event_value: Any) -> tuple[Flags, str | None]:
    """Which rows are events, and a sentence on how they were read, unless that is obvious."""
    values = column.values
    if event_value is None and (flags := plain_flags(values, len(column))) is not None:
        _refuse_reversed(column)
        ones = ("True", "False") if np.asarray(values).dtype.kind == "b" else ("1", "0")
        note = f"In the {column}, {ones[0]} is an event and {ones[1]} is censored."
        return flags, note if column.name else None
    coded = column.coded()
    used = risk_table.tally(coded.codes, len(coded.values)) > 0
    found = [value for value, present in zip(coded.values, used, strict=True) if present]
    if event_value is None:
        events = _by_convention(column, found)
    else:
        events = _by_choice(column, found, event_value)
    others = [value for value in found if value not in events]
    note = (
        f"In the {column}, {_listed(sorted(events, key=str)) or 'nothing'} is an event and "
        f"{_listed(sorted(others, key=str)) or 'nothing'} is censored."
    )
    chosen = set(events)
    return coded.lookup([value in chosen for value in coded.values], bool), note
