"""Workbooks: choosing the sheet and finding its table."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake.faults import listed, printable, quoted
from steadyrate.intake.formats import xlsx
from steadyrate.intake.formats.sheets import Sheet, read_blocks
from steadyrate.intake.formats.source import ZIP, Source, refusing_damage
from steadyrate.intake.headers import (
    HEADER_SEARCH_ROWS,
    find_header,
    header_rank,
    refuse_second_table,
)
from steadyrate.intake.table import MAX_COLUMNS, ROW, Table
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading

_TOP_CELLS = 2**10
_LISTED_SHEETS = 50
_NUMBER = re.compile(r"(?:[A-Z]{3} )?\W*[0-9][0-9.,'\s]*\W*(?:[A-Z]{3})?")


@dataclass(frozen=True)
class _Found:
    """The table of a sheet."""

    sheet: Sheet
    top: list[list[str]]
    header_row: int
    headers: list[str]
    looks_like_data: bool


def open_workbook(source: Source) -> Table:
    options, is_zip = source.options, source.start().startswith(ZIP)
    if not is_zip:
        from steadyrate.intake.formats import xls  # few need its library
    with refusing_damage("workbook" if is_zip else ".xls workbook"):
        sheets = xlsx.read_sheets(source) if is_zip else xls.read_sheets(source)
        found, passed_over = _choose_sheet(sheets, options)
    refuse_second_table(found.top, found.header_row - 1, options)
    others = [printable(each.title) for each in sheets if each is not found.sheet]
    reading = Reading(
        format="xlsx" if is_zip else "xls",
        sheet=printable(found.sheet.title),
        other_sheets=others[:_LISTED_SHEETS],
        header_row=found.header_row,
    )
    message = (
        f"The sheet {quoted(found.sheet.title)} was read, and not {listed(passed_over)}. "
        "Name the one to read with sheet=NAME."
    )
    warnings = (Notice(code="sheet_passed_over", message=message),) if passed_over else ()
    blocks = partial(read_blocks, source, found.sheet, found.header_row, found.headers)
    return Table(found.headers, blocks, reading, warnings)


def _choose_sheet(sheets: list[Sheet], options: FileOptions) -> tuple[_Found, list[str]]:
    """Take the sheet asked for, or the only visible one with data; name the other filled ones."""
    if options.sheet:
        by_name = {str(number): each for number, each in enumerate(sheets, start=1)}
        by_name |= {each.title.strip().casefold(): each for each in sheets}
        if (named := by_name.get(options.sheet.strip().casefold())) is None:
            raise InvalidInputError(
                f"sheet={quoted(options.sheet)} names no sheet. "
                f"The sheets are {listed(each.title for each in sheets)}."
            )
        sheets = [named]
    else:
        sheets = [each for each in sheets if each.visible]

    filled = [found for each in sheets if (found := _find_table(each, options)).headers]
    tables = [found for found in filled if found.looks_like_data] or filled
    if len(tables) > 1:
        raise InvalidInputError(
            "More than one sheet could hold the data: "
            f"{listed(found.sheet.title for found in tables)}. Choose one with sheet=NAME."
        )
    if not tables:
        raise InvalidInputError(
            f"The sheet is empty, at least in its first {HEADER_SEARCH_ROWS} rows. "
            "Choose another with sheet=NAME."
        )
    return tables[0], [found.sheet.title for found in filled if found is not tables[0]]


def _find_table(sheet: Sheet, options: FileOptions) -> _Found:
    top: list[list[str]] = [[] for _ in range(HEADER_SEARCH_ROWS)]
    for cells in sheet.cells(_TOP_CELLS):
        near = cells.filter(pl.col(ROW) <= len(top))
        for row, column, text, _ in near.filter(pl.col("column") <= MAX_COLUMNS).iter_rows():
            line = top[row - 1]
            line += [""] * (column + 1 - len(line))
            line[column] = text or "="
        if near.height < cells.height:
            break
    at = find_header(top, options)
    headers = top[at]
    while headers and not headers[-1].strip():
        headers.pop()
    is_table = header_rank(headers, options)[0]
    return _Found(sheet, top, at + 1, headers, is_table or _holds_figures(top[at:]))


def _holds_figures(rows: list[list[str]]) -> bool:
    """Tell data from notes: below the first row, most have a number in one and the same column."""
    wide = [row for row in rows if sum(bool(cell.strip()) for cell in row) > 1]
    body = wide[1:] or wide
    numbers = Counter(
        at for row in body for at, cell in enumerate(row) if _NUMBER.fullmatch(cell[:50])
    )
    # A sheet of names and values, such as one about a plan, opens with words.
    opening = (cell[:50] for row in wide[:3] for cell in row)
    if {*map(len, wide)} == {2} and not any(map(_NUMBER.fullmatch, opening)):
        return False
    return 2 * max(numbers.values(), default=0) > len(body)
