"""Workbooks: choosing the sheet, finding its table, and reading cells as they are shown."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from zipfile import ZipFile

import numpy as np
import polars as pl
from openpyxl.styles.numbers import is_builtin

from steadyrate.errors import InvalidInputError
from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.faults import listed, locate, printable, quoted, refusal
from steadyrate.intake.fields import EXPERIENCE_FIELDS, MONEY_FIELDS, field_of
from steadyrate.intake.formats import xlsx
from steadyrate.intake.formats.archives import check_unpacked_size, refusing_damage
from steadyrate.intake.formats.sheets import CELLS, Sheet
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
_TOP_CELLS = 2**10
_READ_CELLS = 2**16
_BLOCK_CELLS = 2**20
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


def _blocks(found: _Found, positions: Positions, limits: Limits) -> Iterator[pl.DataFrame]:
    labels = column_labels(len(found.headers), positions)
    # With a weight, an amount may be a ratio.
    never_ratios = {"deductible", "losses"} | (set() if "weight" in positions else {"amount"})
    size = 0
    with refusing_damage("workbook"):
        for cells in _body(found, positions):
            size += int(cells["text"].str.len_bytes().cast(pl.Int64).sum())  # shared, in the file
            check_unpacked_size(size, limits)
            beyond = (pl.col("column") >= len(labels)) & (pl.col("text").str.strip_chars() != "")
            rows = cells.group_by(ROW).agg(pl.col("text").filter(beyond).first().alias(BESIDE))
            columns = rows.sort(ROW).get_columns()
            for at, column in enumerate(_columns(cells, columns[0], len(labels))):
                label, field = labels[at], field_of(labels[at])
                columns.append(_shown(column, field, field in never_ratios).alias(label))
                if label in positions and not label.startswith(WITNESS):
                    _refuse_uncalculated(column, found.headers[at])
                    columns.append(column["format"].is_not_null().alias(typed(label)))
            yield pl.DataFrame(columns)


def _body(found: _Found, positions: Positions) -> Iterator[pl.DataFrame]:
    """Give the cells below the header, in blocks of whole rows.

    A merged cell holds for each of its rows, unless that would count its figure more than once.
    """
    width, last_row = len(found.headers), found.header_row
    added_up = [at for key, at in positions.items() if field_of(key) in _ADDED_UP]
    merges = found.sheet.merges().filter(
        pl.col("column") < width, ~pl.col("column").is_in(added_up)
    )
    merged = CELLS.to_frame().join(merges, [ROW, "column"])
    for read in found.sheet.cells(_READ_CELLS):
        below = read.filter(pl.col(ROW) > found.header_row)
        block_number = (pl.col(ROW).rle_id() // (_BLOCK_CELLS // width)).alias("block")
        for cells in below.with_columns(block_number).partition_by("block", include_key=False):
            rows = cells[ROW]
            if not (rows.is_sorted() and last_row < rows[0] and rows[-1] <= _SHEET_ROWS):
                raise ValueError("its rows are out of order, or more than a sheet can hold")
            if cells.select(ROW, "column").is_duplicated().any():
                raise ValueError("two of its cells have the same address")
            last_row = rows[-1]
            merged = pl.concat([merged, cells.join(merges, [ROW, "column"])]).sort(ROW)
            places = rows.unique(maintain_order=True).to_frame()
            places = places.join(merged["column",].unique(), how="cross", maintain_order="left")
            copies = places.join_asof(merged, on=ROW, by="column", check_sortedness=False)
            copies = copies.filter(pl.col(ROW) <= pl.col("last_row")).drop("last_row")
            yield pl.concat([cells, copies.join(cells, [ROW, "column"], "anti")])
            merged = merged.filter(pl.col("last_row") > last_row)


def _columns(cells: pl.DataFrame, rows: pl.Series, width: int) -> Iterator[pl.DataFrame]:
    """Give each of the first columns with a cell for every row; one that it lacks is all nulls."""
    inside = cells.filter(pl.col("column") < width)
    grid = np.full((width, len(rows)), inside.height)
    grid[inside["column"], rows.search_sorted(inside[ROW])] = np.arange(inside.height)
    padded = pl.concat([inside, inside.clear(1)], rechunk=True)
    return (padded[indices] for indices in grid)


def _refuse_uncalculated(column: pl.DataFrame, header: str) -> None:
    for row in column.filter(pl.col("text").is_null())[ROW].drop_nulls():
        detail = (
            "this formula was saved without its value; "
            "open the workbook in a spreadsheet, and save it again"
        )
        raise refusal(locate(detail, row, header))


def _shown(column: pl.DataFrame, field: str, is_never_a_ratio: bool) -> pl.Series:
    """Give cells with the leading zeros, currency or percent sign that their formats show."""
    text, formats = column["text"], column["format"]
    for number_format in formats.drop_nulls().unique():
        shown = formats.eq_missing(number_format)
        if is_never_a_ratio and "%" in _FORMAT_LITERAL.sub("", number_format):
            shares = text.filter(shown).cast(pl.Float64)
            text.scatter(shown.arg_true(), [f"{100 * each:g}%" if each else "0" for each in shares])
        elif re.fullmatch("0{2,40}", number_format):
            text = text.str.zfill(len(number_format)).zip_with(shown, text)
        elif field in MONEY_FIELDS and (currency := _currency(number_format)):
            text = (text + f" {currency}").zip_with(shown, text)
    return text


def _currency(number_format: str) -> str | None:
    if is_builtin(number_format):  # their "$" stands for the currency of whoever opens the file
        return None
    marks = ("".join(groups).strip() for groups in _FORMAT_CURRENCY.findall(number_format))
    return next(filter(currencies_of, marks), None)
