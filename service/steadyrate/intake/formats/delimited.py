"""Delimited text: finding its delimiter, its header and the number of fields in a row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake.faults import quoted
from steadyrate.intake.formats.delimited_rows import Layout, split_rows
from steadyrate.intake.formats.encoding import TextFile
from steadyrate.intake.headers import (
    HEADER_SEARCH_ROWS,
    find_header,
    header_rank,
    refuse_second_table,
)
from steadyrate.intake.table import MAX_COLUMNS, Positions, Table, column_labels
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " ", "\\t": "\t"}
_MARK = re.compile(r"[\t !#-/:-@\[-`{-~]")  # a tab, a space, or punctuation but the quote
_SEPARATOR_LINE = re.compile(r'(?i)"?sep=([^\w\n"])"?[,;]*\n')
_QUOTED_WORDS = re.compile(r'"[^"\n]*"(?: "[^"\n]+")+\n')  # as R's write.table has it
_ROW_NAMES = Notice(
    code="row_names",
    message="Each row has one more field than the header, and the first was taken for the row's "
    "name, as R writes it. If it is the last that lacks a header, give it one.",
)
_HEAD_CHARACTERS = 2**18


def open_delimited(text: TextFile) -> Table:
    options, head = text.source.options, text.head(_HEAD_CHARACTERS)
    if not head.strip():
        raise InvalidInputError("The file is empty.")

    def rank(delimiter: str) -> tuple[tuple[bool, int, int], int]:
        rows = _first_rows(head, delimiter)
        header = rows[find_header(rows, options)]
        return header_rank(header, options), len(header)

    delimiter = max(_possible_delimiters(head, options), key=rank)
    rows = _first_rows(head, delimiter)
    at = find_header(rows, options)
    refuse_second_table(rows, at, options)
    header, body, warnings = rows[at], rows[at + 1 :], text.warnings
    all_quoted = head.startswith('"') and head.partition("\n")[2].startswith('"')
    names = _row_names(header, body)
    numbered = all(map(str.isdecimal, names))
    if names and (all_quoted or (numbered and delimiter != ",")):
        header.insert(0, "")
        warnings += () if all_quoted and numbered else (_ROW_NAMES,)
    headers = _trimmed(header)
    if not headers or "\0" in "".join(headers):
        raise InvalidInputError(
            "Found no header row. Send CSV, XLSX, Parquet, JSON or JSON Lines; "
            "if this is text, set encoding and delimiter."
        )
    if len(headers) == 1:
        _refuse_spaced(headers[0], rows, options)
    width = _usual_width(header, body)
    usable = width if width <= len(header) else len(headers)

    def blocks(positions: Positions) -> Iterator[pl.DataFrame]:
        layout = Layout(delimiter, column_labels(width, positions), len(headers), usable)
        with text.open() as stream:
            yield from _one_ahead(layout.blocks(stream, at + 1))

    reading = text.reading(format="csv", delimiter=delimiter, header_row=at + 1)
    open_end = None if text.ends_with_line_end() or width != len(headers) else headers[-1].strip()
    return Table(headers, blocks, reading, warnings, open_end)


def _one_ahead(blocks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Split the next block while the caller checks this one, as neither fills the cores."""
    with ThreadPoolExecutor(1) as splitter:
        coming = splitter.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = splitter.submit(next, blocks, None)
            yield block


def _possible_delimiters(head: str, options: FileOptions) -> list[str]:
    if options.delimiter:
        delimiter = _DELIMITERS.get(options.delimiter.lower(), options.delimiter)
        if not _MARK.fullmatch(delimiter):
            raise InvalidInputError(
                f"delimiter={quoted(delimiter)} cannot separate fields; "
                "use comma, semicolon, tab, pipe, space or one punctuation mark."
            )
        return [delimiter]
    if (declared := _SEPARATOR_LINE.match(head)) and _MARK.fullmatch(declared[1]):
        return [declared[1]]
    if _QUOTED_WORDS.match(head):
        return [" "]
    return [each for each in ",;\t|" if each in head] or [","]


def _refuse_spaced(header: str, rows: list[list[str]], options: FileOptions) -> None:
    is_aligned = re.search(r"\S {2,}\S", "\n".join(row[0] for row in rows[:3] if row))
    if is_aligned or header_rank(header.split(), options)[0] > header_rank([header], options)[0]:
        raise InvalidInputError(
            "The file's columns seem to be of fixed width, or parted by spaces. Export it as "
            "CSV, or set delimiter=space if no cell is empty or holds a space."
        )


def _first_rows(head: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):  # if this is the delimiter, the fault is named when rows are read
        found = split_rows(io.StringIO(head), delimiter, strict=False)
        rows.extend(row[: MAX_COLUMNS + 1] for row in islice(found, HEADER_SEARCH_ROWS))
    return rows or [[]]


def _row_names(header: list[str], rows: list[list[str]]) -> set[str]:
    """R's write.table gives its first column no header. 1,234 without quotes can look the same."""
    rows = [row for row in rows[: -1 if len(rows) > 50 else None] if row]  # the last may be cut
    names = {row[0] for row in rows if len(row) == len(header) + 1}
    return names if len(names) == len(rows) and any(row[-1] for row in rows) else set()


def _trimmed(row: list[str]) -> list[str]:
    """Give a row without the blank cells at its end."""
    return row[: max((at + 1 for at, cell in enumerate(row) if cell.strip()), default=0)]


def _usual_width(header: list[str], rows: list[list[str]]) -> int:
    """Give the number of fields of a record: the header's, but for separators that trail."""
    named = len(_trimmed(header))
    widths = Counter(len(row) for row in rows if _trimmed(row) and len(row) >= named)
    if widths[len(header)] == max(widths.values(), default=0):
        return len(header)
    return min(widths)
