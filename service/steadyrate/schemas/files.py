"""How to read a file of claims or exposures, and how it was read."""

from typing import Literal

from pydantic import Field

from steadyrate.schemas.base import Answer, Request

BatchKind = Literal["claims", "exposures"]
DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]


class FileOptions(Request):
    """What a file cannot say for itself.

    Columns are found by their usual names, in any letter case or spacing. An option names a
    column that is called something else; an empty one says that the file has no such column.
    """

    group: str | None = None
    """The column of the group that is priced."""
    amount: str | None = None
    """Claims: the column of the amount."""
    claim_id: str | None = None
    """Claims: the column of the id under which a claim can later be corrected or voided."""
    period: str | None = None
    """The column of the period, a whole number. For claims, by default the year of the loss."""
    loss_date: str | None = None
    """Claims: the column of the date of the loss."""
    deductible: str | None = None
    """Claims: the column of the deductible."""
    weight: str | None = None
    """Claims: the column of the weight."""
    sector: str | None = None
    """The column of the sector that the group belongs to."""
    void: str | None = None
    """Claims: the column that says yes where a claim is withdrawn."""
    exposure: str | None = None
    """Exposures: the column of the exposure."""
    encoding: str | None = None
    """The encoding of a text file, such as `cp1252`. A byte-order mark overrules it."""
    delimiter: str | None = None
    """What separates fields: one character, or `comma`, `semicolon`, `tab` or `pipe`."""
    decimal: DecimalMark | None = None
    """The decimal mark of numbers written as text: `.` for 1,234.50 and `,` for 1.234,50."""
    date_order: DateOrder | None = None
    """Claims: the order of day, month and year in dates such as 01/02/2024."""
    sheet: str | None = None
    """The sheet of a workbook: its name, or its position counted from 1."""
    totals: Literal["skip", "none"] | None = None
    """`skip` (the default) leaves out totals rows; `none` says that every row is a record."""


class SkippedRows(Answer):
    """Rows that hold no record, for one reason."""

    reason: str
    """`above_header`, `empty` or `totals`."""
    count: int
    rows: list[int]
    """The numbers of the first 20."""


class Reading(Answer):
    """What was read from a file, and by which conventions. Null where one does not apply."""

    format: str
    """Told from the content: `csv` (any delimited text), `xlsx`, `parquet`, `json` or `jsonl`."""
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
    ignored_columns: list[str] = Field(default_factory=list)
    """The first 50 of the columns that were not read."""
    rows: int = 0
    """How many records were read."""
    skipped: list[SkippedRows] = Field(default_factory=list)
