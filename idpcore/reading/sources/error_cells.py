"""Making a workbook's error cells visible.

calamine reads an error, or a formula saved without its value, as a blank. A blank end date means
something, and a blank row is skipped, so these become text for the checks to see.
"""

import io
import re
import zipfile
from typing import Any

from idpcore.core.extras import require
from idpcore.reading.cells import ERROR_VALUE, UNSAVED

XLS_MAGIC = b"\xd0\xcf\x11\xe0"
XLSX_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=)"e"')
XLSX_UNSAVED = re.compile(
    rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
# Its attributes, and its content unless it has none. A formula may hold a bare ">".
ODS_CELL = re.compile(
    rb"""<table:table-cell((?:\s+[\w:-]+=(?:"[^"]*"|'[^']*'))*)\s*(?:/>|>(.*?)</table:table-cell>)""",
    re.S,
)
ODS_TEXT = re.compile(rb"<text:p>([^<]*)</text:p>\s*$")
ODS_REPEAT = re.compile(rb'\stable:number-columns-repeated="\d+"')


def _xlsx_sheet(xml: bytes) -> bytes:
    if b't="e"' in xml:
        xml = XLSX_ERROR.sub(rb'\1"str"', xml)
    if b"<f" in xml:
        xml = XLSX_UNSAVED.sub(rb'<c \1 t="str"><v>%b</v></c>' % UNSAVED.encode(), xml)
    return xml


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    attributes, shown = cell[1], ODS_TEXT.search(cell[2] or b"")
    if shown and (shown[1] == b"#N/A" or ERROR_VALUE.fullmatch(shown[1].decode(errors="replace"))):
        text = shown[1]
    elif b'value-type="error"' in attributes:  # in another language, such as #BEZUG!
        text = b"#ERROR!"
    elif b"table:formula=" in attributes and b"value-type=" not in attributes and not cell[2]:
        text = UNSAVED.encode()
    else:
        return cell[0]
    repeat = b"".join(ODS_REPEAT.findall(attributes))
    opening = b'<table:table-cell office:value-type="string"%b>' % repeat
    return b"%b<text:p>%b</text:p></table:table-cell>" % (opening, text)


def with_errors_as_text(content: bytes) -> bytes:
    """An xlsx or ods file, rewritten if need be. Any other comes back as it is."""
    if content.startswith(XLS_MAGIC) or not zipfile.is_zipfile(stream := io.BytesIO(content)):
        return content
    with zipfile.ZipFile(stream) as book:
        changed = {}
        for name in book.namelist():
            if name == "content.xml" or XLSX_SHEET.fullmatch(name):
                xml = book.read(name)
                text = ODS_CELL.sub(_ods_cell, xml) if name == "content.xml" else _xlsx_sheet(xml)
                if text != xml:
                    changed[name] = text
        if not changed:
            return content
        with zipfile.ZipFile(out := io.BytesIO(), "w") as copy:
            for name in book.namelist():
                copy.writestr(name, changed.get(name) or book.read(name))
    return out.getvalue()


def add_xls_errors(content: bytes, sheets: dict[str, list[list[Any]]]) -> None:
    """Write an xls file's errors into its rows. That format is binary, so xlrd finds them."""
    xlrd = require("xlrd", "files", "Reading an xls workbook")
    try:
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), ignore_workbook_corruption=True
        )
    except Exception as error:  # xlrd has no common class for what a damaged file raises
        raise ValueError(error) from None
    for sheet in (sheet for sheet in book.sheets() if sheet.name in sheets):
        rows = sheets[sheet.name]
        for index in range(sheet.nrows):
            for place, kind in enumerate(sheet.row_types(index)):
                if kind == xlrd.XL_CELL_ERROR:
                    rows += [[] for _ in range(index + 1 - len(rows))]
                    rows[index] += [""] * (place + 1 - len(rows[index]))
                    code = sheet.cell_value(index, place)
                    rows[index][place] = xlrd.error_text_from_code.get(code, "#ERROR!")
