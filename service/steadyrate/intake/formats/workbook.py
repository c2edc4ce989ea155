"""XLSX workbooks, through openpyxl.

Faster readers give a #REF! cell as an empty one, know nothing of number formats, and hold the
whole rectangle of a sheet in memory, however few of its cells are filled.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import polars as pl

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.columns import HEADER_SEARCH_ROWS, find_header, header_rank
from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.faults import listed, printable, quoted
from steadyrate.intake.fields import MONEY_FIELDS, field_of
from steadyrate.intake.formats.archives import check_unpacked_size, refusing_damage
from steadyrate.intake.table import MAX_COLUMNS, ROW, Positions, Table, column_labels, typed
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading
from steadyrate.settings import Limits

_SHEET_ROWS = 2**20
_BLOCK_CELLS = 2**13
_LISTED_SHEETS = 50
_MAX_LOADED_BYTES = 2**27  # all but the sheets is loaded whole
_NUMBER = re.compile(r"(?:[A-Z]{3} )?\W*[0-9][0-9.,'\s]*\W*(?:[A-Z]{3})?")
_FORMAT_CURRENCY = re.compile(r'\[\$([^-\]]+)|"([^"]+)"|\[[^\]]*\]|_.|([$€£¥])')


@dataclass(frozen=True)
class _Sheet:
    worksheet: Any
    header_row: int
    headers: list[str]
    looks_like_data: bool


def open_workbook(path: Path, options: FileOptions, limits: Limits, resources: ExitStack) -> Table:
    from openpyxl import load_workbook  # slow to import, and most processes never need it

    file = resources.enter_context(path.open("rb"))
    with refusing_damage("workbook"):
        _check_size(path, limits)
        book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        resources.enter_context(closing(book))
        sheet, passed_over = _choose_sheet(book.worksheets, options)
    others = [printable(each.title) for each in book.worksheets if each is not sheet.worksheet]
    reading = Reading(
        format="xlsx",
        sheet=printable(sheet.worksheet.title),
        other_sheets=others[:_LISTED_SHEETS],
        header_row=sheet.header_row,
    )
    message = (
        f"The sheet {quoted(sheet.worksheet.title)} was read, and not {listed(passed_over)}. "
        "Name the one to read with sheet=NAME."
    )
    warnings = (Notice(code="sheet_passed_over", message=message),) if passed_over else ()
    return Table(
        sheet.headers, lambda positions: _blocks(sheet, positions, limits), reading, warnings
    )


def _check_size(path: Path, limits: Limits) -> None:
    with ZipFile(path) as archive:  # it unpacks no more than a part declares
        parts = archive.infolist()
    check_unpacked_size(sum(part.file_size for part in parts), limits)
    loaded = (part for part in parts if not part.filename.startswith("xl/worksheets/"))
    if sum(part.file_size for part in loaded if part.filename.endswith(".xml")) > _MAX_LOADED_BYTES:
        raise TooLargeError(
            f"The workbook's text and styles are over {_MAX_LOADED_BYTES:,} bytes. Save it as CSV."
        )


def _choose_sheet(worksheets: list[Any], options: FileOptions) -> tuple[_Sheet, list[str]]:
    """Take the sheet asked for, or the only visible one with data; name the other filled ones."""
    if options.sheet:
        by_name = {str(number): each for number, each in enumerate(worksheets, start=1)}
        by_name |= {each.title.strip().casefold(): each for each in worksheets}
        if (named := by_name.get(options.sheet.strip().casefold())) is None:
            raise InvalidInputError(
                f"sheet={quoted(options.sheet)} names no sheet. "
                f"The sheets are {listed(each.title for each in worksheets)}."
            )
        worksheets = [named]
    else:
        worksheets = [each for each in worksheets if each.sheet_state == "visible"]

    filled = [sheet for each in worksheets if (sheet := _find_table(each, options)).headers]
    tables = [sheet for sheet in filled if sheet.looks_like_data] or filled
    if len(tables) > 1:
        raise InvalidInputError(
            "More than one sheet could hold the data: "
            f"{listed(sheet.worksheet.title for sheet in tables)}. Choose one with sheet=NAME."
        )
    if not tables:
        raise InvalidInputError("The sheet is empty. Choose another with sheet=NAME.")
    return tables[0], [sheet.worksheet.title for sheet in filled if sheet is not tables[0]]


def _find_table(worksheet: Any, options: FileOptions) -> _Sheet:
    worksheet.reset_dimensions()  # some programs declare fewer rows than they write
    top = worksheet.iter_rows(max_row=HEADER_SEARCH_ROWS, values_only=True)
    rows = [
        ["" if value is None else str(value) for value in row[: MAX_COLUMNS + 1]] for row in top
    ]
    at = find_header(rows, options)
    headers = rows[at] if rows else []
    while headers and not headers[-1].strip():
        headers.pop()
    is_table = header_rank(headers, options)[0]
    return _Sheet(worksheet, at + 1, headers, is_table or _holds_figures(rows[at:]))


def _holds_figures(rows: list[list[str]]) -> bool:
    """Tell data from notes: below the first row, most have a number in one and the same column."""
    wide = [row for row in rows if sum(bool(cell.strip()) for cell in row) > 1]
    body = wide[1:] or wide
    numbers = Counter(
        at for row in body for at, cell in enumerate(row) if _NUMBER.fullmatch(cell[:50])
    )
    return 2 * max(numbers.values(), default=0) > len(body)


def _blocks(sheet: _Sheet, positions: Positions, limits: Limits) -> Iterator[pl.DataFrame]:
    labels = column_labels(len(sheet.headers), positions)
    row, size = sheet.header_row + 1, 0
    with refusing_damage("workbook"):
        rows = sheet.worksheet.iter_rows(min_row=row, max_col=len(labels))
        while some := list(islice(rows, _BLOCK_CELLS // len(labels))):
            columns = []
            for label, cells in zip(labels, zip(*some, strict=True), strict=True):
                texts = [_text(cell, is_money=field_of(label) in MONEY_FIELDS) for cell in cells]
                size += sum(len(text) for text in texts if text)  # shared text is stored once
                check_unpacked_size(size, limits)
                columns.append(pl.Series(label, texts, dtype=pl.String))
                if label in positions:
                    is_number = [type(cell.value) in (int, float) for cell in cells]
                    columns.append(pl.Series(typed(label), is_number))
            yield pl.DataFrame(columns).with_row_index(ROW, offset=row)
            row += len(some)
            if row > _SHEET_ROWS + 1:
                raise ValueError("it has more rows than a sheet can hold")


def _text(cell: Any, *, is_money: bool) -> str | None:
    """Give a cell at full precision, with the leading zeros or currency that its format shows."""
    value = cell.value
    if type(value) not in (int, float):
        return None if value is None else str(value)
    digits, currency = _read_format(cell.number_format)
    text = repr(value).removesuffix(".0").zfill(digits)
    return f"{text} {currency}" if currency and is_money else text


@lru_cache(maxsize=256)
def _read_format(number_format: str) -> tuple[int, str | None]:
    from openpyxl.styles.numbers import is_builtin

    if is_builtin(number_format):  # their "$" stands for the currency of whoever opens the file
        return 0, None
    if re.fullmatch("0{2,40}", number_format):
        return len(number_format), None
    marks = ("".join(groups).strip() for groups in _FORMAT_CURRENCY.findall(number_format))
    return 0, next(filter(currencies_of, marks), None)
