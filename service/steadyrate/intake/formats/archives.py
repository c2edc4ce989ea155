"""Unpacking gzip and zip to disk, no further than the size limit."""

import gzip
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Literal
from zipfile import ZipFile

from polars.exceptions import PanicException

from steadyrate import budget, scratch
from steadyrate.errors import InvalidInputError, SteadyrateError, TooLargeError
from steadyrate.intake.faults import printable
from steadyrate.settings import Limits

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_MEMORY_PER_BYTE = 3


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Blame the file for whatever a library raises as it decodes it.

    Decoders of binary formats document no complete list of their errors.
    """
    try:
        yield
    except SteadyrateError:
        raise
    except (Exception, PanicException) as error:
        raise InvalidInputError(
            f"The {what} is damaged or cut off ({printable(str(error), 120)}). Export it again."
        ) from error


def check_unpacked_size(size: int, limits: Limits) -> None:
    """Against the limit on files, and the memory that there is for reading this one."""
    if size > limits.max_file_bytes:
        raise TooLargeError(
            f"The file unpacks to over {limits.max_file_bytes:,} bytes (max_file_bytes)."
        )
    budget.reserve("file", size * _MEMORY_PER_BYTE)


def unpack(
    path: Path, limits: Limits, resources: ExitStack
) -> tuple[Path, Literal["gzip", "zip"] | None]:
    """Give the file inside an archive and its compression; any other file is given back."""
    with path.open("rb") as file:
        start = file.read(4)
    if start.startswith(_GZIP):
        with gzip.open(path) as packed:
            return _extract(packed, limits, resources), "gzip"
    if start != ZIP:
        return path, None

    with refusing_damage("workbook or zip archive"):
        archive = resources.enter_context(ZipFile(path))
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
        names = [name for name in names if not name.endswith("/")]
        if "xl/workbook.bin" in names or "mimetype" in names:
            kind = "an OpenDocument file" if "mimetype" in names else "a binary .xlsb workbook"
            raise InvalidInputError(f"The file is {kind}. Save it as XLSX or CSV.")
        if "[Content_Types].xml" in names:
            return path, None
        if len(names) != 1:
            raise InvalidInputError(
                "The file is neither an XLSX workbook nor a zip archive of one file."
            )
        member = resources.enter_context(archive.open(names[0]))
    return _extract(member, limits, resources), "zip"


def _extract(packed: IO[bytes] | BufferedIOBase, limits: Limits, resources: ExitStack) -> Path:
    path = resources.enter_context(scratch.folder()) / "unpacked"
    with path.open("wb") as unpacked:
        while True:
            with refusing_damage("archive"):  # not around the write: a full disk is our fault
                piece = packed.read(2**20)
            if not piece:
                return path
            check_unpacked_size(unpacked.tell() + len(piece), limits)
            unpacked.write(piece)
