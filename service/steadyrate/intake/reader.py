"""The one way in: a file of any format to a validated frame and the receipt for it."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake.cautions import (
    cut_off_warnings,
    empty_cell_warnings,
    objection_to_ids,
    uncaptioned_total_warnings,
    undated_feed_warnings,
)
from steadyrate.intake.columns import choose_columns
from steadyrate.intake.exposures import finish_exposures
from steadyrate.intake.faults import Faults, printable, quoted
from steadyrate.intake.fields import FACTOR_PREFIX, RECORD_TYPES, field_of
from steadyrate.intake.formats import open_table
from steadyrate.intake.options import refuse_foreign_options
from steadyrate.intake.records import read_records
from steadyrate.intake.rows import gather_rows
from steadyrate.intake.rules import check_claims
from steadyrate.intake.table import ROW, Column
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import BatchKind, FileOptions, Reading
from steadyrate.settings import Limits

_LISTED_COLUMNS = 50
_STRAY_PERIODS = 0.1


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

    headers = {key: table.headers[at].strip() for key, at in choice.positions.items()}
    columns = {
        key: Column.of(rows.cells, key, header, tidy=key in rows.tidy)
        for key, header in headers.items()
    }
    types = {**records.schema, **choice.types}
    if kind == "claims":
        for field in set(records.required) - columns.keys():  # a file of voids needs only ids
            columns[field] = Column(field, field, columns["claim_id"].text.clear(rows.cells.height))
    elif table.literal and "period" in columns and not columns["period"].text.count():
        del columns["period"], headers["period"]
    warnings = [*table.warnings, *choice.warnings, *rows.warnings]
    is_loose = "claim_id" in choice.tentative and not options.rows
    possible_id = printable(headers["claim_id"]) if is_loose else None
    if possible_id and (objection := objection_to_ids(columns["claim_id"])):
        del columns["claim_id"], headers["claim_id"]
        warnings.append(objection)

    faults = Faults(rows.cells[ROW], table.pointer)
    batch = read_records(columns, types, records, options, limits, currency, faults)
    frame = batch.frame
    if kind == "claims":
        check_claims(frame, headers, options.rows, faults)
        faults.raise_any()
    else:
        frame, notices = finish_exposures(frame, headers, options.rows, faults)
        warnings += notices
    if "period" in choice.tentative and "loss_date" in frame.columns:
        _refuse_foreign_years(frame, headers, faults)
    warnings += undated_feed_warnings(frame, options.rows)
    if not table.literal:
        warnings += empty_cell_warnings(batch.frame, headers, faults)
    if not table.literal and options.totals != "none" and {"group", records.measure} <= {*headers}:
        sums = uncaptioned_total_warnings(batch.frame, records.measure, faults)
        warnings += [warning for warning in sums if warning not in warnings]
    for key in [key for key in headers if choice.positions[key] == table.open_end][:1]:
        warnings += cut_off_warnings(columns[key]) if types.get(key) == pl.Float64 else []

    used = {choice.positions[field] for field in headers}
    ignored = [name for at, name in enumerate(table.headers) if at not in used and name.strip()]
    found = {
        "decimal": batch.decimal,
        "date_order": batch.date_order,
        "currency": batch.currency,
        "columns": _by_field(headers),
        "factors": choice.factors,
        "rows_are": options.rows,
        "ignored_columns": [printable(name.strip()) for name in ignored[:_LISTED_COLUMNS]],
        "rows": batch.frame.height,
        "skipped": rows.skipped,
    }
    reading = table.reading.model_copy(update=found)
    return Intake(frame, reading, tuple(warnings), possible_id)


def column_names(path: Path, options: FileOptions, limits: Limits) -> list[str]:
    """Give a file's headers, for someone to choose its columns from."""
    with open_table(path, None, options, limits) as table:
        return [printable(name.strip(), 300) for name in table.headers if name.strip()]


def _by_field(headers: dict[str, str]) -> dict[str, str]:
    names: dict[str, list[str]] = {}
    for key, header in headers.items():
        if not key.startswith(FACTOR_PREFIX):
            names.setdefault(field_of(key), []).append(printable(header))
    return {field: (" / " if field == "group" else " + ").join(names[field]) for field in names}


def _refuse_foreign_years(frame: pl.DataFrame, headers: dict[str, str], faults: Faults) -> None:
    """A policy's or fiscal year is within one of the loss; a vehicle's or a building's is not."""
    years = frame["loss_date"].dt.year()
    far = (frame["period"].cast(pl.Int64) - years).abs() > 1
    if far.sum() > _STRAY_PERIODS * far.count():
        at = far.arg_true()[0]
        raise InvalidInputError(
            f"The column {quoted(headers['period'])} may not be the period: {faults.place(at)} has "
            f"{frame['period'][at]} for a loss of {years[at]}. "
            f"Set period={printable(headers['period'])} if it is, "
            f"or an empty period= to take the year of {quoted(headers['loss_date'])}."
        )
