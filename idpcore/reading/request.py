"""Which columns to read and how: the part that frames and files share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.options import positive
from idpcore.core.types import Floats
from idpcore.data.columns import Coded, Column
from idpcore.data.notation import split_mark
from idpcore.data.rows import Rows, clean_rows
from idpcore.data.ties import FLOAT32_TOLERANCE
from idpcore.reading.dates import follow_up
from idpcore.reading.text_numbers import with_numbers

ROUNDING = 1e-9  # of a resolution step, so that 0.3 is not rounded up to 0.4


@dataclass(frozen=True)
class Request:
    """The options of `read_frame` and `read_file`, by the roles that `clean_rows` knows."""

    names: dict[str, str]  # role -> column
    event_value: Any = None
    missing: str = "raise"
    keep_labels: Collection[str] = ()
    cutoff: Any = None
    dayfirst: bool | None = None
    resolution: float | None = None
    tie_tolerance: float = 1e-10

    @classmethod
    def of(cls, roles: dict[str, str | None], **options: Any) -> "Request":
        names = {role: name for role, name in roles.items() if name is not None}
        for role, name in names.items():
            if not isinstance(name, str):
                raise InputError(f"The {role} column must be given by one name; got {name!r:.60}.")
        if [role in names for role in ("time", "start", "end")] not in (
            [True, False, False],
            [False, True, True],
        ):
            raise InputError("Name either a time column, or both a start and an end column.")
        for option in ("cutoff", "dayfirst"):
            if "time" in names and options.get(option) is not None:
                raise InputError(
                    f"{option} goes with start and end columns, not with a time column."
                )
        if options.get("resolution") is not None:
            positive("resolution", options["resolution"])
        return cls(names, **options)

    def rows(
        self,
        columns: dict[str, Column],
        notes: Sequence[str] = (),
        *,
        decimal: str | None = None,
        separator: str = ",",
        repeats: Floats | None = None,
    ) -> Rows:
        columns, notes, event_value = dict(columns), list(notes), self.event_value
        count = len(next(iter(columns.values()))) if repeats is None else int(repeats.sum())
        notes.insert(0, f"Read {count:,} row{'s' * (count != 1)}.")
        if "start" in columns:
            notes += follow_up(
                columns, self.cutoff, self.dayfirst, event_value, self.keep_labels, repeats
            )
            event_value = None
        else:
            notes += _read_marks(columns)
        roles = [role for role in ("time", "weights", "entry") if role in columns]
        numeric = with_numbers([columns[role] for role in roles], decimal, separator)
        columns.update(zip(roles, numeric, strict=True))
        rows = clean_rows(
            columns,
            event_value=event_value,
            missing=self.missing,
            tie_tolerance=self.tie_tolerance,
            keep_labels=self.keep_labels,
            repeats=repeats,
        )
        if step := self.resolution:
            steps = in_steps(rows.time, step, _is_float32(columns["time"]))
            time = np.ceil(steps).clip(0 if rows.entry is None else 1) * step
            rows = replace(rows, time=time)
            notes.append(f"Times were rounded up to multiples of {step:g}.")
            if rows.entry is not None:
                steps = in_steps(rows.entry, step, _is_float32(columns["entry"]), -1)
                rows = replace(rows, entry=np.floor(steps) * step)
        return replace(rows, notes=(*notes, *rows.notes))


def in_steps(values: Any, step: float, float32: bool, direction: int = 1) -> Any:
    """An array or an expression in steps, ready to round up (1) or down (-1). A multiple stays
    where it is, though a float32's 0.1 is a little over 0.1."""
    return values * (1 - direction * FLOAT32_TOLERANCE * float32) / step - direction * ROUNDING


def _is_float32(column: Column) -> bool:
    return getattr(column.values, "dtype", None) == np.float32


def _read_marks(columns: dict[str, Column]) -> list[str]:
    """Take the censoring marks off times such as 12+, and make the events from them."""
    time = columns["time"]
    values = time.values.values if isinstance(time.values, Coded) else []
    parts = [split_mark(v) if isinstance(v, str) else (v, False) for v in values]
    if not any(marked for _, marked in parts):
        return [] if "event" in columns else ["There is no event column: every time is an event."]
    coded = time.coded()
    censored = coded.lookup([marked for _, marked in parts], bool)
    if "event" in columns:
        raise time.error(censored, "marks censoring itself", "Leave out the event column.")
    columns["time"] = replace(time, values=Coded(coded.codes, [value for value, _ in parts]))
    columns["event"] = Column("event", None, ~censored, time.where)
    return [f"In the {time}, a marked time such as 12+ is censored and any other is an event."]
