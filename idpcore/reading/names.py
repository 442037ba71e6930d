"""Finding columns by their names."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from idpcore.core.errors import InputError

TIME_OR_DATES = "Name either a time column, or both a start and an end column."
TIME_ROLES = ("time", "last_seen", "censored_times")
COUNT_ROLES = ("weights", "deaths", "withdrawals")
MOST_COLUMNS_LISTED = 40
# For a suggestion only: how the column of each option is often named, likeliest first.
LIKELY_NAMES = {
    "time": (
        "^(aval|t|_t|tstop|days_to_death)$",
        "time|duration|^(days|weeks|months|years|hours)$|_months$",
    ),
    "last_seen": ("^days_to_last_follow_?up$",),
    "event": (
        "^(cnsr|e|_d|stat_rec|vital_status)$",
        "status|event|censor|outcome|^(died|dead|death|relapsed?)$",
    ),
    "entry": ("^(_t0|tstart)$",),
    "id": ("^(id|_id|subject|patient)$",),
    "by": ("^(arm|group|trt|trt01p|trtp|treatment|rx)$",),
}


class NoColumnsNamed(InputError):
    """Holds the parts of its message, which the command words in its own way."""

    listing: str
    likely: dict[str, str]


def numbered_key(role: str, index: int) -> str:
    return f"{role}_{index + 1}" if index else role


def role_of(key: str) -> str:
    """A column's key is its role, with a number after the first of that role: group, group_2."""
    return re.sub(r"_\d+$", "", key)


def normalised(name: Any) -> str:
    return " ".join(str(name).replace("\ufeff", "").split()).casefold()


def find_column(name: str, header: Sequence[Any]) -> int:
    """An exact match, else one that differs in case or padding only."""
    for key in (str, normalised):
        found = [i for i, cell in enumerate(header) if key(cell) == key(name)]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are named {name!r}; rename all but one.")
        if found:
            return found[0]
    names = _shown_names(header)
    near = difflib.get_close_matches(normalised(name), names, cutoff=0.5)
    hint = f"Did you mean {' or '.join(names[key] for key in near)}? " if near else ""
    raise InputError(f"There is no column {name!r}. {hint}{_listing(header)}")


def _shown_names(header: Sequence[Any]) -> dict[str, str]:
    return {normalised(cell): f"{str(cell).strip()!r:.60}" for cell in header if str(cell).strip()}


def _listing(header: Sequence[Any]) -> str:
    names = list(_shown_names(header).values())
    more = ", ..." if len(names) > MOST_COLUMNS_LISTED else ""
    return f"The columns are: {', '.join(names[:MOST_COLUMNS_LISTED]) or 'none'}{more}."


def _likely_columns(header: Sequence[Any]) -> dict[str, str]:
    """Never a time alone, which would be read as if nobody were censored."""
    likely, free = {}, [str(cell).strip() for cell in header]
    for option, patterns in LIKELY_NAMES.items():
        found = [name for p in patterns for name in free if re.search(p, normalised(name))]
        if found:
            likely[option] = found[0]
            free.remove(found[0])
    if normalised(likely.get("time")) != "days_to_death":
        likely.pop("last_seen", None)
    # Without their starts, the spells of Stata and of R's tmerge would each be a subject from 0.
    if normalised(likely.get("time")) not in ("_t", "tstop"):
        likely.pop("entry", None)
    if "entry" not in likely:
        likely.pop("id", None)
    return likely if {"time", "event"} <= likely.keys() else {}


def _no_columns_named(header: Sequence[Any]) -> NoColumnsNamed:
    listing, likely = _listing(header), _likely_columns(header)
    call = ", ".join(f"{option}={name!r}" for option, name in likely.items())
    error = NoColumnsNamed(f"{TIME_OR_DATES} {listing}" + (f" Perhaps: {call}" if call else ""))
    error.listing, error.likely = listing, likely
    return error


def _endpoint_place(header: Sequence[Any]) -> int | None:
    """A CDISC file has a row a subject and endpoint, and one of these columns tells them apart."""
    names = list(map(normalised, header))
    if "paramcd" in names:
        return names.index("paramcd")
    return names.index("param") if {"param", "aval"} <= set(names) else None


@dataclass(frozen=True)
class Wanted:
    """The columns that a source is to give."""

    names: Mapping[str, str]  # by key

    @classmethod
    def of(cls, by_role: Mapping[str, Sequence[Any]]) -> Self:
        names = {}
        for role, given in by_role.items():
            if not given:
                raise InputError(f"The list of {role} columns is empty; name at least one.")
            for index, name in enumerate(given):
                if isinstance(name, bool) or not isinstance(name, str | int):
                    raise InputError(
                        f"The {role} column must be given by one name; got {name!r:.60}."
                    )
                names[numbered_key(role, index)] = str(name)
            if len(set(map(str, given))) < len(given):
                raise InputError(f"A {role} column is named twice in {given}; name each once.")
        return cls(names)

    @property
    def sought(self) -> set[str]:
        """The names by which the header is recognised."""
        return set(map(normalised, self.names.values()))

    def places(self, header: Sequence[Any]) -> dict[str, int]:
        """By key, where each column is; and the endpoints, if there is a column of them."""
        if not self.names.keys() & {"time", "start", "interval"}:
            raise _no_columns_named(header)
        places = {key: find_column(name, header) for key, name in self.names.items()}
        endpoint = _endpoint_place(header)
        return places if endpoint is None else places | {"endpoint": endpoint}
