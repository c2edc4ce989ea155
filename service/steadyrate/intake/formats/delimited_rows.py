"""The rows of delimited text, a block at a time.

The standard library's reader says what the text means. Polars, which is far faster but lenient
with stray quotes and short rows, splits only the blocks that are shown to have neither.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import IO

import polars as pl

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.intake.faults import refusal
from steadyrate.intake.labels import BLANKS
from steadyrate.intake.table import BESIDE, END_OF_FILE, FLAW, ROW, Positions, column_labels

BLOCK_CELLS = 2**24
"""A block has at most this many cells, even if every character of it ends a row."""

_MAX_LINE = 2**22
_LINES_TO_CLOSE_A_QUOTE = 100
_FOOTER = re.compile(r"\(?[0-9]+ rows?\b[a-z ]*[.)]")
_BAD_QUOTE = (
    "a quote is not closed, or text follows a closing quote; the file may be cut off. "
    'Within a quoted field, write a quote as ""'
)


@dataclass(frozen=True)
class Layout:
    """Where a file's records start, and their shape."""

    delimiter: str
    header_row: int
    named: int
    """The number of fields up to the last one that has a name."""
    width: int
    """The number of fields in a record."""
    header_width: int
    positions: Positions

    @property
    def schema(self) -> dict[str, type[pl.String]]:
        return dict.fromkeys(column_labels(self.width, self.positions), pl.String)

    @property
    def pattern(self) -> str:
        """The delimiter, as it is written in a regular expression."""
        return rf"\x{ord(self.delimiter):02x}"

    def flaw(self, row: list[str]) -> str | None:
        """Say why a row's fields may have slipped into the wrong columns."""
        if len(row) == self.width <= self.header_width or not "".join(row).strip(
            BLANKS + END_OF_FILE
        ):
            return None
        # 1,234 without quotes pushes an empty last cell out, where it looks like a trailing
        # separator. So a row may differ from the rest only if its last cell cannot be empty.
        ends_filled = self.named - 1 in map(self.positions.get, ("group", "amount", "exposure"))
        fits = len(row) == self.width or (ends_filled and len(row) >= self.named)
        if fits and not "".join(row[self.named :]).strip():
            return None
        if len(row) < self.width:
            return (
                f"the row has only {len(row)} of {self.width} fields; the file may be cut off, "
                "or this may be a note that should be removed"
            )
        return (
            f"the row has {len(row)} fields, but the header has {self.named}; "
            f"put quotes around any value that holds {self.delimiter!r}, or set delimiter"
        )


def split_rows(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def read_blocks(stream: IO[bytes], layout: Layout) -> Iterator[pl.DataFrame]:
    """Read the rows below the header, from UTF-8 whose lines end in line feeds."""
    lines = _lines(stream)
    _skip_header(lines, layout)
    row = layout.header_row + 1
    while text := stream.read(BLOCK_CELLS // layout.width):
        text += next(lines, b"")
        if has_quotes := b'"' in text:
            text += _rest_of_quoted_field(text, lines)
        block = None if layout.delimiter == " " else _split_regular(text, layout)  # spaces run on
        if block is None:
            block = _split_irregular(text, lines, layout, row)
        if has_quotes:
            _refuse_swallowed_rows(block, layout, row)
        yield block.with_row_index(ROW, offset=row)
        row += block.height


def _skip_header(lines: Iterator[bytes], layout: Layout) -> None:
    """A title may be quoted anyhow, but an open quote in the header would swallow records."""
    try:
        for row in range(1, layout.header_row + 1):
            strict = row == layout.header_row
            next(split_rows(map(bytes.decode, lines), layout.delimiter, strict=strict), None)
    except csv.Error as error:
        raise refusal(Fault(_BAD_QUOTE, row=layout.header_row)) from error


def _lines(stream: IO[bytes]) -> Iterator[bytes]:
    while line := stream.readline(_MAX_LINE):
        if len(line) == _MAX_LINE:
            raise InvalidInputError(f"The file has a line of over {_MAX_LINE:,} bytes.")
        yield line


def _rest_of_quoted_field(text: bytes, lines: Iterator[bytes]) -> bytes:
    """Try to end the block between rows. This only helps speed; it may well fail."""
    rest, quotes = b"", text.count(b'"')
    for _ in range(_LINES_TO_CLOSE_A_QUOTE):
        if quotes % 2 == 0 or len(rest) > _MAX_LINE:
            break
        line = next(lines, b"")
        rest, quotes = rest + line, quotes + line.count(b'"')
    return rest


def _split_regular(text: bytes, layout: Layout) -> pl.DataFrame | None:
    """Split a block whose rows are empty or of full width, with quotes as in RFC 4180."""
    # Polars sniffs the first bytes for compression, and counts the first row's fields.
    lead = layout.delimiter.encode() * (layout.width - 1) + b"\n"
    has_quotes = b'"' in text
    try:
        if has_quotes and not _is_regular(text, layout):
            return None
        block = pl.read_csv(
            b"".join([lead, text, b"" if text.endswith(b"\n") else b"\n"]),
            has_header=False,
            separator=layout.delimiter,
            schema=layout.schema,
        ).slice(1)
        # Polars refuses long rows, but pads short ones with nulls.
        if not has_quotes and block[:, -1].has_nulls() and not _is_regular(text, layout):
            return None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    unnamed = block.get_columns()[layout.named :] if layout.width > layout.header_width else []
    return None if any(column.count() for column in unnamed) else block


def _is_regular(text: bytes, layout: Layout) -> bool:
    delimiter = layout.pattern
    field = rf'(?:[^"\n{delimiter}]*|"(?:[^"]|"")*")'
    row = f"(?:{field}(?:{delimiter}{field}){{{layout.width - 1}}})?"
    return bool(pl.Series([text.decode()]).str.contains(rf"\A(?:{row}\n)*{row}\z").item())


def _split_irregular(
    text: bytes, rest: Iterator[bytes], layout: Layout, first: int
) -> pl.DataFrame:
    """Split any block, reading on from `rest` if it ends within a row."""
    own = io.BytesIO(text)
    lines = map(bytes.decode, chain(own, rest))
    rows: list[list[str | None]] = []
    try:
        for row in split_rows(lines, layout.delimiter, strict=True):
            if layout.delimiter == " " and _FOOTER.fullmatch(line := " ".join(row).strip()):
                row[:] = [line]
            padding = [None] * (layout.width - len(row))
            beside = "".join(row[layout.width :]).strip(BLANKS + END_OF_FILE) or None
            rows.append([*row[: layout.width], *padding, layout.flaw(row), beside])
            if own.tell() == len(text):
                break
    except csv.Error as error:
        raise refusal(Fault(_BAD_QUOTE, row=first + len(rows))) from error
    return pl.DataFrame(
        rows, schema=layout.schema | {FLAW: pl.String, BESIDE: pl.String}, orient="row"
    )


def _refuse_swallowed_rows(block: pl.DataFrame, layout: Layout, first: int) -> None:
    """Catch two stray quotes that pair up: valid CSV, in which one field holds whole records."""
    for column in block.select(*layout.schema):
        if not (broken := column.str.contains("\n", literal=True)).any():
            continue
        delimiters = column.str.count_matches(layout.delimiter, literal=True)
        as_wide_as_rows = delimiters == column.str.count_matches("\n") * (layout.width - 1)
        edge = f"[\\n{layout.pattern}]"
        holds_number = column.str.contains(f"{edge}[-0-9.,]*[0-9](?:{edge}|$)")
        for index in (broken & as_wide_as_rows & holds_number).arg_true():
            detail = "a quote is not closed in this row, and takes in the rows below it"
            raise refusal(Fault(detail, row=first + index))
