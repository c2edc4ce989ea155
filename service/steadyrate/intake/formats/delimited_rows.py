"""The rows of delimited text, a block at a time.

The standard library's reader says what the text means. Polars, which is far faster but lenient
with stray quotes and short rows, splits only the blocks that are shown to have neither.
"""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import TextIO

import polars as pl

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.intake.faults import refusal
from steadyrate.intake.table import FLAW, ROW, Positions, column_labels

BLOCK_CELLS = 2**24
"""A block has at most this many cells, even if every character of it ends a row."""

_MAX_LINE = 2**22
_LINES_TO_CLOSE_A_QUOTE = 100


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

    def flaw(self, row: list[str]) -> str | None:
        """Say why a row's fields may have slipped into the wrong columns."""
        if len(row) == self.width <= self.header_width or not "".join(row).strip():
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


def read_blocks(stream: TextIO, layout: Layout) -> Iterator[pl.DataFrame]:
    lines = _lines(stream)
    for _ in islice(split_rows(lines, layout.delimiter, strict=False), layout.header_row):
        pass
    row = layout.header_row + 1
    while text := stream.read(BLOCK_CELLS // layout.width):
        text += next(lines, "")
        if '"' in text:
            text += _rest_of_quoted_field(text, lines)
        block = _split_regular(text, layout)
        if block is None:
            block = _split_irregular(text, lines, layout, row)
        yield block.with_row_index(ROW, offset=row)
        row += block.height


def _lines(stream: TextIO) -> Iterator[str]:
    while line := stream.readline(_MAX_LINE):
        if len(line) == _MAX_LINE:
            raise InvalidInputError(f"The file has a line of over {_MAX_LINE:,} characters.")
        yield line


def _rest_of_quoted_field(text: str, lines: Iterator[str]) -> str:
    """Try to end the block between rows. This only helps speed; it may well fail."""
    rest, quotes = "", text.count('"')
    for _ in range(_LINES_TO_CLOSE_A_QUOTE):
        if quotes % 2 == 0 or len(rest) > _MAX_LINE:
            break
        line = next(lines, "")
        rest, quotes = rest + line, quotes + line.count('"')
    return rest


def _split_regular(text: str, layout: Layout) -> pl.DataFrame | None:
    """Split a block whose rows are empty or of full width, with quotes as in RFC 4180."""
    # Polars sniffs the first bytes for compression, and counts the first row's fields.
    lead = layout.delimiter * (layout.width - 1) + "\n"
    has_quotes = '"' in text
    try:
        if has_quotes and not _is_regular(text, layout):
            return None
        block = pl.read_csv(
            (lead + text + ("" if text.endswith("\n") else "\n")).encode(),
            has_header=False,
            separator=layout.delimiter,
            schema=layout.schema,
        ).slice(1)
        # Polars refuses long rows, but pads short ones with nulls.
        if not has_quotes and block[:, -1].has_nulls() and not _is_regular(text, layout):
            return None
    except pl.exceptions.PolarsError:
        return None
    unnamed = block.get_columns()[layout.named :] if layout.width > layout.header_width else []
    return None if any(column.count() for column in unnamed) else block


def _is_regular(text: str, layout: Layout) -> bool:
    delimiter = rf"\x{ord(layout.delimiter):02x}"
    field = rf'(?:[^"\n{delimiter}]*|"(?:[^"]|"")*")'
    row = f"(?:{field}(?:{delimiter}{field}){{{layout.width - 1}}})?"
    return bool(pl.Series([text]).str.contains(rf"\A(?:{row}\n)*{row}\z").item())


def _split_irregular(text: str, rest: Iterator[str], layout: Layout, first: int) -> pl.DataFrame:
    """Split any block, reading on from `rest` if it ends within a row."""
    lines = io.StringIO(text)
    rows: list[list[str | None]] = []
    try:
        for row in split_rows(chain(lines, rest), layout.delimiter, strict=True):
            padding = [None] * (layout.width - len(row))
            rows.append([*row[: layout.width], *padding, layout.flaw(row)])
            if lines.tell() == len(text):
                break
    except csv.Error as error:
        detail = (
            "a quote is not closed, or text follows a closing quote; the file may be cut off. "
            'Within a quoted field, write a quote as ""'
        )
        raise refusal(Fault(detail, row=first + len(rows))) from error
    return pl.DataFrame(rows, schema=layout.schema | {FLAW: pl.String}, orient="row")
