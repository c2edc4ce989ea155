"""Gathering a table's blocks into the rows that are records."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from steadyrate import budget
from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.columns import Choice
from steadyrate.intake.faults import Faults
from steadyrate.intake.fields import RecordType
from steadyrate.intake.headers import MAX_HEADER_LENGTH
from steadyrate.intake.labels import BLANKS, UNKNOWN, UNTIDY, is_missing
from steadyrate.intake.table import BESIDE, END_OF_FILE, FLAW, ROW, Column, Table, typed
from steadyrate.intake.totals import find_totals
from steadyrate.intake.totals.captions import (
    SUMMARY_LABEL,
    TOTAL_WORD,
    add_stray_figures,
    find_captions,
)
from steadyrate.intake.totals.suspects import KEYS
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, SkippedRows
from steadyrate.settings import Limits
from steadyrate_core.interruption import checkpoint

_LISTED_ROWS = 20
_MEMORY_PER_CELL = 26
_SAMPLE_ROWS = 10_000
_SHEET_ROWS = 2**20
_BLANK = f"^[{BLANKS}{END_OF_FILE}]*$"
_RULE = r"^[-=_*\s:+|─-╿]*[-=_─-╿]{3}[-=_*\s:+|─-╿]*$"
_NOTE = (
    r"(?i)^(?:(?:time|elapsed|completion time): [0-9].*|(?:sql|mysql|sqlite)>.*|\\\.|"
    r"page [0-9]+ of [0-9]+|\W*end of (?:report|file|data)\W*)$"
)
_CELLS = pl.exclude("^#.*$")


@dataclass
class Rows:
    """The records of a file, still as text, and the account of its other rows."""

    cells: pl.DataFrame
    tidy: set[str]
    """The columns that were seen to hold no missing mark and no label that needs normalising."""
    unread: pl.DataFrame
    """The first rows of a text file or sheet, in the columns that are not read, by position."""
    skipped: list[SkippedRows] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def unread_columns(self, headers: Sequence[str]) -> list[Column]:
        """Give the first records' cells in the columns that are not read."""
        kept = self.cells[ROW].head(self.unread.height).implode()
        return [
            Column(cells.name, headers[int(cells.name)].strip(), cells)
            for cells in self.unread.filter(pl.col(ROW).is_in(kept)).drop(ROW)
            if int(cells.name) < len(headers)
        ]

    def skip(self, reason: str, numbers: pl.Series) -> None:
        """Leave out the rows with these numbers, and count them."""
        if not numbers.is_empty():
            listed = numbers.head(_LISTED_ROWS).to_list()
            self.skipped.append(SkippedRows(reason=reason, count=len(numbers), rows=listed))
            self.cells = self.cells.filter(~pl.col(ROW).is_in(numbers.implode()))


def gather_rows(
    table: Table, choice: Choice, records: RecordType, options: FileOptions, limits: Limits
) -> Rows:
    """Read the chosen columns to the end, leaving out what is no record."""
    # A column that serves twice is read once, under its first key.
    first_keys = {at: key for key, at in reversed(choice.positions.items())}
    positions = {key: at for key, at in choice.positions.items() if first_keys[at] == key}
    headers = {key: table.headers[at].strip() for key, at in positions.items()}
    types = {key: choice.types[key] for key in positions if key in choice.types}
    names = (name.strip()[:MAX_HEADER_LENGTH] for name in (table.headers[0], *headers.values()))
    a_header = "|".join(map(pl.escape_regex, names))
    wanted = {ROW, FLAW, *positions, *map(typed, positions)}

    blocks, layout, captions = [], [], []
    tidy = set() if table.literal else set(types) - {choice.measure}
    height, has_gaps, unread = 0, False, pl.DataFrame()
    for block in table.blocks(positions):
        if not height:
            unread = block.select(ROW, "^[0-9]{1,2}$").head(_SAMPLE_ROWS)
        height += block.height
        if height > limits.max_claims + _SHEET_ROWS:  # room for rows that prove to be no records
            raise _too_many(limits)
        budget.reserve("file", height * (len(positions) + 1) * _MEMORY_PER_CELL)
        checkpoint()
        blocks.append(block.select(name for name in block.columns if name in wanted))
        if table.literal or (odd := _odd_rows(block, types, a_header, choice.measure)).is_empty():
            continue
        if table.reading.header_row is not None:
            layout.append(odd.select(ROW, reason=_layout_reason(odd, headers)).drop_nulls())
            odd = odd.join(layout[-1], ROW, "anti")
        tidy = {key for key in tidy if not odd[key].str.contains(f"{UNTIDY}|{UNKNOWN}").any()}
        has_gaps |= any(odd.select(is_missing(key).any()).item() for key in KEYS if key in odd)
        captions.append(add_stray_figures(find_captions(odd.select(ROW, _CELLS)), block))
    if not blocks:
        raise _no_records(records)

    rows = Rows(pl.concat(blocks, how="diagonal", rechunk=False), tidy, unread)
    _skip_layout(rows, layout, table)
    if (has_gaps or any(map(len, captions))) and options.totals != "none" and choice.measure:
        measure = Column.of(rows.cells, choice.measure, headers[choice.measure])
        faults = Faults(rows.cells[ROW], table.pointer)
        totals, warnings = find_totals(
            rows.cells, pl.concat(captions), measure, options.decimal, faults
        )
        rows.skip("totals", totals)
        rows.warnings += warnings
    _check(rows.cells, records, limits)
    rows.cells = rows.cells.with_columns(
        rows.cells[name(first_keys[at])].alias(name(key))
        for key, at in choice.positions.items()
        for name in (str, typed)
        if name(first_keys[at]) in rows.cells
    )
    return rows


def _odd_rows(
    block: pl.DataFrame, types: dict[str, pl.DataType], a_header: str, measure: str | None
) -> pl.DataFrame:
    """Pick the rows that may be no records, or untidy. One pass is all that a clean file pays."""
    first = next(name for name in block.columns if not name.startswith("#"))
    labels = {first, *(key for key in types if types[key] == pl.String)}
    figures = types.keys() - labels - {measure}
    odd_label = f"{UNTIDY}|{SUMMARY_LABEL}|{UNKNOWN}|^[-=_+*]|^(?i:{a_header})$"
    return block.filter(
        pl.any_horizontal(
            pl.col(first, *(key for key in (*KEYS, measure) if key in types)).is_null(),
            pl.col(*labels).str.contains(odd_label),
            *(pl.col(key).str.contains(f"^[^0-9]*$|{TOTAL_WORD}") for key in figures),
            pl.exclude("^#.*$", *labels, *types).str.contains(TOTAL_WORD),
        )
    )


def _layout_reason(rows: pl.DataFrame, headers: dict[str, str]) -> pl.Expr:
    """Say why a row is only part of the page, if it is."""
    empty = pl.all_horizontal(_CELLS.str.contains(_BLANK).fill_null(True))
    line = pl.concat_str(_CELLS, ignore_nulls=True).str.strip_chars(BLANKS)
    alone = pl.sum_horizontal(~_CELLS.str.contains(_BLANK)) == 1
    repeats = pl.all_horizontal(
        pl.col(key).str.strip_chars(f'{BLANKS}"').str.to_lowercase() == name.lower()
        for key, name in headers.items()
    )
    whole = pl.col(FLAW).is_null() if FLAW in rows else pl.lit(True)
    beside = pl.col(BESIDE).is_not_null() if BESIDE in rows else pl.lit(False)
    return (
        pl.when(empty & whole & beside)
        .then(pl.lit("outside_table"))
        .when(empty & whole)
        .then(pl.lit("empty"))
        .when(line.str.contains(_RULE))
        .then(pl.lit("rule"))
        .when(alone & line.str.contains(_NOTE))
        .then(pl.lit("note"))
        .when(repeats)
        .then(pl.lit("repeated_header"))
    )


def _skip_layout(rows: Rows, layout: list[pl.DataFrame], table: Table) -> None:
    rows.skip("above_header", pl.Series(range(1, table.reading.header_row or 1), dtype=pl.UInt32))
    header_row, last_row = table.reading.header_row, rows.cells[ROW][-1]
    if header_row and last_row - header_row > rows.cells.height:
        numbers = pl.int_range(header_row + 1, last_row, dtype=pl.UInt32, eager=True)
        absent = numbers.filter(~numbers.is_in(rows.cells[ROW].implode()))  # a sheet's empty rows
        layout = [*layout, pl.DataFrame({ROW: absent, "reason": "empty"})]
    found = pl.concat(layout).sort(ROW).partition_by("reason", as_dict=True) if layout else {}
    for (reason,), some in found.items():
        rows.skip(reason, some[ROW])
        if reason == "outside_table":
            message = (
                f"{some.height:,} rows, from row {some[ROW][0]} on, have cells only beside the "
                "table that was read. If they are the records, set header_row to their header's."
            )
            rows.warnings.append(Notice(code="cells_outside_table", message=message))


def _check(cells: pl.DataFrame, records: RecordType, limits: Limits) -> None:
    if cells.is_empty():
        raise _no_records(records)
    if cells.height > limits.max_claims:
        raise _too_many(limits)
    if FLAW in cells.columns:
        faults = Faults(cells[ROW])
        faults.add(cells[FLAW].is_not_null(), None, cells[FLAW].item)
        faults.raise_any()


def _no_records(records: RecordType) -> InvalidInputError:
    return InvalidInputError(f"There are no {records.kind}; a batch needs at least one.")


def _too_many(limits: Limits) -> TooLargeError:
    return TooLargeError(f"The file has more than {limits.max_claims:,} rows (max_claims).")
