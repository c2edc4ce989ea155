"""Keeping the rows that the caller asks for, and holding them to the caller's control totals."""

from collections.abc import Sequence

import polars as pl

from steadyrate.errors import InvalidInputError, NoRowLeftError
from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import listed, quoted
from steadyrate.intake.fields import LOSS_FIELDS, field_of
from steadyrate.intake.labels import BLANKS, UNKNOWN, is_missing
from steadyrate.intake.options import conditions
from steadyrate.intake.records import YES
from steadyrate.intake.table import ROW
from steadyrate.schemas.files import FileOptions, SkippedRows

_IDLE_ENDING = r"(.)(?:\.0?|[ t]00:00:00(?:\.0+)?)$"


def keep_where(draft: Draft) -> None:
    """Leave out the rows that fail a condition."""
    failing = pl.repeat(False, draft.cells.height, eager=True)
    for key, condition in conditions(draft.options).items():
        cells = draft.cells[key]
        failing |= (_plain(cells) == _plain(pl.Series([condition.value]))[0]) != condition.equal
        if failing.all():
            raise NoRowLeftError(
                f"No row is left by where={quoted(condition.text)}. "
                f"That column holds {listed(cells.unique(maintain_order=True).head(11), 10)}."
            )
    draft.skip("where", draft.cells[ROW].filter(failing))


def _plain(cells: pl.Series) -> pl.Series:
    """Drop what tells no two values apart: case, width, spacing, a last stop, .0 and midnight."""
    text = cells.fill_null("").str.normalize("NFKC").str.strip_chars(BLANKS).str.to_lowercase()
    return text.str.replace_all(r"\s+", " ").str.replace(_IDLE_ENDING, "${1}")


def settle_missing(draft: Draft) -> None:
    """Skip the rows that lack an amount, or take it as 0, if the caller says so."""
    keys = [key for key in draft.cells.columns if field_of(key) in LOSS_FIELDS]
    if draft.options.missing not in ("skip", "zero") or not keys:
        return
    lacking = {key: is_missing(key, UNKNOWN) for key in keys}
    if draft.options.missing == "zero":
        draft.cells = draft.cells.with_columns(
            pl.when(~lacking[key]).then(key).otherwise(pl.lit("0")) for key in keys
        )
        return
    skipped = draft.cells.filter(pl.any_horizontal(lacking.values()))
    if "void" in skipped:
        skipped = skipped.filter(~_plain(skipped["void"]).is_in(YES))
    draft.skip("missing_amount", skipped[ROW])
    if draft.cells.is_empty():
        raise InvalidInputError("No row has an amount, so missing=skip leaves none.")


def check_control_totals(
    count: int, total: float, skipped: Sequence[SkippedRows], options: FileOptions
) -> None:
    if options.expect_rows is not None and count != options.expect_rows:
        finding = f"{count:,} rows were read, but expect_rows is {options.expect_rows:,}"
    elif (expected := options.expect_total) is not None and not _same_cents(total, expected):
        finding = f"The rows add up to {total:,.2f}, but expect_total is {expected:,.2f}"
    else:
        return
    left_out = ", ".join(f"{each.count:,} {each.reason}" for each in skipped)
    advice = f"Rows that were left out do not count: {left_out}" if left_out else "Is it whole?"
    raise InvalidInputError(f"{finding}. {advice}{'.' if left_out else ''}")


def _same_cents(total: float, expected: float) -> bool:
    return abs(total - expected) <= 0.005 + 1e-14 * abs(expected)
