"""JSON documents and JSON Lines.

The API's own form, {"claims": [...]}, is written by programs and is held to the letter. Any other
list of objects is an export, whose keys are treated as a file's headers.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import polars as pl

from steadyrate.errors import MAX_FAULTS, Fault, InvalidInputError, TooLargeError
from steadyrate.intake.faults import listed, locate, printable, refusal
from steadyrate.intake.fields import RECORD_TYPES, RecordType
from steadyrate.intake.formats.encoding import TextFile
from steadyrate.intake.formats.json_values import (
    Number,
    as_text,
    flatten,
    object_faults,
    parse,
    unknown_field,
    value_fault,
)
from steadyrate.intake.options import conditions, named_columns, named_factors
from steadyrate.intake.table import MAX_COLUMNS, ROW, Positions, Table, typed
from steadyrate.schemas.files import FactorType, FileOptions

_WRAPPERS = ("data", "records", "rows", "items", "results")
_TWO_OBJECT_LINES = re.compile(r"\s*\{[^\n]*\}[ \t]*\n\s*\{")
_BLOCK_ROWS = 50_000


def open_json(text: TextFile, records: RecordType | None) -> Table:
    options, in_lines = text.source.options, _TWO_OBJECT_LINES.match(text.head(2**20))
    pointer, items = (None, []) if in_lines else _find_list(_document(text), records)

    def entries() -> Iterator[tuple[int, Any]]:
        """Go through the records from the start, each with its line number or index."""
        return _lines(text) if in_lines else enumerate(items, start=int(pointer is None))

    is_body = records and pointer == f"/{records.kind}" and not _renames(options, records, items)
    literal = records if is_body else None
    headers, factors = _survey(entries(), pointer, literal)

    def blocks(positions: Positions) -> Iterator[pl.DataFrame]:
        keys = {field: headers[at] for field, at in positions.items()}
        remaining = entries()
        while some := list(islice(remaining, _BLOCK_ROWS)):
            yield _block(some, keys, pointer)

    reading = text.reading(format="jsonl" if in_lines else "json")
    return Table(headers, blocks, reading, text.warnings, None, pointer, bool(literal), factors)


def _renames(options: FileOptions, records: RecordType, items: list[Any]) -> bool:
    """Whether the options speak of keys that the API's own form lacks."""
    first = items[0] if items and isinstance(items[0], dict) else {}
    others = [*named_factors(options), *(each.column for each in conditions(options).values())]
    return (
        bool(options.currency)
        or any(name not in (key, "") for key, name in named_columns(options).items())
        or any(name in first and name not in records.schema for name in others)
    )


def _check_size(text: TextFile, what: str, size: int) -> None:
    if size > (most := text.source.limits.max_json_bytes):
        raise TooLargeError(
            f"{what} is over {most:,} bytes (max_json_bytes). "
            "Send smaller batches, or a CSV, Parquet or JSON Lines file."
        )


def _document(text: TextFile) -> Any:
    _check_size(text, "The JSON document", size := text.source.path.stat().st_size)
    return parse(text.head(size))


def _lines(text: TextFile) -> Iterator[tuple[int, Any]]:
    with text.open() as stream:
        next_line = partial(stream.readline, text.source.limits.max_json_bytes + 1)
        for number, line in enumerate(iter(next_line, ""), start=1):
            _check_size(text, f"Line {number}", len(line))
            if line.strip():
                yield number, parse(line.rstrip(), first_line=number)


def _find_list(document: Any, records: RecordType | None) -> tuple[str | None, list[Any]]:
    """Give the records and the pointer to them; no pointer if the document is one record."""
    if isinstance(document, list):
        return "", document
    for key, detail in object_faults(document, None, {}):
        raise refusal(Fault(detail, pointer=f"/{printable(key or '')}"))
    kinds = [records.kind] if records else list(RECORD_TYPES)
    key = next((key for key in (*kinds, *_WRAPPERS) if key in document), None)
    if key is None:
        if document and not any(isinstance(value, list) for value in document.values()):
            return None, [document]
        found = f", but found {listed(document)}" if document else ""
        detail = f'expected {{"{kinds[0]}": [...]}}{found}'
        raise refusal(Fault(detail, pointer=f"/{kinds[0]}"))
    if not isinstance(document[key], list):
        raise refusal(Fault("this must be a list of objects", pointer=f"/{key}"))
    # Details of an export may stand beside its list, but a second list may be more records.
    for other, value in document.items():
        if other != key and (key in kinds or (other in _WRAPPERS and isinstance(value, list))):
            raise refusal(Fault(unknown_field(other, [key]), pointer=f"/{printable(other)}"))
        if other != key and isinstance(value, list) and any(isinstance(x, dict) for x in value):
            detail = f"this is a second list of objects; move them into {key!r}, or remove it"
            raise refusal(Fault(detail, pointer=f"/{printable(other)}"))
    return f"/{key}", document[key]


def _survey(
    entries: Iterable[tuple[int, Any]], pointer: str | None, literal: RecordType | None
) -> tuple[list[str], dict[str, FactorType]]:
    """Check the shape of every record; give all their keys, and the factors of the API's form."""
    keys: dict[str, Any] = dict.fromkeys(("group", literal.measure) if literal else ())
    factors: dict[str, FactorType] = {}
    faults: list[Fault] = []
    for row, record in entries:
        for key, detail in islice(object_faults(record, literal, factors), MAX_FAULTS):
            faults.append(locate(detail, row, key, pointer))
        if not faults:
            keys |= flatten(record)
        if len(faults) >= MAX_FAULTS or len(keys) > MAX_COLUMNS:
            break
    if faults:
        raise refusal(*faults)
    if not keys:
        raise InvalidInputError("There are no records; a batch needs at least one.")
    return list(keys), factors


def _block(
    entries: list[tuple[int, Any]], keys: dict[str, str], pointer: str | None
) -> pl.DataFrame:
    entries = [(row, flatten(record)) for row, record in entries]
    columns = [pl.Series(ROW, [row for row, _ in entries], dtype=pl.UInt32)]
    for field, key in keys.items():
        values = [record.get(key) for _, record in entries]
        if faults := [
            locate(detail, row, key, pointer)
            for (row, _), value in zip(entries, values, strict=True)
            if (detail := value_fault(field, value))
        ]:
            raise refusal(*faults)
        columns += [
            pl.Series(field, [as_text(value) for value in values], dtype=pl.String),
            pl.Series(typed(field), [type(value) is Number for value in values], dtype=pl.Boolean),
        ]
    return pl.DataFrame(columns)
