"""The cells of a workbook in Excel's format of 1997 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from steadyrate.errors import InvalidInputError
from steadyrate.intake.formats.sheets import LAST_SERIAL, Cell, Merge, Row, Sheet


def read_sheets(path: Path) -> list[Sheet]:
    content = path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise _locked()
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise _locked() from error
        raise
    return [
        Sheet(sheet.name, not sheet.visibility, partial(_rows, sheet), partial(_merges, sheet))
        for sheet in book.sheets()
    ]


def _locked() -> InvalidInputError:
    return InvalidInputError("The workbook has a password. Save a copy without one.")


def _rows(sheet: Any) -> Iterator[Row]:
    for number, row in enumerate(sheet.get_rows(), start=1):
        if cells := {
            at: _cell(sheet.book, cell) for at, cell in enumerate(row) if cell.value != ""
        }:
            yield number, cells


def _cell(book: Any, cell: Any) -> Cell:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return Cell(repr(cell.value).removesuffix(".0"), getattr(shown, "format_str", "") or "")
        case xlrd.XL_CELL_DATE if not 0 <= cell.value <= LAST_SERIAL:
            return Cell("#VALUE!")
        case xlrd.XL_CELL_DATE:
            return Cell(str(xlrd.xldate_as_datetime(cell.value, book.datemode)))
        case xlrd.XL_CELL_ERROR:
            return Cell(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        case xlrd.XL_CELL_BOOLEAN:
            return Cell(str(bool(cell.value)))
    return Cell(cell.value)


def _merges(sheet: Any) -> list[Merge]:
    return [Merge(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
