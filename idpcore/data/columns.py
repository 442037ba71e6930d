"""Any column-like thing as numbers, or as codes into its distinct values."""

import datetime
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, ValuesView
from dataclasses import dataclass, replace
from itertools import compress
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from idpcore._kernels import risk_table
from idpcore.core.errors import InputError
from idpcore.core.types import Flags, Floats, Indices
from idpcore.present.text import printable

EXACT_BELOW = 2**53  # whole numbers, as floats
LABEL_ROLES = ("group", "strata", "id")
MISSING_LABELS = frozenset(
    ["", "na", "n/a", "nan", "null", "#n/a", "<na>", "'--", "--"]
    + [f"[{word}]" for word in ("not available", "not applicable", "unknown", "not evaluated")]
)
MISSING_VALUES = MISSING_LABELS | {"none", "nat", ".", "-", "?", "missing", "unknown"}
NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
DAY = np.timedelta64(86400, "s")
AS_MISSING = "made missing (in a file or a frame, with na_values=)"
# The types that a kernel looks up, and what it takes them as.
LOOKED_UP = {np.dtype(bool): np.uint8, np.dtype(np.int32): np.int32, np.dtype(float): float}
MOST_LISTED = 8  # values in one message


class Coded(NamedTuple):
    """Row i holds values[codes[i]]."""

    codes: NDArray[np.int32]
    values: list[Any]

    def lookup(self, per_value: Any, dtype: Any) -> NDArray[Any]:
        table = np.array(per_value, dtype=dtype)
        if table.dtype not in LOOKED_UP or table.ndim != 1 or self.codes.dtype != np.int32:
            return table.take(self.codes)
        out, kind = np.empty(len(self.codes), table.dtype), LOOKED_UP[table.dtype]
        risk_table.look_up(table.view(kind), np.ascontiguousarray(self.codes), out.view(kind))
        return out

    def where(self, test: Callable[[Any], object]) -> Flags:
        """The rows whose value passes the test."""
        return self.lookup([bool(test(value)) for value in self.values], bool)

    def used(self) -> list[Any]:
        """The values that some row holds."""
        return list(compress(self.values, risk_table.occurring(self.codes, len(self.values))))


@dataclass(frozen=True, repr=False)
class Unknown:
    """A value that was declared to mean missing. It is not a blank, which can mean "not yet"."""

    written: Any

    def __repr__(self) -> str:
        return repr(self.written)


def as_list(values: Any) -> list[Any]:
    """An option that takes one value or several."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if several else [values]


def _quoted(value: Any) -> str:
    if isinstance(value, str):
        return f"'{printable(value):.40}'"
    return f"{int(value)}" if isinstance(value, float) and value.is_integer() else f"{value!s:.40}"


def listed(values: Iterable[Any]) -> str:
    shown = list(map(_quoted, values))
    more = f" and {len(shown) - MOST_LISTED:,} more" if len(shown) > MOST_LISTED else ""
    return ", ".join(shown[:MOST_LISTED]) + more


def position(row: int) -> str:
    return f"row {row} (counting from 0)"


@dataclass(frozen=True)
class Column:
    """Values, with what an error message needs to point at one of them."""

    role: str
    name: str | None
    values: NDArray[Any] | Coded
    where: Callable[[int], str] = position
    typed: bool = True  # False for text from a file, where "2" and 2 are the same
    described: bool = False  # True if events are already read, as True, False or missing
    zone: str | None = None  # of dates that are held in UTC
    order: Sequence[Any] = ()  # of labels, if the source declares one
    crossed_from: tuple[str | None, ...] = ()  # the columns' names, if the labels are tuples

    def __len__(self) -> int:
        return len(self.values.codes if isinstance(self.values, Coded) else self.values)

    def __str__(self) -> str:
        return self.role if self.name is None else f"{self.role} column {self.name!r}"

    def value(self, row: int) -> Any:
        values = self.values
        found = values.values[values.codes[row]] if isinstance(values, Coded) else values[row]
        return found.item() if isinstance(found, np.number) else found

    def error(self, bad: Flags, problem: str, remedy: str) -> InputError:
        row, count = int(bad.argmax()), int(bad.sum())
        more = f" (and {count - 1:,} more)" if count > 1 else ""
        found = f"{self.value(row)!r:.60} at {self.where(row)}{more}"
        return InputError(f"The {self} {problem}: {found}. {remedy}")

    def select(self, keep: Flags) -> "Column":
        values, where = self.values, self.where
        kept = Coded(values.codes[keep], values.values) if isinstance(values, Coded) else None
        return replace(
            self,
            values=kept or np.asarray(values)[keep],
            where=lambda row: where(int(np.flatnonzero(keep)[row])),
        )

    def take(self, rows: Indices) -> "Column":
        """These rows, with no trace of the values that only the others hold."""
        values, where = self.values, self.where
        if isinstance(values, Coded):
            codes = values.codes[rows]
            used = np.bincount(codes, minlength=len(values.values)) > 0
            renumbered = (np.cumsum(used) - 1).astype(np.int32)
            values = Coded(renumbered[codes], list(compress(values.values, used)))
        else:
            values = values[rows]
        return replace(self, values=values, where=lambda row: where(int(rows[row])))

    def mapped(self, change: Callable[[Any], Any]) -> "Column":
        """With each distinct value changed."""
        codes, values = self.coded()
        changed = Coded(codes, list(map(change, values)))
        return replace(self, values=changed, order=list(map(change, self.order)))

    def coded(self) -> Coded:
        if isinstance(self.values, Coded):
            return self.values
        values = self.values
        is_whole = values.dtype.kind in "biu" and values.size
        if is_whole and (largest := int(_unsigned(values).max())) < 256:
            kind = bool if values.dtype.kind == "b" else int
            return Coded(values.astype(np.int32), [kind(v) for v in range(largest + 1)])
        distinct, codes = np.unique(values, return_inverse=True)
        return Coded(codes.astype(np.int32), _python_values(distinct))


def _unsigned(values: NDArray[Any]) -> NDArray[Any]:
    """Negative integers become large ones, so that one pass checks both ends of a range."""
    if values.dtype.itemsize == 1:  # -1 would be only 255
        values = values.astype(np.int16)
    return values.view(values.dtype.str.replace("i", "u"))


def _python_values(values: NDArray[Any]) -> list[Any]:
    """Like `tolist`, which would turn dates and durations in nanoseconds into integers."""
    if values.dtype.kind not in "mM" or np.datetime_data(values.dtype)[0] != "ns":
        return values.tolist()
    coarse = values.astype(f"{values.dtype.kind}8[us]")
    return coarse.tolist() if np.array_equal(coarse, values, equal_nan=True) else list(values)


def encode(values: Any) -> Coded:
    seen: dict[Any, int] = {}
    codes = np.fromiter((seen.setdefault(v, len(seen)) for v in values), np.int32, len(values))
    return Coded(codes, list(seen))


def is_missing(value: Any, words: frozenset[str] = MISSING_VALUES) -> bool:
    if isinstance(value, str):
        return value.strip().casefold() in words
    if value is None or isinstance(value, Unknown):
        return True
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return bool(value != value)


def is_blank(value: Any) -> bool:
    """Whether nothing was written, as opposed to a word for "unknown"."""
    return is_missing(value, frozenset([""])) and not isinstance(value, Unknown)


def _arrow_dictionary(source: Any) -> Any:
    """The Arrow dictionary array that the source is, or that a pandas column holds; else None."""
    if hasattr(getattr(source, "dtype", None), "pyarrow_dtype"):
        source = getattr(source, "array", source).__arrow_array__()
    if not hasattr(getattr(source, "type", None), "index_type"):
        return None
    return source.combine_chunks() if hasattr(source, "chunks") else source


def factor_levels(source: Any) -> list[Any]:
    """The levels of a categorical of pandas or Arrow, or of a Polars Enum. Not those of a Polars
    Categorical, whose order is an accident of the rows."""
    if (arrow := _arrow_dictionary(source)) is not None:
        return arrow.dictionary.to_pylist()
    dtype: Any = getattr(source, "dtype", None)
    return list(dtype.categories) if hasattr(dtype, "ordered") or _is_enum(dtype) else []


def _is_enum(dtype: Any) -> bool:
    return type(dtype).__name__ == "Enum"


def declared_order(source: Any) -> list[Any]:
    """The levels, if the source says that they are ordered."""
    arrow = _arrow_dictionary(source)
    dtype = getattr(source, "dtype", None) if arrow is None else arrow.type
    return factor_levels(source) if getattr(dtype, "ordered", False) or _is_enum(dtype) else []


def as_column(role: str, source: Any, name: str | None = None) -> Column:
    if isinstance(source, Column):
        return source
    if name is None and isinstance(getattr(source, "name", None), str):
        name = source.name if source.name not in ("", role) else None
    if name is None and getattr(source, "shape", ())[1:] == (1,) and hasattr(source, "columns"):
        name = next((n for n in source.columns if isinstance(n, str) and n != role), None)
    if isinstance(source, Iterator | ValuesView):
        source = list(source)
    if isinstance(source, str | bytes | dict | set):
        hint = " For text such as '6 6+ 7', use Lifetimes.parse." if isinstance(source, str) else ""
        raise InputError(f"{role} must be an array or a list; got {type(source).__name__}.{hint}")
    order = declared_order(source)
    if (arrow := _arrow_dictionary(source)) is not None:
        # NumPy would read a null as the last category.
        levels = arrow.dictionary.to_pylist()
        codes = arrow.indices.cast("int32").fill_null(len(levels)).to_numpy()
        distinct = encode([*levels, None])
        return Column(role, name, Coded(distinct.codes.take(codes), distinct.values), order=order)
    try:
        array = np.atleast_1d(np.asarray(source))
        if array.dtype.kind in "US" and isinstance(source, list | tuple):
            array = np.array(source, dtype=object)  # numpy would turn 1 beside "a" into "1"
        if array.ndim == 2 and array.shape[1] == 1:
            array = array[:, 0]
        if array.ndim != 1 or array.dtype.kind in "Vc":
            raise ValueError
        if np.ma.is_masked(source):
            hidden = np.ma.getmaskarray(source).ravel()
            array = _with_gaps(array, hidden)
        holds_codes = role in LABEL_ROLES or role == "event"
        became_floats = array.dtype.kind == "f" and not isinstance(source, np.ndarray)
        if holds_codes and became_floats and (np.abs(array) >= EXACT_BELOW).any():
            array = _exact_values(source, array)
        if array.dtype.kind == "S":
            array = array.astype(str)
        values = encode(array.tolist()) if array.dtype.kind in "OUT" else array
        return Column(role, name, values, order=order)
    except (TypeError, ValueError):
        raise InputError(f"{role} must be one-dimensional, with one plain value a row.") from None


def _exact_values(source: Any, rounded: NDArray[Any]) -> NDArray[Any]:
    """NumPy turns integers beside a null into floats, which merges long identifiers."""
    if isinstance(source, list | tuple):
        return np.array(source, dtype=object).ravel()
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(source, method):
            return np.array(getattr(source, method)(), dtype=object)
    return rounded


def _with_gaps(array: NDArray[Any], hidden: Flags) -> NDArray[Any]:
    if array.dtype.kind in "fmM":
        return np.where(
            hidden, array.dtype.type("nan" if array.dtype.kind == "f" else "NaT"), array
        )
    return np.where(hidden, np.array(None), array.astype(object))


def missing_words(role: str, keep_labels: Collection[str]) -> frozenset[str]:
    """Keeping the label NA must not also turn a missing event into a censored one."""
    names = [keep_labels] if isinstance(keep_labels, str) else keep_labels
    kept = {name.strip().casefold() for name in names}
    if role in LABEL_ROLES:
        return MISSING_LABELS - kept
    return MISSING_VALUES - (kept - MISSING_LABELS) if role == "event" else MISSING_VALUES


def missing_rows(column: Column, words: frozenset[str] = MISSING_VALUES) -> Flags | None:
    """Which rows are missing; None if none is."""
    values = column.values
    if isinstance(values, Coded):
        gaps = [is_missing(value, words) for value in values.values]
        mask = values.lookup(gaps, bool) if any(gaps) else None
    elif values.dtype.kind == "f":
        mask = np.isnan(values) if values.size and math.isnan(values.min()) else None
    else:
        mask = np.isnat(values) if values.dtype.kind in "mM" else None
    return mask if mask is not None and mask.any() else None


def _as_number(value: Any) -> float | None:
    if is_missing(value):
        return math.nan
    if isinstance(value, str):
        return float(value) if NUMBER.fullmatch(value.strip()) else None
    if isinstance(value, datetime.timedelta):
        return value / datetime.timedelta(days=1)
    try:
        if isinstance(value, np.timedelta64):
            return float(value / DAY)
        return float(value) if isinstance(value, Number) else None  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        return None


def is_duration(column: Column) -> bool:
    if isinstance(column.values, Coded):
        return any(isinstance(v, datetime.timedelta | np.timedelta64) for v in column.values.values)
    return column.values.dtype.kind == "m"


def numbers(column: Column) -> Floats:
    """Contiguous float64, NaN where missing. Durations come in days."""
    values = column.values
    if isinstance(values, Coded):
        has_dates = any(isinstance(value, datetime.date) for value in values.values)
    else:
        has_dates = values.dtype.kind == "M"
    if has_dates:
        raise InputError(
            f"The {column} holds dates, but a lifetime needs a start and an end: pass "
            "end - start, or name the `start` and `end` columns in read_frame or read_file."
        )
    if isinstance(values, Coded):
        parsed = [_as_number(value) for value in values.values]
        bad = values.lookup([number is None for number in parsed], bool)
        if bad.any():
            remedy = f"Correct it; if it means unknown, it must be {AS_MISSING}."
            raise column.error(bad, "is not a number", remedy)
        return values.lookup([number or 0.0 for number in parsed], np.float64)
    if values.dtype.kind == "m":
        if np.datetime_data(values.dtype)[0] in ("Y", "M", "generic"):
            raise InputError(f"The {column} is in a unit of no fixed length; pass plain numbers.")
        return values / DAY
    if values.dtype.kind in "iu" and values.size and values.max() > 2**53:
        raise column.error(values > 2**53, "is too large to hold exactly", "Use a larger unit.")
    return np.ascontiguousarray(values, dtype=np.float64)
