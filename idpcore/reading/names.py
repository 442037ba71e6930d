"""Finding columns by their names."""

import difflib
from collections.abc import Sequence
from typing import Any

from idpcore.core.errors import InputError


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
    names = {normalised(cell): f"{str(cell).strip()!r:.60}" for cell in header if str(cell).strip()}
    near = difflib.get_close_matches(normalised(name), names, cutoff=0.5)
    hint = f"Did you mean {' or '.join(names[key] for key in near)}? " if near else ""
    listed = ", ".join(list(names.values())[:12]) + (", ..." if len(names) > 12 else "")
    raise InputError(f"There is no column {name!r}. {hint}The columns are: {listed or 'none'}.")
