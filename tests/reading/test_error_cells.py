import datetime as dt
import io

import pytest
import xlwt
from odf import opendocument, table, text

from idpcore import InputError, Lifetimes, read_file
from tests.reading.test_files import workbook

DATES = {"start": "a", "end": "b", "cutoff": "2020-12-31"}
START = dt.date(2020, 1, 1)


def xls(error):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for place, name in enumerate("ab"):
        sheet.write(0, place, name)
    for row in (1, 2):
        sheet.write(row, 0, START, xlwt.easyxf(num_format_str="YYYY-MM-DD"))
    if error:
        sheet.row(2).set_cell_error(1, error)
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods(shown=None, **attributes):
    def cell(shown, **attributes):
        made = table.TableCell(**attributes)
        if shown:
            made.addElement(text.P(text=shown))
        return made

    def start():
        return cell("1 Jan", valuetype="date", datevalue=START.isoformat())

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="data")
    header = [cell(name, valuetype="string") for name in "ab"]
    for cells in (header, [start()], [start(), cell(shown, **attributes)]):
        sheet.addElement(row := table.TableRow())
        for made in cells:
            row.addElement(made)
    book.spreadsheet.addElement(sheet)
    book.write(out := io.BytesIO())
    return out.getvalue()


BROKEN_ENDS = {
    "xlsx": workbook(data=[["a", "b"], [START], [START, "#REF!"]]),
    "xls": xls("#REF!"),
    "ods, as text": ods("#REF!", formula="of:=[.A1]>#REF!", valuetype="string", stringvalue=""),
    "ods, as a number": ods("#REF!", formula="of:=#REF!", valuetype="float", value="0"),
    "ods, unsaved": ods(formula="of:=[.A3]+1"),
    "csv": b"a,b\n2020-01-01,\n2020-01-01,#REF!\n",
}


@pytest.mark.parametrize("content", BROKEN_ENDS.values(), ids=BROKEN_ENDS)
def test_an_error_is_not_a_blank_end(content):
    with pytest.raises(InputError, match="'b' holds a spreadsheet error.* 3.*na_values"):
        read_file(io.BytesIO(content), **DATES)


@pytest.mark.parametrize("content", [xls(None), ods()], ids=["xls", "ods"])
def test_a_blank_end_is_still_blank(content):
    assert read_file(io.BytesIO(content), **DATES) == Lifetimes.parse("365+ 365+")


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "=A2"])
@pytest.mark.parametrize("place", [1, 2])
def test_an_error_is_neither_a_censoring_nor_a_group(error, place):
    rows = [["t", "e", "g"], [1, "F", "a"], [2, "S", "a"], [3, "S", "a"]]
    rows[3][place] = error
    names = {"time": "t", "event": "e", "event_value": "F", "by": "g"}
    with pytest.raises(InputError, match="spreadsheet error.*row 4"):
        read_file(io.BytesIO(workbook(data=rows)), **names, missing="drop")
    codes = [error, "=formula, no saved value"]
    groups = read_file(io.BytesIO(workbook(data=rows)), **names, na_values=codes, missing="drop")
    assert groups == {"a": Lifetimes.parse("1 2+")}
