"""A sheet of either kind of workbook: the cells that hold something, read as they are shown.

No rectangle is ever filled in, so a stray cell in a sheet's far corner costs what any cell does.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from openpyxl.styles.numbers import is_builtin

from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.faults import locate, refusal
from steadyrate.intake.fields import EXPERIENCE_FIELDS, MONEY_FIELDS, field_of
from steadyrate.intake.formats.source import Source, refusing_damage
from steadyrate.intake.table import BESIDE, ROW, WITNESS, Positions, column_labels, typed

LAST_SERIAL = 2_957_003  # the end of the year 9999, counted from 1904

CELLS = pl.Schema({ROW: pl.UInt32, "column": pl.UInt32, "text": pl.String, "format": pl.String})
"""Rows count from 1 and columns from 0. A date's text is year first, an error's is as the sheet
shows it, and a formula that was saved without its value has none. Only numbers have a format."""

Merge = tuple[int, int, int]
"""The first row, first column and last row of a range of merged cells."""

_MERGES = pl.Schema({ROW: pl.UInt32, "column": pl.UInt32, "last_row": pl.UInt32})
_SHEET_ROWS = 2**20
_READ_CELLS = 2**16
_BLOCK_CELLS = 2**20
_ADDED_UP = ("amount", "exposure", *EXPERIENCE_FIELDS)
_FORMAT_CURRENCY = re.compile(r'\[\$([^-\]]+)|"([^"]+)"|\[[^\]]*\]|_.|([$€£¥])')
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


@dataclass(frozen=True)
class Sheet:
    title: str
    visible: bool
    cells: Callable[[int], Iterator[pl.DataFrame]]
    """Gives CELLS in whole rows, about so many at a time."""
    merges: Callable[[], list[Merge]]


def read_blocks(
    source: Source, sheet: Sheet, header_row: int, headers: list[str], positions: Positions
) -> Iterator[pl.DataFrame]:
    labels = column_labels(len(headers), positions)
    # With a weight, an amount may be a ratio.
    never_ratios = {"deductible", "losses"} | (set() if "weight" in positions else {"amount"})
    size = 0
    with refusing_damage("workbook"):
        for cells in _body(sheet, header_row, labels):
            size += int(cells["text"].str.len_bytes().cast(pl.Int64).sum())  # shared, in the file
            source.check_size(size)
            beyond = (pl.col("column") >= len(labels)) & (pl.col("text").str.strip_chars() != "")
            rows = cells.group_by(ROW).agg(pl.col("text").filter(beyond).first().alias(BESIDE))
            columns = rows.sort(ROW).get_columns()
            for at, column in enumerate(_columns(cells, columns[0], len(labels))):
                label, field = labels[at], field_of(labels[at])
                columns.append(_shown(column, field, field in never_ratios).alias(label))
                if label in positions and not label.startswith(WITNESS):
                    _refuse_uncalculated(column, headers[at])
                    columns.append(column["format"].is_not_null().alias(typed(label)))
            yield pl.DataFrame(columns)


def _body(sheet: Sheet, header_row: int, labels: list[str]) -> Iterator[pl.DataFrame]:
    """Give the cells below the header, in blocks of whole rows.

    A merged cell holds for each of its rows, unless that would count its figure more than once.
    """
    width, last_row = len(labels), header_row
    copied = [at for at, label in enumerate(labels) if field_of(label) not in _ADDED_UP]
    merges = pl.DataFrame(sheet.merges(), _MERGES, orient="row")
    merges = merges.filter(pl.col("column").is_in(copied))
    merged = CELLS.to_frame().join(merges, [ROW, "column"])
    for read in sheet.cells(_READ_CELLS):
        below = read.filter(pl.col(ROW) > header_row)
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
