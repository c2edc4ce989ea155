"""A table of a run or a plan, as a file to download."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from steadyrate import export
from steadyrate.schemas.runs import FileFormat

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

About = Sequence[tuple[str, str | float | int | None]]
"""The captions and values on a workbook's last sheet."""


@dataclass(frozen=True)
class Download:
    filename: str
    media_type: str
    content: bytes


def of(
    table: pl.DataFrame,
    name: str,
    file_format: FileFormat,
    *,
    about: About,
    currency: str | None,
    sheets: tuple[str, str],
) -> Download:
    """`name` is made of ids, never of a user's text. A CSV holds the table alone."""
    if file_format == "csv":
        content = export.premiums_csv(table)
    else:
        content = export.premiums_xlsx(table, about, currency or "", sheets)
    return Download(f"{name}.{file_format}", MEDIA_TYPES[file_format], content)
