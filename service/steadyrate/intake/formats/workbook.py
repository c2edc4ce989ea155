"""Workbooks: choosing the sheet, finding its table, and reading cells as they are shown."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, takewhile
from pathlib import Path
from typing import Literal
from zipfile import ZipFile

import polars as pl
from openpyxl.styles.numbers import is_builtin

from steadyrate.errors import InvalidInputError
from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.faults import listed, locate, printable, quoted, refusal
from steadyrate.intake.fields import EXPERIENCE_FIELDS, MONEY_FIELDS, field_of
from steadyrate.intake.formats import xlsx
from steadyrate.intake.formats.archives import check_unpacked_size, refusing_damage
from steadyrate.intake.formats.sheets import UNCALCULATED, Cell, Row, Sheet
from steadyrate.intake.headers import (
    HEADER_SEARCH_ROWS,
    find_header,
    header_rank,
    refuse_second_table,
)
from steadyrate.intake.table import (
    BESIDE,
    MAX_COLUMNS,
    ROW,
    WITNESS,
    Positions,
    Table,
    column_labels,
    typed,
)
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading
from steadyrate.settings import Limits

_SHEET_ROWS = 2**20
_BLOCK_CELLS = 2**15
_LISTED_SHEETS = 50
_ADDED_UP = ("amount", "exposure", *EXPERIENCE_FIELDS)
_NUMBER = re.compile(r"(?:[A-Z]{3} )?\W*[0-9][0-9.,'\s]*\W*(?:[A-Z]{3})?")
_FORMAT_CURRENCY = re.compile(r'\[\$([^-\]]+)|"([^"]+)"|\[[^\]]*\]|_.|([$€£¥])')
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


@dataclass(frozen=True)
class _Found:
    """The table of a sheet."""

    sheet: Sheet
    top: list[list[str]]
    header_row: int
    headers: list[str]
    looks_like_data: bool


def open_workbook(
    path: Path,
    kind: Literal["xlsx", "xls"],
    options: FileOptions,
    limits: Limits,
    resources: ExitStack,
) -> Table:
    if kind == "xls":
        from steadyrate.intake.formats import xls  # few need its library
    with refusing_damage("workbook" if kind == "xlsx" else ".xls workbook"):
        if kind == "xls":
            sheets = xls.read_sheets(path)
        else:
            sheets = xlsx.read_sheets(resources.enter_context(ZipFile(path)), limits)
        found, passed_over = _choose_sheet(sheets, options)
    refuse_second_table(found.top, found.header_row - 1, options)
    others = [printable(each.title) for each in sheets if each is not found.sheet]
    reading = Reading(
        format=kind,
        sheet=printable(found.sheet.title),
        other_sheets=others[:_LISTED_SHEETS],
        header_row=found.header_row,
    )
    message = (
        f"The sheet {quoted(found.sheet.title)} was read, and not {listed(passed_over)}. "
        "Name the one to read with sheet=NAME."
    )
    warnings = (Notice(code="sheet_passed_over", message=message),) if passed_over else ()
    return Table(
        found.headers, lambda positions: _blocks(found, positions, limits), reading, warnings
    )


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
    for number, cells in takewhile(lambda row: row[0] <= len(top), sheet.rows()):
        width = min(max(cells), MAX_COLUMNS) + 1
        top[number - 1] = [cells[at].text if at in cells else "" for at in range(width)]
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


def _blocks(found: _Found, positions: Positions, limits: Limits) -> Iterator[pl.DataFrame]:
    labels = column_labels(len(found.headers), positions)
    # With a weight, an amount may be a ratio.
    never_ratios = {"deductible", "losses"} | (set() if "weight" in positions else {"amount"})
    size = 0
    with refusing_damage("workbook"):
        rows = _body(found, {at for key, at in positions.items() if field_of(key) in _ADDED_UP})
        while some := list(islice(rows, _BLOCK_CELLS // len(labels))):
            columns = [pl.Series(ROW, [number for number, _ in some], dtype=pl.UInt32)]
            for at, label in enumerate(labels):
                cells, field = [row.get(at) for _, row in some], field_of(label)
                texts = [cell and _shown(cell, field, field in never_ratios) for cell in cells]
                size += sum(len(text) for text in texts if text)  # shared text is stored once
                check_unpacked_size(size, limits)
                columns.append(pl.Series(label, texts, dtype=pl.String))
                if label in positions and not label.startswith(WITNESS):
                    _refuse_uncalculated(some, at, found.headers[at])
                    is_number = [bool(cell and cell.number_format is not None) for cell in cells]
                    columns.append(pl.Series(typed(label), is_number))
            beside = [
                any(at >= len(labels) and row[at].text.strip() for at in row) for _, row in some
            ]
            yield pl.DataFrame([*columns, pl.Series(BESIDE, beside)])


def _body(found: _Found, added_up: set[int]) -> Iterator[Row]:
    """Give the filled rows below the header.

    A merged cell holds for each of its rows, unless that would count its figure more than once.
    """
    starts: dict[int, dict[int, int]] = {}
    for column, first, last in found.sheet.merges():
        if found.header_row < first < last and column not in added_up:
            starts.setdefault(first, {})[column] = last
    running: dict[int, tuple[Cell, int]] = {}
    previous = found.header_row
    for number, cells in found.sheet.rows():
        if number <= previous == found.header_row:
            continue
        if not previous < number <= _SHEET_ROWS:
            raise ValueError("its rows are out of order, or more than a sheet can hold")
        running = {at: each for at, each in running.items() if each[1] >= number}
        running |= {
            at: (cells[at], end) for at, end in starts.get(number, {}).items() if at in cells
        }
        yield number, {at: cell for at, (cell, _) in running.items()} | cells
        previous = number


def _refuse_uncalculated(rows: list[Row], at: int, header: str) -> None:
    for number, cells in rows:
        if cells.get(at) is UNCALCULATED:
            detail = (
                "this formula was saved without its value; "
                "open the workbook in a spreadsheet, and save it again"
            )
            raise refusal(locate(detail, number, header))


def _shown(cell: Cell, field: str, is_never_a_ratio: bool) -> str | None:
    """Give a cell with the leading zeros, currency or percent sign that its format shows."""
    if not cell.number_format:
        return None if cell is UNCALCULATED else cell.text
    digits, currency, is_percent = _read_format(cell.number_format)
    if is_percent and is_never_a_ratio and (share := float(cell.text)):
        return f"{100 * share:g}%"
    text = cell.text.zfill(digits)
    return f"{text} {currency}" if currency and field in MONEY_FIELDS else text


@lru_cache(maxsize=256)
def _read_format(number_format: str) -> tuple[int, str | None, bool]:
    is_percent = "%" in _FORMAT_LITERAL.sub("", number_format)
    if is_builtin(number_format):  # their "$" stands for the currency of whoever opens the file
        return 0, None, is_percent
    if re.fullmatch("0{2,40}", number_format):
        return len(number_format), None, False
    marks = ("".join(groups).strip() for groups in _FORMAT_CURRENCY.findall(number_format))
    return 0, next(filter(currencies_of, marks), None), is_percent
