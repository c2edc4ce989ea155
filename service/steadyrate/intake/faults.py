"""Collecting what is wrong with a file, so that one refusal lists it all."""

from collections.abc import Callable, Iterable

import polars as pl

from steadyrate.errors import MAX_FAULTS, Fault, InvalidInputError, json_pointer
from steadyrate.intake.table import IN_FACTORS, Column


def printable(text: str, limit: int = 60) -> str:
    """Shorten a file's text and escape what a log or a database might choke on."""
    kept = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:limit])
    return kept + "…" if len(text) > limit else kept


def quoted(text: str) -> str:
    return f"'{printable(text)}'"


def listed(texts: Iterable[str], limit: int = 30) -> str:
    names = [quoted(text) for text in texts if text]
    return ", ".join(names[:limit]) + (", …" if len(names) > limit else "")


def locate(detail: str, row: int, header: str | None, pointer: str | None = None) -> Fault:
    """Place a fault by row and column or, in a JSON document, by pointer."""
    header = None if header is None else printable(header)
    if pointer is None:
        return Fault(detail, row=row, column=header)
    steps = [] if header is None else header.split(".", int(header.startswith(IN_FACTORS)))
    return Fault(detail, pointer=pointer + json_pointer(row, *steps))


def refusal(*faults: Fault, count: int | None = None) -> InvalidInputError:
    """Make the error for some faults, whose detail can stand alone."""
    count = count or len(faults)
    lead = "Found a fault at" if count == 1 else f"Found {count:,} faults, the first at"
    return InvalidInputError(f"{lead} {faults[0]}.", faults)


class Faults:
    """The faults found so far in some rows."""

    def __init__(self, rows: pl.Series, pointer: str | None = None) -> None:
        self._rows = rows
        self._pointer = pointer
        self._found: list[tuple[int, Fault]] = []
        self._count = 0

    def place(self, index: int) -> str:
        """Say where a record is, for a message that refers to it."""
        row = self._rows[index]
        return f"row {row}" if self._pointer is None else f"{self._pointer}/{row}"

    def count(self, indices: pl.Series) -> str:
        """Say how many rows there are of a kind, and where to find one."""
        return f"{len(indices):,} rows, first in {self.place(indices[0])}"

    def among(self, kept: pl.Series) -> "Faults":
        """Start afresh, for only some of the rows."""
        return Faults(self._rows.filter(kept), self._pointer)

    def add(self, where: pl.Series, header: str | None, detail: str | Callable[[int], str]) -> None:
        """Note a fault in each marked row. A detail that is a function gets the row's index."""
        if not where.any():
            return
        indices = where.arg_true()
        self._count += len(indices)
        for index in indices.head(MAX_FAULTS):
            text = detail if isinstance(detail, str) else detail(index)
            self._found.append((index, locate(text, self._rows[index], header, self._pointer)))

    def add_cells(self, where: pl.Series, column: Column, complaint: str) -> None:
        """Note a fault that quotes the cell and goes on with the complaint."""
        self.add(where, column.header, lambda index: f"{quoted(column.text[index])} {complaint}")

    def raise_any(self) -> None:
        if self._found:
            self._found.sort(key=lambda found: found[0])
            raise refusal(*(fault for _, fault in self._found), count=self._count)
