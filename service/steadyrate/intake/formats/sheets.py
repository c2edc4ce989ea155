"""What both kinds of workbook are reduced to: sheets of the cells that hold something.

No rectangle is ever filled in, so a stray cell in a sheet's far corner costs what any cell does.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from steadyrate.intake.table import ROW

LAST_SERIAL = 2_957_003  # the end of the year 9999, counted from 1904

CELLS = pl.Schema({ROW: pl.UInt32, "column": pl.UInt32, "text": pl.String, "format": pl.String})
"""Rows count from 1 and columns from 0. A date's text is year first, an error's is as the sheet
shows it, and a formula that was saved without its value has none. Only numbers have a format."""

MERGES = pl.Schema({ROW: pl.UInt32, "column": pl.UInt32, "last_row": pl.UInt32})
"""The first column of each range of merged cells."""


@dataclass(frozen=True)
class Sheet:
    title: str
    visible: bool
    cells: Callable[[int], Iterator[pl.DataFrame]]
    """Gives CELLS in whole rows, about so many at a time."""
    merges: Callable[[], pl.DataFrame]
