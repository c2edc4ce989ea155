"""What both kinds of workbook are reduced to: sheets of the cells that hold something."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

LAST_SERIAL = 2_957_003  # the end of the year 9999, counted from 1904


class Cell(NamedTuple):
    text: str
    """At full precision. A date is written year first, and an error as the sheet shows it."""
    number_format: str | None = None
    """For a number, how it is shown; None for anything else."""


UNCALCULATED = Cell("=")
"""A formula that was saved without its value."""

Row = tuple[int, dict[int, Cell]]
"""A row's number from 1, and its filled cells by their position from 0."""


class Merge(NamedTuple):
    """The first column of a range of merged cells."""

    column: int
    first_row: int
    last_row: int


@dataclass(frozen=True)
class Sheet:
    title: str
    visible: bool
    rows: Callable[[], Iterator[Row]]
    merges: Callable[[], list[Merge]]
