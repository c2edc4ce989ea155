"""The one way in: a file of any format to a validated frame and the receipt for it."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from steadyrate.intake import doubts
from steadyrate.intake.columns import Choice, choose_columns
from steadyrate.intake.doubts.restatements import objection_to_ids
from steadyrate.intake.exposures import finish_exposures
from steadyrate.intake.faults import Faults, printable
from steadyrate.intake.fields import (
    CURRENCY,
    FACTOR_PREFIX,
    RECORD_TYPES,
    RecordType,
    field_of,
    needed_fields,
)
from steadyrate.intake.formats import open_table
from steadyrate.intake.headers import OWN_NAMES, name_key
from steadyrate.intake.labels import blank_missing_marks
from steadyrate.intake.options import conditions, refuse_foreign_options
from steadyrate.intake.records import read_records
from steadyrate.intake.rows import Rows, gather_rows
from steadyrate.intake.rules import check_claims
from steadyrate.intake.selection import check_control_totals, keep_where, settle_missing
from steadyrate.intake.table import ROW, WITNESS, Column, Table
from steadyrate.intake.totals.echoes import check_echoes
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import BatchKind, FileOptions, Reading
from steadyrate.settings import Limits

_LISTED_COLUMNS = 50


@dataclass(frozen=True)
class Intake:
    """A batch as it was read."""

    frame: pl.DataFrame
    """The columns of CLAIM_SCHEMA or EXPOSURE_SCHEMA that have values, then the factors."""
    reading: Reading
    warnings: tuple[Notice, ...]
    possible_id_column: str | None
    """The header of a column that may hold claim ids. `reading` tells whether it was taken."""


def read_file(
    path: Path,
    kind: BatchKind,
    options: FileOptions,
    limits: Limits,
    *,
    currency: str | None = None,
) -> Intake:
    """Read and validate a file of claims or exposures, whose format is told from its content.

    `currency` is the portfolio's ISO code; amounts marked as being in another are refused.
    Raises InvalidInputError for a broken or ambiguous file and TooLargeError past a limit.
    """
    records = RECORD_TYPES[kind]
    refuse_foreign_options(options, records)
    with open_table(path, records, options, limits) as table:
        choice = choose_columns(table, records, options)
        rows = gather_rows(table, choice, records, options, limits)
    keep_where(rows, options)
    settle_missing(rows, options)
    columns, witnesses = _columns(table, choice, rows, records, options)

    warnings = [*table.warnings, *choice.warnings, *rows.warnings]
    ids, possible_id = columns.get("claim_id"), None
    if ids and not (options.claim_id or options.rows or name_key(ids.header) in OWN_NAMES):
        possible_id = printable(ids.header)
        if objection := objection_to_ids(ids):
            witnesses["claim_id"].insert(0, columns.pop("claim_id"))
            warnings.append(objection)
    headers = {key: column.header for key, column in columns.items() if key in choice.positions}

    faults = Faults(rows.cells[ROW], table.pointer)
    types = {**records.schema, **choice.types}
    batch = read_records(columns, types, records, options, limits, currency, faults)
    if kind == "claims":
        frame = batch.frame
        check_claims(frame, headers, options.rows, faults)
        faults.raise_any()
        warnings += _undated_feed(frame, options)
    else:
        frame, notices = finish_exposures(batch.frame, headers, options.rows, faults)
        warnings += notices
    if not table.literal:
        if options.totals != "none" and "group" in headers and choice.measure:
            warnings += check_echoes(batch.frame, choice.measure, headers[choice.measure], faults)
        read = {key: columns[key] for key in headers}
        unread = rows.unread_columns(table.headers)
        case = doubts.Case(batch.frame, read, witnesses, unread, table, options, faults)
        warnings += doubts.ask(case)
    check_control_totals(
        rows.cells.height, float(frame[records.measure].sum()), rows.skipped, options
    )

    used = {choice.positions[key] for key in (*headers, *conditions(options))}
    ignored = [name for at, name in enumerate(table.headers) if at not in used and name.strip()]
    found = {
        "decimal": batch.decimal,
        "date_order": batch.date_order,
        "currency": batch.currency,
        "columns": _by_field(headers),
        "factors": choice.factors,
        "ignored_columns": [printable(name.strip()) for name in ignored[:_LISTED_COLUMNS]],
        "rows": rows.cells.height,
        "rows_are": options.rows,
        "skipped": rows.skipped,
    }
    reading = table.reading.model_copy(update=found)
    return Intake(frame, reading, tuple(dict.fromkeys(warnings)), possible_id)


def column_names(path: Path, options: FileOptions, limits: Limits) -> list[str]:
    """Give a file's headers, for someone to choose its columns from."""
    with open_table(path, None, options, limits) as table:
        return [printable(name.strip(), 300) for name in table.headers if name.strip()]


def _columns(
    table: Table, choice: Choice, rows: Rows, records: RecordType, options: FileOptions
) -> tuple[dict[str, Column], dict[str, list[Column]]]:
    """Give the columns to read by key, and the witnesses by the field that they look like."""
    columns, witnesses = {}, defaultdict(list)
    needed = needed_fields(records, options.rows)
    for key, at in choice.positions.items():
        column = Column.of(rows.cells, key, table.headers[at].strip(), tidy=key in rows.tidy)
        # Taken as an id, NULL would make one claim of many; so even where it is needed, it is none.
        is_optional = field_of(key) not in needed or key == "claim_id"
        if is_optional and not (table.literal or column.tidy):
            is_a_name = choice.types.get(key) == pl.String and key != "claim_id"
            column = blank_missing_marks(column, is_a_name=is_a_name)
        if key.startswith(WITNESS):
            witnesses[key.split()[1]].append(column)
        elif key in choice.types or key == CURRENCY:
            columns[key] = column
    if records.kind == "claims":
        for field in set(records.required) - columns.keys():  # a file of voids needs only ids
            columns[field] = Column(field, field, columns["claim_id"].text.clear(rows.cells.height))
    elif table.literal and "period" in columns and not columns["period"].text.count():
        del columns["period"]
    return columns, witnesses


def _undated_feed(claims: pl.DataFrame, options: FileOptions) -> list[Notice]:
    message = (
        "Each row was read as a whole claim, which replaces the stored one whatever its "
        "valued_at. Set rows=valuations or rows=payments for the dates to count."
    )
    is_undated = "valued_at" in claims and not options.rows
    return [Notice(code="valued_at_not_used", message=message)] if is_undated else []


def _by_field(headers: dict[str, str]) -> dict[str, str]:
    names: dict[str, list[str]] = {}
    for key, header in headers.items():
        if not key.startswith(FACTOR_PREFIX):
            names.setdefault(field_of(key), []).append(printable(header))
    return {field: (" / " if field == "group" else " + ").join(names[field]) for field in names}
