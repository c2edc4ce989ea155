"""An actuary has a spreadsheet of overrides or current rates read, to send them in a plan.

The intake reads it as it would claims, with the rate for an amount and the reason for a sector.
"""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from steadyrate import formulas, intake
from steadyrate.errors import MAX_FAULTS, Fault, InvalidInputError
from steadyrate.schemas.files import FileOptions
from steadyrate.schemas.plans import AppliedOverride
from steadyrate.schemas.sheets import (
    CurrentSheet,
    OverrideSheet,
    OverrideSheetOptions,
    Sheet,
    SheetOptions,
)
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import runs

_OUR_NAMES = {"amount": "rate", "sector": "reason"}
# Quoted text is the user's own, and is matched only to be passed over.
_INTAKE_NAME = re.compile(r"'[^']*'|\b(?:amount|sector)\b")
_LONGEST_REASON = 2000
_LONGEST_LABEL = 400


def read_overrides(
    context: Context, run_id: str, file: Path, options: OverrideSheetOptions
) -> OverrideSheet:
    rows, sheet = _read(context, run_id, file, options, options.reason)
    rows = rows if "reason" in rows else rows.with_columns(reason=None)
    _refuse(rows, pl.col("reason").is_null(), "has no reason. Say why its rate is overridden.")
    overrides = [AppliedOverride(**row) for row in rows.iter_rows(named=True)]
    return OverrideSheet(**dict(sheet), overrides=overrides)


def read_current(context: Context, run_id: str, file: Path, options: SheetOptions) -> CurrentSheet:
    rows, sheet = _read(context, run_id, file, options, reason="")
    return CurrentSheet(**dict(sheet), current=dict(rows.iter_rows()))


def _read(
    context: Context, run_id: str, file: Path, options: SheetOptions, reason: str
) -> tuple[pl.DataFrame, Sheet]:
    run = runs.get_record(context, run_id, Permission.PRICE)
    currency = portfolios.get(context, run.portfolio).currency
    as_claims = FileOptions.model_validate(
        dict.fromkeys(intake.CLAIM_SCHEMA, "")
        | options.model_dump(exclude={"rate", "reason"})
        | {"amount": options.rate, "sector": reason}
    )
    settings = context.service.settings
    limits = settings.model_copy(
        update={"max_label_length": _LONGEST_REASON, "max_claims": settings.max_groups}
    )
    try:
        read = intake.read_file(file, "claims", as_claims, limits, currency=currency)
    except InvalidInputError as error:
        faults = [replace(fault, detail=_reworded(fault.detail)) for fault in error.faults]
        raise InvalidInputError(_reworded(error.detail), faults) from error

    rows = read.frame.rename(_OUR_NAMES, strict=False).select(pl.col("^(group|rate|reason)$"))
    if read.reading.format == "csv":  # it may be a plan's own file
        rows = rows.with_columns(formulas.restored(pl.col(pl.String)))
    _refuse(rows, pl.col("group").str.len_chars() > _LONGEST_LABEL, "is too long for a label.")
    _refuse(rows, ~pl.col("group").is_first_distinct(), "has more than one row. Keep one.")
    _refuse(rows, pl.col("rate") <= 0, "has a rate that is not above 0. Mend or remove its row.")
    columns = {_reworded(field): header for field, header in read.reading.columns.items()}
    return rows, Sheet(
        reading=read.reading.model_copy(update={"columns": columns}),
        warnings=[
            warning.model_copy(update={"message": _reworded(warning.message)})
            for warning in read.warnings
            if warning.code != "apostrophe_kept"
        ],
    )


def _refuse(rows: pl.DataFrame, faulty: pl.Expr, finding: str) -> None:
    groups = rows.filter(faulty)["group"].head(MAX_FAULTS)
    if faults := [Fault(f"Group {intake.printable(group)!r} {finding}") for group in groups]:
        raise InvalidInputError(faults[0].detail, faults)


def _reworded(text: str) -> str:
    return _INTAKE_NAME.sub(lambda found: _OUR_NAMES.get(found[0], found[0]), text)
