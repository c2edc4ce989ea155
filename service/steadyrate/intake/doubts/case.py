"""What a doubt is raised from."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from steadyrate.intake.faults import Faults
from steadyrate.intake.table import Column, Table
from steadyrate.schemas.files import FileOptions


@dataclass(frozen=True)
class Case:
    """A valid batch, beside the file and the options that it was read from."""

    frame: pl.DataFrame
    columns: Mapping[str, Column]
    """The columns that were read, by key."""
    witnesses: Mapping[str, list[Column]]
    """Columns that were not read, whole, by what their headers suggest."""
    unread: list[Column]
    """The first rows of any other columns of a text file or sheet."""
    table: Table
    options: FileOptions
    faults: Faults

    def first(self, places: pl.Series) -> str:
        """Say how many rows there are of a kind, and where to find one."""
        return f"{len(places):,} rows, first in {self.faults.place(places[0])}"
