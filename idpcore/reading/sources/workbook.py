"""Spreadsheets: xlsx, xls and ods."""

import io
from itertools import islice
from typing import Any

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.reading.loaded import Loaded
from idpcore.reading.names import Wanted
from idpcore.reading.sources import grid, headerless
from idpcore.reading.sources.dialect import Dialect
from idpcore.reading.sources.error_cells import XLS_MAGIC, add_xls_errors, with_errors_as_text
from idpcore.reading.sources.source import DAMAGED, Source

MAGIC = (b"PK\x03\x04", XLS_MAGIC)


def _sheets(source: Source, sheet: str | None) -> dict[str, list[list[Any]]]:
    calamine = require("python_calamine", "files", "Reading a workbook")
    try:
        content = with_errors_as_text(source.head(source.size))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"There is no sheet {sheet!r}; the sheets are {book.sheet_names}.")
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in (book.sheet_names if sheet is None else [sheet])
        }
        if content.startswith(XLS_MAGIC):
            add_xls_errors(content, sheets)
        return sheets
    except InputError:
        raise
    except (calamine.CalamineError, *DAMAGED) as error:
        raise InputError(
            f"Cannot read the workbook ({error}); save it again as xlsx or CSV."
        ) from None


def _first_rows(rows: list[list[Any]]) -> list[list[Any]]:
    return list(islice((row for row in rows if grid.is_data(row, len(row))), 2))


def _find_header(sheets: dict[str, list[list[Any]]], sought: set[str]) -> tuple[str, int, int]:
    """The sheet, the index of the row, and how many of the names it holds."""
    scores = {
        (name, index): grid.header_score(row, sought)[: 2 if sought else 3]
        for name, rows in sheets.items()
        for index, row in enumerate(rows[: grid.HEADER_SEARCH])
        if grid.is_data(row, len(row))
    }
    if not scores:
        raise InputError("The workbook is empty.")
    matching = list(dict.fromkeys(key[0] for key in scores if scores[key][0] == len(sought)))
    if sought and len(matching) > 1:
        raise InputError(f"The sheets {matching} all have these columns; choose one with sheet=.")
    name, index = max(scores, key=scores.__getitem__)
    return name, index, scores[name, index][0]


def load_workbook(source: Source, wanted: Wanted, dialect: Dialect) -> Loaded:
    sheets = _sheets(source, dialect.sheet)
    filled = {name: first for name, rows in sheets.items() if (first := _first_rows(rows))}
    name, first = next(iter(filled.items()), ("", []))
    if filled and headerless.lacks_header(first, wanted, dialect.header):
        if len(filled) > 1:
            raise InputError(f"The sheets are {list(filled)}; choose one with sheet=.")
        (header, note), skipped = headerless.positions(first), 0
        notes = [note]
    else:
        sought, searched = wanted.sought, sheets
        if headerless.by_position(wanted, first):
            searched = {k: sheets[k][: sheets[k].index(top[0]) + 1] for k, top in filled.items()}
        name, index, found = _find_header(searched, sought)
        if not found:
            headerless.refuse_names(first, dialect.header)
        header, skipped, notes = grid.uncommented(sheets[name][index], sought), index + 1, []
    columns = grid.collect(header, enumerate(sheets[name][skipped:], skipped + 1), wanted, "row")
    notes += [f"The sheet is {name!r}."] if len(sheets) > 1 else []
    return Loaded(columns, tuple(notes), "\t")
