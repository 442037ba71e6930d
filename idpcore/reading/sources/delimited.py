"""CSV and its relatives."""

import codecs
import csv
from collections.abc import Iterable, Iterator
from contextlib import closing
from importlib.util import find_spec
from itertools import islice
from typing import Any, NamedTuple

from idpcore.core.errors import InputError
from idpcore.data.columns import LABEL_ROLES, Column
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import COUNT_ROLES, TIME_ROLES, Wanted, role_of
from idpcore.reading.sources import grid, headerless
from idpcore.reading.sources.dialect import Dialect
from idpcore.reading.sources.encoding import declared_encoding, guess_legacy, open_text
from idpcore.reading.sources.frame import polars_text
from idpcore.reading.sources.quotes import hides_rows, is_unclosed
from idpcore.reading.sources.source import MAX_LINE, Source, too_long_a_line
from idpcore.reading.text_numbers import evident_mark

SEPARATORS = (",", ";", "\t", "|", " ")
NO_SEPARATOR = "\x1f"
TEXT_ROLES = (*LABEL_ROLES, "where")  # in which 007 is not 7
POLARS_FROM = 2**21  # bytes; below this, importing Polars takes longer than reading


class Layout(NamedTuple):
    header: list[str]
    separator: str
    skipped: int  # lines, the header's included
    multiline: bool = False


def _lines(source: Source, encoding: str) -> Any:
    with open_text(source, encoding) as text:
        while line := text.readline(MAX_LINE + 1):
            if len(line) > MAX_LINE:
                raise too_long_a_line()
            yield line.lstrip("\ufeff").rstrip("\x1a")


def _reader(lines: Iterable[str], separator: str) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_layout(lines: list[str], wanted: set[str], separator: str | None) -> Layout:
    """The line and separator that give the wanted names; failing that, the likeliest header."""
    best: tuple[Any, Layout] = ((-1,), Layout([], ",", 0))
    for start in range(len(lines)):
        for candidate in [separator] if separator else SEPARATORS:
            reader = _reader(lines[start : start + 5], candidate)
            try:
                row: list[str] = next(reader, [])
            except csv.Error:
                continue
            found, plain, words = grid.header_score(row, wanted)
            # A title holds spaces, and perhaps the very names, so a space comes last.
            score = (found - 0.5 * (candidate == " "), plain, words * (candidate != " "))
            if row and score > best[0]:
                mark = candidate if len(row) > 1 or separator else NO_SEPARATOR
                best = score, Layout(grid.uncommented(row, wanted), mark, start + reader.line_num)
        if wanted and best[0][:2] == (len(wanted), True):
            break
    return best[1]


def _first_rows(lines: list[str], dialect: Dialect) -> tuple[list[list[str]], Layout]:
    """The first two rows, and how to read the file if they are data."""
    filled = [i for i, line in enumerate(lines) if line.strip() and not line.startswith("#")][:2]
    # A comma comes late, since beside another separator it is a decimal mark.
    marks = [mark for mark in ";\t|, " if mark != dialect.decimal]
    rows: list[list[str]] = []
    for mark in [dialect.separator] if dialect.separator else [*marks, NO_SEPARATOR]:
        try:
            rows = [next(_reader([lines[i]], mark), []) for i in filled]
        except csv.Error:
            rows = []
        if rows and min(map(len, rows)) > 1:
            break
    return rows, Layout([], mark, filled[0] if filled else 0)


def _layout(lines: list[str], wanted: Wanted, dialect: Dialect) -> tuple[Layout, tuple[str, ...]]:
    first, bare = _first_rows(lines, dialect)
    if headerless.lacks_header(first, wanted, dialect.header):
        header, note = headerless.positions(first)
        return bare._replace(header=header), (note,)
    numbered = headerless.by_position(wanted, first)
    searched = lines[: bare.skipped + 1] if numbered else lines
    layout = find_layout(searched, wanted.sought, dialect.separator)
    if not grid.header_score(layout.header, wanted.sought)[0]:
        headerless.refuse_names(first, dialect.header)
    if _has_row_names(lines, layout):
        note = "The header is one name short, so the first column was taken for row names."
        return layout._replace(header=["", *layout.header]), (note,)
    return layout, ()


def _check_quotes(lines: list[str | None], line: int, layout: Layout, wanted: Wanted) -> None:
    """For the lines that were taken for one row."""
    message = (
        f"A quote at line {line} is not closed on that line, so later rows would be lost. Remove "
        'it, or write it twice inside a quoted cell: "5"" pipe".'
    )
    if is_unclosed(lines, layout.separator):
        raise InputError(message)
    if not layout.multiline and hides_rows(lines, layout.header, layout.separator, wanted.names):
        raise InputError(f"{message} If those lines really are one cell, pass multiline=True.")


def _has_row_names(lines: list[str], layout: Layout) -> bool:
    """R's write.table starts each row with a name, which has no place in the header."""
    data = [line for line in lines[layout.skipped :] if line.strip()]
    try:
        rows = list(_reader(data, layout.separator))
    except csv.Error:
        return False
    if not rows or any(len(row) != len(layout.header) + 1 or not row[-1] for row in rows):
        return False
    quoted = all(line.startswith('"') for line in [lines[layout.skipped - 1], *data])
    return (
        quoted and all(row[0].isdigit() for row in rows) and len({r[0] for r in rows}) == len(rows)
    )


def _records(
    source: Source, encoding: str, layout: Layout, wanted: Wanted
) -> Iterator[tuple[int, list[str]]]:
    """Rows with their line numbers. A stray quote swallows the rows after it, which is an error."""
    taken: list[str | None] = []  # the lines of the current row; None once the file has ended

    def feed(lines: Iterable[str]) -> Iterator[str]:
        for text in lines:
            taken.append(text)
            yield text
        taken.append(None)

    with closing(_lines(source, encoding)) as lines:
        line = layout.skipped + 1
        try:
            for row in _reader(feed(islice(lines, layout.skipped, None)), layout.separator):
                if len(taken) > 1:
                    _check_quotes(taken, line, layout, wanted)
                yield line, row
                line += len(taken)
                taken.clear()
        except csv.Error as error:
            raise InputError(f"Cannot read line {line}: {error}. Check its quotes.") from None


def _with_polars(
    source: Source, encoding: str, layout: Layout, wanted: Wanted, decimal: str | None
) -> dict[str, Column] | None:
    """A large regular file, fast. None for anything odd, which the careful reader then handles."""
    import polars as pl

    def data_rows() -> Iterator[tuple[int, list[str]]]:
        return (
            r
            for r in _records(source, encoding, layout, wanted)
            if grid.is_data(r[1], len(layout.header))
        )

    places = wanted.places(layout.header)
    head = [row for _, row in islice(data_rows(), 1000) if len(row) == len(layout.header)]
    roles = {*COUNT_ROLES, "entry", *(TIME_ROLES if "time" in places else ())}
    numeric = {place for key, place in places.items() if key in roles}
    if not head or any(
        place in numeric for key, place in places.items() if role_of(key) in TEXT_ROLES
    ):
        return None
    mark = decimal or evident_mark(row[i] for row in head for i in numeric)
    # With no mark in evidence, a later 1.234 beside a semicolon could be either. And Polars would
    # take a point as well as a comma for the decimal mark, so commas are read as text.
    unmarked = pl.Float64 if layout.separator == "," else pl.Int64
    kind = {None: unmarked, ".": pl.Float64, ",": pl.String}[mark]
    kinds = dict.fromkeys(places.values(), pl.Categorical) | dict.fromkeys(numeric, kind)
    try:
        frame = pl.read_csv(
            source.content,
            has_header=False,
            skip_lines=layout.skipped,
            separator=layout.separator,
            schema={f"c{i}": kinds.get(i, pl.String) for i in range(len(layout.header))},
            null_values={f"c{i}": "NA" for i in numeric} or None,
            glob=False,
        )
        for name in (f"c{i}" for i in numeric if kind == pl.String):
            text = pl.col(name).str.replace(".", "?", literal=True).str.replace(",", ".")
            frame = frame.with_columns(text.cast(pl.Float64))
    except pl.exceptions.PolarsError:
        return None
    if all(frame[:, i].null_count() for i in places.values()):  # perhaps from empty rows
        return None
    # The careful reader has its own rules for stray quotes, cells of several lines and remarks.
    coded = {i: polars_text(frame[:, i]) for i in set(places.values()) - numeric}
    for i in set(range(frame.width)) - numeric:
        cells = pl.Series(coded[i].values, dtype=pl.String) if i in coded else frame[:, i]
        remarks = i == 0 and cells.str.starts_with("#").any()
        if remarks or cells.str.contains_any(['"', "\n"]).any():
            return None
    columns = {}
    for key, i in places.items():
        values = frame[:, i].to_numpy() if i in numeric else coded[i]
        columns[key] = Column(
            role_of(key),
            layout.header[i].strip(),
            values,
            lambda row: f"line {next(islice(data_rows(), row, None))[0]}",
            typed=False,
        )
    return columns


def _load(source: Source, wanted: Wanted, encoding: str, dialect: Dialect) -> Loaded:
    with closing(_lines(source, encoding)) as lines:
        top = list(islice(lines, grid.HEADER_SEARCH))
    if not any(line.strip() for line in top):
        raise InputError("The file is empty.")
    layout, notes = _layout(top, wanted, dialect)
    layout = layout._replace(multiline=dialect.multiline)
    regular = encoding.startswith("utf-8") and layout.separator in ",;\t|" and "\n" in top[0]
    columns = None
    if source.size > POLARS_FROM and regular and find_spec("polars"):
        columns = _with_polars(source, encoding, layout, wanted, dialect.decimal)
    columns = columns or grid.collect(
        layout.header, _records(source, encoding, layout, wanted), wanted, "line"
    )
    return Loaded(columns, notes, layout.separator)


def load_delimited(source: Source, wanted: Wanted, dialect: Dialect) -> Loaded:
    encoding = dialect.encoding
    try:
        chosen = codecs.lookup(encoding).name if encoding else declared_encoding(source.head(4096))
        try:
            return _load(source, wanted, chosen, dialect)
        except UnicodeError:
            if encoding or chosen != "utf-8":
                raise
        chosen = guess_legacy(source, wanted.names.values())
        loaded = _load(source, wanted, chosen, dialect)
    except LookupError:
        raise InputError(f"There is no text encoding {encoding!r}; try 'cp1252'.") from None
    except UnicodeError:
        raise InputError(
            f"The file is not valid {chosen}; name its encoding with encoding=."
        ) from None
    note = (
        f"The file is not UTF-8 and was read as {chosen}; if labels look wrong, name its encoding."
    )
    return loaded.noting(note)
