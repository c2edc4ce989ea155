"""The one way in: a file of any format to a validated frame and the receipt for it."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from steadyrate.intake.columns import choose_columns
from steadyrate.intake.doubts import ask_about_doubts
from steadyrate.intake.doubts.restatements import vet_ids
from steadyrate.intake.draft import Draft
from steadyrate.intake.exposures import finish_exposures
from steadyrate.intake.faults import printable
from steadyrate.intake.fields import CURRENCY, FACTOR_PREFIX, RECORD_TYPES, field_of
from steadyrate.intake.formats import open_table
from steadyrate.intake.options import conditions, refuse_foreign_options
from steadyrate.intake.records import read_records
from steadyrate.intake.rows import gather_rows
from steadyrate.intake.rules import check_claims
from steadyrate.intake.selection import check_control_totals, keep_where, settle_missing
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
        draft = Draft(table, records, options, limits)
        choose_columns(draft)
        gather_rows(draft)
    keep_where(draft)
    settle_missing(draft)
    _take_columns(draft)
    possible_id = vet_ids(draft)
    read_records(draft, currency)
    frame = check_claims(draft) if kind == "claims" else finish_exposures(draft)
    if not table.literal:
        ask_about_doubts(draft)
    total = float(frame[records.measure].sum())
    check_control_totals(draft.cells.height, total, draft.skipped, options)
    warnings = dict.fromkeys([*table.warnings, *draft.warnings])
    return Intake(frame, _receipt(draft), tuple(warnings), possible_id)


def column_names(path: Path, options: FileOptions, limits: Limits) -> list[str]:
    """Give a file's headers, for someone to choose its columns from."""
    with open_table(path, None, options, limits) as table:
        return [printable(name.strip(), 300) for name in table.headers if name.strip()]


def _take_columns(draft: Draft) -> None:
    kept = (key for key in draft.positions if key in draft.types or key == CURRENCY)
    draft.columns = {key: draft.unmarked(key) for key in kept}
    period = draft.columns.get("period") if draft.records.kind == "exposures" else None
    if draft.table.literal and period and not period.text.count():
        del draft.columns["period"]


def _receipt(draft: Draft) -> Reading:
    names: dict[str, list[str]] = {}
    for key, column in draft.columns.items():
        if not key.startswith(FACTOR_PREFIX):
            names.setdefault(field_of(key), []).append(printable(column.header))
    used = {draft.positions[key] for key in (*draft.columns, *conditions(draft.options))}
    ignored = [name.strip() for at, name in enumerate(draft.table.headers) if at not in used]
    found = draft.found | {
        "columns": {key: (" / " if key == "group" else " + ").join(names[key]) for key in names},
        "ignored_columns": [printable(name) for name in ignored if name][:_LISTED_COLUMNS],
        "rows": draft.cells.height,
        "rows_are": draft.options.rows,
        "skipped": draft.skipped,
    }
    return draft.table.reading.model_copy(update=found)
