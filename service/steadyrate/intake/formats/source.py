"""The file that is being read: unpacked to disk, no further than the size limit."""

import gzip
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from polars.exceptions import PanicException

from steadyrate import budget, scratch
from steadyrate.errors import InvalidInputError, SteadyrateError, TooLargeError
from steadyrate.intake.faults import printable
from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits

ZIP = b"PK\x03\x04"
GZIP = b"\x1f\x8b"
_MEMORY_PER_BYTE = 3


@dataclass(frozen=True)
class Source:
    """A file, and the terms on which it is read."""

    path: Path
    options: FileOptions
    limits: Limits
    resources: ExitStack
    """What must stay open until the last row has been read."""
    compression: str | None = None

    def start(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(64)

    def check_size(self, unpacked: int) -> None:
        """Against the limit on files, and the memory that there is for reading this one."""
        if unpacked > (most := self.limits.max_file_bytes):
            raise TooLargeError(f"The file unpacks to over {most:,} bytes (max_file_bytes).")
        budget.reserve("file", unpacked * _MEMORY_PER_BYTE)

    def unpacked(self) -> "Source":
        """Give the file inside an archive; any other file is given back."""
        if self.start().startswith(GZIP):
            return self._extract(gzip.GzipFile(self.path), "gzip")
        if not self.start().startswith(ZIP):
            return self
        with refusing_damage("workbook or zip archive"):
            archive = self.resources.enter_context(ZipFile(self.path))
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
            names = [name for name in names if not name.endswith("/")]
            if "xl/workbook.bin" in names or "mimetype" in names:
                kind = "an OpenDocument file" if "mimetype" in names else "a binary .xlsb workbook"
                raise InvalidInputError(f"The file is {kind}. Save it as XLSX or CSV.")
            if "[Content_Types].xml" in names:
                return self
            if len(names) != 1:
                raise InvalidInputError("The file is neither a workbook nor a zip of one file.")
            member = archive.open(names[0])
        return self._extract(member, "zip")

    def _extract(self, packed: IO[bytes] | gzip.GzipFile, compression: str) -> "Source":
        path = self.resources.enter_context(scratch.folder()) / "unpacked"
        with packed, path.open("wb") as file:
            while True:
                with refusing_damage("archive"):  # not around the write: a full disk is our fault
                    piece = packed.read(2**20)
                if not piece:
                    return replace(self, path=path, compression=compression)
                self.check_size(file.tell() + len(piece))
                file.write(piece)


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Blame the file for whatever its decoder raises: none documents a complete list of errors."""
    try:
        yield
    except SteadyrateError:
        raise
    except (Exception, PanicException) as error:
        raise InvalidInputError(
            f"The {what} is damaged or cut off ({printable(str(error), 120)}). Export it again."
        ) from error
