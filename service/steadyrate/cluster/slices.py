"""A run of one file's rows, few enough for a worker to read at once."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from steadyrate.errors import InvalidInputError, SteadyrateError
from steadyrate.intake import printable

_BATCH_ROWS = 2**16
_BUFFER_BYTES = 2**20
# Quoted text is the file's own, and is matched only to be passed over.
_ROW = re.compile(r"(?<!\w)'.*?'(?!\w)|\brow (\d+)\b")


@dataclass(frozen=True)
class File:
    path: Path
    name: str
    """Within the folder, and safe to print."""
    keys: Mapping[str, str | None]
    """The columns that it has from the names of its folders, such as `year=2025`."""
    rows: int
    stamp: tuple[int, int]


@dataclass(frozen=True)
class Slice:
    file: File
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def __str__(self) -> str:
        if len(self) == self.file.rows:
            return self.file.name
        return f"{self.file.name} (rows {self.start + 1:,} to {self.stop:,})"

    def place(self, row: int) -> str:
        """Of one of its own rows, counted from 1."""
        return f"row {self.start + row} of {self.file.name}"

    def in_file(self, message: str) -> str:
        """The message with its rows numbered as in the file."""
        return renumbered(message, lambda row: f"row {self.start + row}")

    def blamed(self, error: SteadyrateError) -> SteadyrateError:
        faults = (
            replace(each, detail=self.in_file(each.detail), row=each.row and self.start + each.row)
            for each in error.faults
        )
        return type(error)(f"In {self}: {self.in_file(error.detail)}", faults)

    def as_file(self, scratch: Path) -> Path:
        """A Parquet file of just these rows, with all their columns."""
        if len(self) == self.file.rows and not self.file.keys:
            return self.file.path
        path, batches = scratch / "slice.parquet", self._batches()
        first = next(batches)
        plainly = {"compression": None, "use_dictionary": False, "write_statistics": False}
        with parquet.ParquetWriter(path, first.schema, **plainly) as copy:
            copy.write_batch(first)
            for batch in batches:
                copy.write_batch(batch)
        return path

    def require_unchanged(self) -> None:
        with naming_unreadable():
            if stamp_of(self.file.path) != self.file.stamp:
                raise InvalidInputError("The file changed while it was being rated. Rate again.")

    def _batches(self) -> Iterator[Any]:
        """Page by page, since a row group may be larger than memory."""
        with (
            naming_unreadable(),
            parquet.ParquetFile(
                self.file.path,
                buffer_size=_BUFFER_BYTES,
                pre_buffer=False,
                page_checksum_verification=True,
            ) as source,
        ):
            at = 0
            for group in range(source.num_row_groups):
                if at + (rows := source.metadata.row_group(group).num_rows) <= self.start:
                    at += rows
                    continue
                for batch in source.iter_batches(_BATCH_ROWS, [group], use_threads=False):
                    first, at = at, at + len(batch)
                    if at > self.start:
                        yield self._keyed(batch[max(self.start - first, 0) : self.stop - first])
                    if at >= self.stop:
                        return
        raise InvalidInputError(f"The file is damaged: it ends after row {at}.")

    def _keyed(self, batch: Any) -> Any:
        for name, value in self.file.keys.items():
            batch = batch.append_column(name, pa.repeat(pa.scalar(value, pa.string()), len(batch)))
        return batch


def head_of(path: Path, rows: int) -> Any:
    """A file's first rows, as an Arrow table."""
    with parquet.ParquetFile(path, buffer_size=_BUFFER_BYTES, pre_buffer=False) as source:
        return pa.table(next(source.iter_batches(rows, use_threads=False)))


def renumbered(message: str, place: Callable[[int], str]) -> str:
    return _ROW.sub(lambda found: place(int(found[1])) if found[1] else found[0], message)


def stamp_of(path: Path) -> tuple[int, int]:
    """Its size and time, by which to tell that it is still the same file."""
    status = path.stat()
    return status.st_size, int(status.st_mtime)


@contextmanager
def naming_unreadable(lead: str = "The file") -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InvalidInputError(
            f"{lead} was not found. Every worker must see the folder at the same path."
        ) from error
    except (OSError, ValueError, pa.ArrowException) as error:
        cause = printable(str(error), 200)
        raise InvalidInputError(f"{lead} cannot be read as Parquet: {cause}") from error
