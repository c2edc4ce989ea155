"""The cells of a workbook in Excel's format of 1997 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import polars as pl
import xlrd

from steadyrate.errors import InvalidInputError
from steadyrate.intake.formats.sheets import CELLS, LAST_SERIAL, Merge, Sheet
from steadyrate.intake.formats.source import Source


def read_sheets(source: Source) -> list[Sheet]:
    content = source.path.read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception as error:  # an XLSX with a password is wrapped in this format too
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            raise InvalidInputError("The workbook has a password. Remove it.") from error
        raise
    return [
        Sheet(sheet.name, not sheet.visibility, partial(_cells, sheet), partial(_merges, sheet))
        for sheet in book.sheets()
    ]


def _cells(sheet: Any, count: int) -> Iterator[pl.DataFrame]:
    step = count // max(sheet.ncols, 1) + 1
    for start in range(0, sheet.nrows, step):
        cells = [
            (row + 1, column, *_text_and_format(sheet.book, cell))
            for row in range(start, min(start + step, sheet.nrows))
            for column, cell in enumerate(sheet.row(row))
            if cell.value != ""
        ]
        yield pl.DataFrame(cells, CELLS, orient="row")


def _text_and_format(book: Any, cell: Any) -> tuple[str, str | None]:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return repr(cell.value).removesuffix(".0"), getattr(shown, "format_str", "") or ""
        case xlrd.XL_CELL_DATE if not 0 <= cell.value <= LAST_SERIAL:
            return "#VALUE!", None
        case xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode)), None
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!"), None
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value)), None
    return cell.value, None


def _merges(sheet: Any) -> list[Merge]:
    return [(top + 1, left, bottom) for top, bottom, left, _ in sheet.merged_cells]
