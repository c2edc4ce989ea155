"""The rows of delimited text, a block at a time.

The standard library's reader says what the text means. Polars, which is far faster but lenient
with stray quotes and short rows, splits only the blocks that are shown to have neither.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import TextIO

import polars as pl

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.intake.faults import refusal
from steadyrate.intake.labels import BLANKS
from steadyrate.intake.table import BESIDE, END_OF_FILE, FLAW, ROW

BLOCK_CELLS = 2**24
"""A block has at most this many cells, even if every character of it ends a row."""

_MAX_LINE = 2**22
_LINES_TO_CLOSE_A_QUOTE = 100
_FOOTER = re.compile(r"\(?[0-9]+ rows?\b[a-z ]*[.)]")
_BAD_QUOTE = (
    "a quote is not closed, or text follows a closing quote; the file may be cut off. "
    'Within a quoted field, write a quote as ""'
)


def split_rows(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


@dataclass(frozen=True)
class Layout:
    """The shape of a file's records."""

    delimiter: str
    labels: list[str]
    """One for each field of a record."""
    named: int
    """The number of fields up to the last one that has a name."""
    usable: int
    """The number of fields that may hold something; the rest come of separators that trail."""

    def blocks(self, stream: TextIO, header_row: int) -> Iterator[pl.DataFrame]:
        lines = _lines(stream)
        try:  # A title may be quoted anyhow, but an open quote in the header would swallow records.
            for row in range(1, header_row + 1):
                next(split_rows(lines, self.delimiter, strict=row == header_row), None)
        except csv.Error as error:
            raise refusal(Fault(_BAD_QUOTE, row=header_row)) from error

        first = header_row + 1
        while text := stream.read(BLOCK_CELLS // len(self.labels)):
            text += next(lines, "")
            if has_quotes := '"' in text:
                text += _rest_of_quoted_field(text, lines)
            block = None if self.delimiter == " " else self._split_regular(text)  # spaces run on
            if block is None:
                block = self._split_any(text, lines, first)
            if has_quotes:
                self._refuse_swallowed_rows(block, first)
            yield block.with_row_index(ROW, offset=first)
            first += block.height

    def _split_regular(self, text: str) -> pl.DataFrame | None:
        """Split a block whose rows are empty or of full width, with quotes as in RFC 4180."""
        with suppress(pl.exceptions.PolarsError, pl.exceptions.PanicException):
            if '"' in text and not self._is_regular(text):
                return None
            # Polars sniffs the first bytes for compression, and counts the first row's fields.
            lead = self.delimiter * (len(self.labels) - 1) + "\n"
            block = pl.read_csv(
                "".join([lead, text, "" if text.endswith("\n") else "\n"]).encode(),
                has_header=False,
                separator=self.delimiter,
                schema=dict.fromkeys(self.labels, pl.String),
            ).slice(1)
            # Polars refuses long rows, but pads short ones with nulls.
            is_whole = '"' in text or not block[:, -1].has_nulls() or self._is_regular(text)
            if is_whole and not any(block[label].count() for label in self.labels[self.usable :]):
                return block
        return None

    def _is_regular(self, text: str) -> bool:
        mark = rf"\x{ord(self.delimiter):02x}"
        field = rf'(?:[^"\n{mark}]*|"(?:[^"]|"")*")'
        row = f"(?:{field}(?:{mark}{field}){{{len(self.labels) - 1}}})?"
        return bool(pl.Series([text]).str.contains(rf"\A(?:{row}\n)*{row}\z").item())

    def _split_any(self, text: str, rest: Iterator[str], first: int) -> pl.DataFrame:
        """Split any block, reading on from `rest` if it ends within a row."""
        own, width = io.StringIO(text), len(self.labels)
        rows: list[list[str | None]] = []
        try:
            for row in split_rows(chain(own, rest), self.delimiter, strict=True):
                if self.delimiter == " " and _FOOTER.fullmatch(line := " ".join(row).strip()):
                    row[:] = [line]
                padding = [None] * (width - len(row))
                rows.append([*row[:width], *padding, self._flaw(row), _content(row[width:])])
                if own.tell() == len(text):
                    break
        except csv.Error as error:
            raise refusal(Fault(_BAD_QUOTE, row=first + len(rows))) from error
        schema = dict.fromkeys([*self.labels, FLAW, BESIDE], pl.String)
        return pl.DataFrame(rows, schema, orient="row")

    def _flaw(self, row: list[str]) -> str | None:
        """Say why a row's fields may have slipped into the wrong columns."""
        width = len(self.labels)
        if len(row) == width == self.usable or not _content(row):
            return None
        # 1,234 without quotes pushes an empty last cell out, where it looks like a trailing
        # separator. So a row may differ from the rest only if its last cell cannot be empty.
        ends_filled = self.labels[self.named - 1] in ("group", "amount", "exposure")
        fits = len(row) == width or (ends_filled and len(row) >= self.named)
        if fits and not "".join(row[self.named :]).strip():
            return None
        if len(row) < width:
            return (
                f"the row has only {len(row)} of {width} fields; the file may be cut off, "
                "or this may be a note that should be removed"
            )
        return (
            f"the row has {len(row)} fields, but the header has {self.named}; "
            f"put quotes around any value that holds {self.delimiter!r}, or set delimiter"
        )

    def _refuse_swallowed_rows(self, block: pl.DataFrame, first: int) -> None:
        """Catch two stray quotes that pair up: valid CSV, but one field holds whole records."""
        edge = rf"[\n\x{ord(self.delimiter):02x}]"
        for column in block.select(self.labels):
            if not (broken := column.str.contains("\n", literal=True)).any():
                continue
            delimiters = column.str.count_matches(self.delimiter, literal=True)
            as_wide_as_rows = delimiters == column.str.count_matches("\n") * (len(self.labels) - 1)
            holds_number = column.str.contains(f"{edge}[-0-9.,]*[0-9](?:{edge}|$)")
            for index in (broken & as_wide_as_rows & holds_number).arg_true():
                detail = "a quote is not closed in this row, and takes in the rows below it"
                raise refusal(Fault(detail, row=first + index))


def _content(cells: list[str]) -> str | None:
    return "".join(cells).strip(BLANKS + END_OF_FILE) or None


def _lines(stream: TextIO) -> Iterator[str]:
    while line := stream.readline(_MAX_LINE):
        if len(line) == _MAX_LINE:
            raise InvalidInputError(f"The file has a line of over {_MAX_LINE:,} characters.")
        yield line


def _rest_of_quoted_field(text: str, lines: Iterator[str]) -> str:
    """Try to end the block between rows. This only helps speed; it may well fail."""
    rest = ""
    for line in islice(lines, _LINES_TO_CLOSE_A_QUOTE if text.count('"') % 2 else 0):
        rest += line
        if line.count('"') % 2 or len(rest) > _MAX_LINE:
            break
    return rest
