"""A file on its way to becoming a batch: what the reader's steps share."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from steadyrate.intake.faults import Faults
from steadyrate.intake.fields import RecordType, field_of, needed_fields
from steadyrate.intake.labels import blank_missing_marks
from steadyrate.intake.table import ROW, WITNESS, Column, Table, typed
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, SkippedRows
from steadyrate.settings import Limits

_LISTED_ROWS = 20


@dataclass
class Draft:
    """Each step fills in its part, in the order of these attributes."""

    table: Table
    records: RecordType
    options: FileOptions
    limits: Limits

    positions: dict[str, int] = field(default_factory=dict)
    """Where each column that is read stands, by key."""
    types: dict[str, pl.DataType] = field(default_factory=dict)
    """The type of each that is kept."""
    cells: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The text of those columns, in the rows that are still taken for records."""
    tidy: set[str] = field(default_factory=set)
    """The columns that were seen to hold no missing mark and no label that needs normalising."""
    unread: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The first rows of a text file or sheet, in the columns that are not read, by position."""
    columns: dict[str, Column] = field(default_factory=dict)
    """The columns that were taken for fields and factors, by key."""
    frame: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Their values, row for row."""

    faults: Faults = field(init=False)
    warnings: list[Notice] = field(default_factory=list)
    skipped: list[SkippedRows] = field(default_factory=list)
    found: dict[str, object] = field(default_factory=dict)
    """What the receipt is to say, by the fields of Reading."""

    @property
    def measure(self) -> str | None:
        """The field that a totals row adds up."""
        keys = (key for key in (self.records.measure, "losses", "expected") if key in self.types)
        return next(keys, None)

    def header(self, key: str) -> str:
        return self.table.headers[self.positions[key]].strip()

    def column(self, key: str) -> Column:
        mask = self.cells.get_column(typed(key), default=None)
        return Column(key, self.header(key), self.cells[key], mask, key in self.tidy)

    def unmarked(self, key: str) -> Column:
        """Give a column with its marks for no value made empty, if it is an optional one."""
        # Taken as an id, NULL would make one claim of many; so even where it is needed, it is none.
        is_id, needed = key == "claim_id", needed_fields(self.records, self.options.rows)
        if self.table.literal or key in self.tidy or (field_of(key) in needed and not is_id):
            return self.column(key)
        is_a_name = self.types.get(key) == pl.String and not is_id
        return blank_missing_marks(self.column(key), is_a_name=is_a_name)

    def witnesses(self, kind: str) -> list[Column]:
        """Give the columns that are not kept, but whose headers suggest this."""
        return [self.unmarked(key) for key in self.positions if key.startswith(f"{WITNESS}{kind} ")]

    def samples(self) -> list[Column]:
        """Give the first records' cells in the columns that are not read at all."""
        headers, kept = self.table.headers, self.cells[ROW].head(self.unread.height).implode()
        return [
            Column(cells.name, headers[int(cells.name)].strip(), cells)
            for cells in self.unread.filter(pl.col(ROW).is_in(kept)).drop(ROW)
            if int(cells.name) < len(headers)
        ]

    def keep(self, cells: pl.DataFrame) -> None:
        self.cells, self.faults = cells, Faults(cells[ROW], self.table.pointer)

    def skip(self, reason: str, numbers: pl.Series) -> None:
        """Leave out the rows with these numbers, and count them."""
        if not numbers.is_empty():
            listed = numbers.head(_LISTED_ROWS).to_list()
            self.skipped.append(SkippedRows(reason=reason, count=len(numbers), rows=listed))
            self.keep(self.cells.filter(~pl.col(ROW).is_in(numbers.implode())))

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def refuse(self, rows: pl.Series, header: str | None, why: str | Callable[[int], str]) -> None:
        """Stop here if any row is marked."""
        self.faults.add(rows, header, why)
        self.faults.raise_any()
