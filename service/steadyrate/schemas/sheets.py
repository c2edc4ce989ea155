"""Overrides and current rates, read from a spreadsheet to be sent in a plan."""

from pydantic import Field

from steadyrate.schemas.base import Answer, Notice, Request
from steadyrate.schemas.files import DecimalMark, Reading
from steadyrate.schemas.plans import AppliedOverride


class SheetOptions(Request):
    """What a sheet cannot say for itself. Its columns are found in any letter case or spacing."""

    group: str | None = None
    """The column of the group, if it has none of the usual names."""
    rate: str = "rate"
    """The column of the rate."""
    sheet: str | None = None
    """The sheet of a workbook: its name, or its position counted from 1."""
    encoding: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    header_row: int | None = Field(None, ge=1, le=100)
    """The row that holds the headers, where a sheet has more than one table."""


class OverrideSheetOptions(SheetOptions):
    """How to read a sheet of overrides."""

    reason: str = "reason"
    """The column of the reason."""


class Sheet(Answer):
    """How a sheet was read."""

    reading: Reading
    warnings: list[Notice]


class OverrideSheet(Sheet):
    """A plan's `overrides`."""

    overrides: list[AppliedOverride]


class CurrentSheet(Sheet):
    """A plan's `current`."""

    current: dict[str, float]
