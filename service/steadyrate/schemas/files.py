"""How to read a file of claims or exposures, and how it was read."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from steadyrate.schemas.base import Answer, Request

BatchKind = Literal["claims", "exposures"]
DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
FactorType = Literal["category", "number"]
RowsAre = Literal["payments", "valuations", "parts"]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Repeatable = Annotated[
    list[str] | None, BeforeValidator(_as_list, json_schema_input_type=str | list[str] | None)
]


class FileOptions(Request):
    """What a file cannot say for itself.

    Columns are found by their usual names, in any letter case or spacing. An option names a
    column that is called something else; an empty one says that the file has no such column.
    """

    group: Repeatable = None
    """The column of the group that is priced. Repeat it to join labels with ` / `. For exposures,
    an empty one makes each row a group of its own."""
    amount: Repeatable = None
    """Claims: the column of the amount. Repeat it to add columns up."""
    claim_id: str | None = None
    """Claims: the column of the id under which a claim can later be corrected or voided."""
    period: str | None = None
    """The column of the period, a whole number. For claims, by default the year of the loss.
    For exposures, an empty one means one period for all."""
    loss_date: str | None = None
    """Claims: the column of the date of the loss."""
    valued_at: str | None = None
    """Claims: the column of the date of a valuation or payment."""
    deductible: str | None = None
    """Claims: the column of the deductible."""
    weight: str | None = None
    """Claims: the column of the weight."""
    sector: str | None = None
    """The column of the sector that the group belongs to."""
    void: str | None = None
    """Claims: the column that says yes where a claim is withdrawn."""
    exposure: str | None = None
    """Exposures: the column of the exposure. An empty one means 1 a row."""
    expected: str | None = None
    """Exposures: the column of the row's expected losses or manual premium, on any scale."""
    losses: str | None = None
    """Exposures: the column of the row's own losses, in a portfolio that has no claims."""
    claim_count: str | None = None
    """Exposures: the column of the number of claims behind `losses`."""
    factor: Repeatable = None
    """A column of categories to rate by, such as a zone. Repeat it for each."""
    numeric_factor: Repeatable = None
    """A column of numbers to rate by, such as an age. Repeat it for each."""
    rows: RowsAre | None = None
    """What a row is, if not a whole record. `payments` add up by claim id; of `valuations` the
    latest counts; `parts` of an exposure add up by group and period."""
    where: Repeatable = None
    """Keep only the rows with `COLUMN=VALUE`, or with `COLUMN!=VALUE`. Repeated, all must hold."""
    missing: Literal["refuse", "skip", "zero"] | None = None
    """What to do with an amount that is empty or a mark such as `NA`; by default `refuse`."""
    currency: str | None = None
    """The column that names the currency of the amounts."""
    expect_rows: int | None = Field(None, ge=0)
    """Refuse the batch unless this many rows are read."""
    expect_total: float | None = None
    """Refuse the batch unless its amounts, or its exposures, add up to this."""
    encoding: str | None = None
    """The encoding of a text file, such as `cp1252`. A byte-order mark overrules it."""
    delimiter: str | None = None
    """What separates fields: a character, or `comma`, `semicolon`, `tab`, `pipe` or `space`."""
    decimal: DecimalMark | None = None
    """The decimal mark of numbers written as text: `.` for 1,234.50 and `,` for 1.234,50."""
    date_order: DateOrder | None = None
    """Claims: the order of day, month and year in dates such as 01/02/2024."""
    sheet: str | None = None
    """The sheet of a workbook: its name, or its position counted from 1."""
    header_row: int | None = Field(None, ge=1, le=100)
    """The row that holds the headers, where a file has more than one table."""
    totals: Literal["skip", "none"] | None = None
    """`skip` (the default) leaves out totals rows; `none` says that every row is a record."""


class SkippedRows(Answer):
    """Rows that hold no record, for one reason."""

    reason: str
    """`above_header`, `empty`, `rule`, `note`, `repeated_header`, `outside_table`, `totals`,
    `where` or `missing_amount`."""
    count: int
    rows: list[int]
    """The numbers of the first 20."""


class Reading(Answer):
    """What was read from a file, and by which conventions. Null where one does not apply."""

    format: str
    """Told from the content: `csv` (any delimited text), `xlsx`, `xls`, `parquet`, `json` or
    `jsonl`."""
    compression: str | None = None
    """`gzip` or `zip`."""
    encoding: str | None = None
    encoding_guessed: bool = False
    """Whether the encoding is a code page that neither the file nor the caller named."""
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    """Null if no number depended on it."""
    date_order: DateOrder | None = None
    """Null if no date depended on it."""
    sheet: str | None = None
    other_sheets: list[str] = Field(default_factory=list)
    """The first 50 of the workbook's sheets that were not read."""
    currency: str | None = None
    """The currency sign or code that the file puts on its amounts."""
    header_row: int | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    """For each field that was read, the file's name for it."""
    factors: dict[str, FactorType] = Field(default_factory=dict)
    """The rating factors that were read, each with its type."""
    ignored_columns: list[str] = Field(default_factory=list)
    """The first 50 of the columns that were not read."""
    rows: int = 0
    """How many rows were read, before any were added up."""
    rows_are: RowsAre | None = None
    """What the option `rows` said; null for whole records."""
    skipped: list[SkippedRows] = Field(default_factory=list)
