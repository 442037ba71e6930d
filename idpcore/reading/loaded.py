"""What a source gives, and each stage of the pipeline passes on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from idpcore.core.types import Flags, Floats, Indices
from idpcore.data.columns import Column


@dataclass(frozen=True)
class Loaded:
    columns: dict[str, Column]  # by key; see `names.role_of`
    notes: tuple[str, ...] = ()
    separator: str = ","  # a hint at the decimal mark
    # From SAS, Stata and SPSS files: by key, the value label of each code.
    meanings: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    # From lazy frames, whose engine has counted equal rows:
    repeats: Floats | None = None  # the rows of the frame that each row stands for
    summed: frozenset[str] = frozenset()  # the keys that hold totals over those rows
    left_out: int = 0  # the rows that its filter removed

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def count(self, rows: Flags | None = None) -> int:
        """How many rows of the source these rows, or all, stand for."""
        if self.repeats is None:
            return len(self) if rows is None else int(rows.sum())
        return int(self.repeats.sum() if rows is None else self.repeats[rows].sum())

    def of_role(self, role: str) -> dict[str, Column]:
        return {key: column for key, column in self.columns.items() if column.role == role}

    def noting(self, *notes: str) -> "Loaded":
        return replace(self, notes=(*self.notes, *notes))

    def with_columns(self, **columns: Column) -> "Loaded":
        return replace(self, columns=self.columns | columns)

    def without(self, *keys: str) -> "Loaded":
        return replace(self, columns={k: c for k, c in self.columns.items() if k not in keys})

    def take(self, rows: Indices) -> "Loaded":
        columns = {key: column.take(rows) for key, column in self.columns.items()}
        repeats = None if self.repeats is None else self.repeats[rows]
        return replace(self, columns=columns, repeats=repeats)


def rows_text(count: float) -> str:
    return "1 row" if count == 1 else f"{count:,.0f} rows"
