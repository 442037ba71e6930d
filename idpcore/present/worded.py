"""A model's table of columns, put into words: headings, and a lower and an upper column as one."""

from collections.abc import Callable, Mapping
from typing import Any

from idpcore.core.types import Bounds
from idpcore.present import numbers
from idpcore.present.cells import Cells
from idpcore.present.table import Table
from idpcore.present.terms import Terms, capitalised

# By a column's name, less any _lower or _upper. The others are their names with spaces.
HEADINGS = {
    "n": "Subjects",
    "std": "Standard error",
    "prob": "Probability",
    "at_start": "Of which at the start",
    "effective": "Effective number",
    "start": "From",
    "end": "To",
    "pdf": "Density",
    "cdf": "Probability below",
    "x": "Value",
}
SHARES = (
    "survival",
    "incidence",
    "credible",
    "confidence",
    "prob",
    "probability",
    "at_start",
    "cdf",
)
TIMES = ("time", "start", "end", "event_time", "censoring_time")
COUNTS = ("n", "at_risk", "events", "censored", "effective")
MOST_ROWS = 24  # a screen's worth


def _form(name: str) -> Callable[[float], str]:
    if name in SHARES:
        return numbers.share
    return numbers.exact if name in TIMES or name.startswith(COUNTS) else numbers.figure


def _heading(name: str, terms: Terms, level: float) -> str:
    if name in ("credible", "confidence"):
        return numbers.limits_name(level, name)
    heading = HEADINGS.get(name) or capitalised(name.replace("_", " "))
    return terms.heading(heading) if name in TIMES else heading


def worded(
    table: Table,
    terms: Terms,
    *,
    level: float = 0.95,
    bounds_of: str = "survival",
    headings: Mapping[str, str] | None = None,
    most_rows: int | None = MOST_ROWS,
) -> Cells:
    """`bounds_of` is what the bare columns lower and upper bound. A long table loses its middle."""
    cut = most_rows is not None and len(table) > most_rows
    half = (most_rows or 0) // 2
    kept: Any = [*range(half), *range(len(table) - half, len(table))] if cut else slice(None)
    head, columns, words = list[str](), [], 0
    for name in table.keys():  # noqa: SIM118
        values = table[name][kept].tolist()
        if table[name].dtype.kind in "OU":
            words += words == len(head)
            stem, cells = name, list(map(str, values))
        elif name == "upper" or name.endswith("_upper"):
            continue
        elif name == "lower" or name.endswith("_lower"):
            stem = bounds_of if name == "lower" else name.removesuffix("_lower")
            uppers = table[name.removesuffix("lower") + "upper"][kept].tolist()
            pairs = map(Bounds, values, uppers)
            cells = [numbers.span(pair, _form(stem)) for pair in pairs]
        else:
            stem, cells = name, list(map(_form(name), values))
        given = headings or {}
        head.append(given.get(name) or _heading(stem, terms, level))
        columns.append([*cells[:half], "...", *cells[half:]] if cut else cells)
    return Cells(head, list(zip(*columns, strict=True)), words)
