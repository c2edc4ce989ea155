"""Gathering a table's blocks into the rows that are records."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.captions import TOTAL_LABEL, TOTAL_WORD, find_captions
from steadyrate.intake.columns import Choice
from steadyrate.intake.faults import Faults
from steadyrate.intake.fields import RecordType
from steadyrate.intake.labels import BLANKS, UNTIDY
from steadyrate.intake.table import END_OF_FILE, FLAW, ROW, Column, Table, typed
from steadyrate.intake.totals import find_totals
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, SkippedRows
from steadyrate.settings import Limits

_LISTED_ROWS = 20
_SHEET_ROWS = 2**20
_BLANK = f"^[{BLANKS}{END_OF_FILE}]*$"
_CELLS = pl.exclude("^#.*$")


@dataclass(frozen=True)
class Rows:
    """The records of a file, still as text."""

    cells: pl.DataFrame
    tidy: set[str]
    """The fields whose labels were seen to need no normalising."""
    skipped: list[SkippedRows]
    warnings: list[Notice]


def gather_rows(
    table: Table,
    choice: Choice,
    records: RecordType,
    options: FileOptions,
    limits: Limits,
) -> Rows:
    """Read the chosen columns to the end, leaving out empty rows and totals."""
    # A column that serves twice is read once, under its first key.
    first_keys = {at: key for key, at in reversed(choice.positions.items())}
    positions = {key: at for key, at in choice.positions.items() if first_keys[at] == key}
    wanted = {ROW, FLAW, *positions, *map(typed, positions)}
    blocks, empty, captions = [], [], []
    labels = {field for field in positions if choice.types.get(field) == pl.String}
    tidy = set() if table.literal else set(labels)
    height = 0
    for block in table.blocks(positions):
        height += block.height
        if height > limits.max_claims + _SHEET_ROWS:  # room for rows that prove to be no records
            raise _too_many(limits)
        kept = block
        if not table.literal and not (unusual := _unusual_rows(block, labels, records)).is_empty():
            tidy = {field for field in tidy if not unusual[field].str.contains(UNTIDY).any()}
            captions.append(find_captions(unusual.select(ROW, _CELLS)))
            if table.reading.header_row is not None:
                empty.append(_empty_rows(unusual))
                kept = _without(block, empty[-1])
        blocks.append(kept.select(name for name in kept.columns if name in wanted))

    cells = pl.concat(blocks, how="diagonal", rechunk=False) if blocks else pl.DataFrame()
    skipped = _skipped("above_header", pl.Series(range(1, table.reading.header_row or 1)))
    skipped += _skipped("empty", pl.concat(empty)) if empty else []
    warnings: list[Notice] = []
    may_have_totals = not table.literal and options.totals != "none"
    if may_have_totals and cells.height and {"group", records.measure} <= positions.keys():
        measure = Column.of(cells, records.measure, table.headers[positions[records.measure]])
        totals, warnings = find_totals(cells, captions, measure, options.decimal, table.pointer)
        cells = _without(cells, totals)
        skipped += _skipped("totals", totals)
    _check(cells, records, limits)
    cells = cells.with_columns(
        cells[name(first_keys[at])].alias(name(key))
        for key, at in choice.positions.items()
        for name in (str, typed)
        if name(first_keys[at]) in cells.columns
    )
    return Rows(cells, tidy, skipped, warnings)


def _unusual_rows(block: pl.DataFrame, labels: set[str], records: RecordType) -> pl.DataFrame:
    """Pick the rows that may be empty, totals or untidy. One pass is all a clean file pays."""
    first = next(name for name in block.columns if not name.startswith("#"))
    unusual = pl.col(*labels | {first}).str.contains(f"{UNTIDY}|{TOTAL_LABEL}").fill_null(True)
    others = pl.exclude("^#.*$", first, records.measure, *labels).str.contains(TOTAL_WORD)
    return block.filter(pl.any_horizontal(unusual, others))


def _empty_rows(block: pl.DataFrame) -> pl.Series:
    empty = pl.all_horizontal(_CELLS.str.contains(_BLANK).fill_null(True))
    return block.filter(empty & pl.col(FLAW).is_null() if FLAW in block.columns else empty)[ROW]


def _without(cells: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    return cells if rows.is_empty() else cells.filter(~pl.col(ROW).is_in(rows.implode()))


def _skipped(
    reason: Literal["above_header", "empty", "totals"], rows: pl.Series
) -> list[SkippedRows]:
    if rows.is_empty():
        return []
    return [SkippedRows(reason=reason, count=len(rows), rows=rows.head(_LISTED_ROWS).to_list())]


def _check(cells: pl.DataFrame, records: RecordType, limits: Limits) -> None:
    if cells.is_empty():
        raise InvalidInputError(f"There are no {records.kind}; a batch needs at least one.")
    if cells.height > limits.max_claims:
        raise _too_many(limits)
    if FLAW in cells.columns:
        faults = Faults(cells[ROW])
        faults.add(cells[FLAW].is_not_null(), None, cells[FLAW].item)
        faults.raise_any()


def _too_many(limits: Limits) -> TooLargeError:
    return TooLargeError(f"The file has more than {limits.max_claims:,} rows (max_claims).")
