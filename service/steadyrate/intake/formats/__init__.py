"""Opening a file as a table. Its content tells the format; names and media types often lie."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.fields import RecordType
from steadyrate.intake.formats.delimited import open_delimited
from steadyrate.intake.formats.encoding import TextFile
from steadyrate.intake.formats.json_records import open_json
from steadyrate.intake.formats.source import GZIP, ZIP, Source
from steadyrate.intake.table import MAX_COLUMNS, Table
from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits

_UNSUPPORTED = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    GZIP: "an archive within an archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"BZh91AY": "a bzip2 archive",
    b"SQLite f": "a SQLite database",
    b"ARROW1": "an Arrow or Feather file",
    bytes(12) + b"\xc2\xea\x81\x60": "a SAS data set",
    b"HEADER RECORD***": "a SAS transport file",
    b"<stata_dta>": "a Stata data set",
    b"$FL2@(#)": "an SPSS data set",
    b"X\n\0\0\0": "an R data file",
    b"RDX3\nX\n": "an R data file",
    b"Rar!\x1a": "a RAR archive",
}
_XLS = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(
    r"(?i)\s*(?:<(?:\?xml|!doctype|!--|html|head|meta|style|body|div|table)\b|mime-version:)"
)
_PARQUET = re.compile(rb"PAR1[\x00-\x1f]")
_JSON = re.compile(r'\s*(\{|\[\s*([\[\]{"]|$))')
_FORMAT_OPTIONS = {
    "encoding": ("csv", "json", "jsonl"),
    "delimiter": ("csv",),
    "sheet": ("xlsx", "xls"),
    "header_row": ("csv", "xlsx", "xls"),
}


@contextmanager
def open_table(
    path: Path, records: RecordType | None, options: FileOptions, limits: Limits
) -> Iterator[Table]:
    """Open a file for as long as its rows are being read."""
    if path.stat().st_size > limits.max_file_bytes:
        raise TooLargeError(f"The file is over {limits.max_file_bytes:,} bytes (max_file_bytes).")
    with ExitStack() as resources:
        source = Source(path, options, limits, resources).unpacked()
        source.check_size(source.path.stat().st_size)
        table = _open(source, records)
        for option, formats in _FORMAT_OPTIONS.items():
            if getattr(options, option) and table.reading.format not in formats:
                raise InvalidInputError(
                    f"The option {option} does not apply to this file, "
                    f"which is {table.reading.format.upper()}."
                )
        if len(table.headers) > MAX_COLUMNS:
            raise InvalidInputError(f"The file has more than {MAX_COLUMNS:,} columns.")
        reading = table.reading.model_copy(update={"compression": source.compression})
        yield replace(table, reading=reading)


def _open(source: Source, records: RecordType | None) -> Table:
    start = source.start()
    if start.startswith((ZIP, _XLS)):
        from steadyrate.intake.formats.workbook import open_workbook  # slow to import

        return open_workbook(source)
    if _PARQUET.match(start):
        from steadyrate.intake.formats.parquet import open_parquet  # slow to import

        return open_parquet(source)
    for signature, description in _UNSUPPORTED.items():
        if start.startswith(signature):
            raise InvalidInputError(
                f"The file is {description}. Send CSV, XLSX, Parquet, JSON or JSON Lines."
            )

    text = TextFile.detect(source)
    opening = text.head(2**16)
    if _MARKUP.match(opening):
        raise InvalidInputError(
            "The file is an HTML or XML page, whatever its name says. "
            "Open it in a spreadsheet, and save it as XLSX or CSV."
        )
    return open_json(text, records) if _JSON.match(opening) else open_delimited(text)
