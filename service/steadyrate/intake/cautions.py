"""Warnings about cells that are valid, but may not be what was meant."""

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.fields import CURRENCY, FACTOR_PREFIX, field_of
from steadyrate.intake.labels import trim
from steadyrate.intake.repeats import repeated
from steadyrate.intake.sums import agrees
from steadyrate.intake.table import Column
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import RowsAre

_CELLS_COMPARED = 100


def objection_to_ids(column: Column) -> Notice | None:
    """Say why a loosely named column cannot be trusted to let one claim replace another."""
    ids = trim(column.text)
    numbers = ids.cast(pl.Int64, strict=False)
    if repeated(ids).any():
        reason = "its values repeat"
    elif numbers[0] in (0, 1) and numbers.diff().slice(1).eq_missing(1).all():
        reason = "it only counts the rows"
    else:
        return None
    return Notice(
        code="claim_id_not_used",
        message=f"The column {quoted(column.header)} was not taken as the claim id, because "
        f"{reason}. Every row counts as a claim, and none can be corrected or voided by id.",
    )


def empty_cell_warnings(
    frame: pl.DataFrame, headers: dict[str, str], faults: Faults
) -> list[Notice]:
    """Warn of the empty cells in optional columns."""
    warnings = []
    for field, header in headers.items():
        values = frame.get_column(field_of(field), default=None)
        if field in ("void", CURRENCY) or (values is not None and not values.has_nulls()):
            continue
        empty = pl.repeat(True, frame.height, eager=True) if values is None else values.is_null()
        rows = (empty & ~frame["void"] if "void" in frame.columns else empty).arg_true()
        if len(rows):
            lack = "the level (missing)" if field.startswith(FACTOR_PREFIX) else f"no {field}"
            message = (
                f"The column {quoted(header)} is empty in {len(rows):,} of {frame.height:,} rows, "
                f"first in {faults.place(rows[0])}. Those rows have {lack}."
            )
            warnings.append(Notice(code="empty_cells", message=message))
    return warnings


def undated_feed_warnings(frame: pl.DataFrame, rows_are: RowsAre | None) -> list[Notice]:
    if rows_are or "valued_at" not in frame:
        return []
    message = (
        "Each row was read as a whole claim, which replaces the stored one whatever its "
        "valued_at. Set rows=valuations or rows=payments for the dates to count."
    )
    return [Notice(code="valued_at_not_used", message=message)]


def maybe_total(caption: str, place: str) -> Notice:
    message = (
        f"{quoted(caption)} in {place} was read as a record, but is the sum of other rows, "
        "or close to it. Remove the row if it is a total."
    )
    return Notice(code="maybe_total", message=message)


def uncaptioned_total_warnings(frame: pl.DataFrame, measure: str, faults: Faults) -> list[Notice]:
    """Warn of a first or last row that is a group of its own, and the sum of all the others."""
    values, groups = frame[measure], frame["group"]
    if (terms := values.count() - 1) < 2:
        return []
    total = values.sum()
    return [
        maybe_total(groups[index], faults.place(index))
        for index in (0, frame.height - 1)
        if (value := values[index])
        and agrees(value, total - value, terms)
        and (groups == groups[index]).sum() == 1
    ]


def cut_off_warnings(column: Column) -> list[Notice]:
    """Warn if the cell in which the text stops lacks decimals that all those above it have."""
    cells = column.text.tail(_CELLS_COMPARED)
    *above, last = cells.str.extract(r"[0-9][.,]([0-9]+)$").str.len_bytes().fill_null(0)
    if len(above) < 2 or len(set(above)) > 1 or last >= above[0]:
        return []
    message = (
        f"The file stops without a line end at {quoted(cells[-1] or '')}, which has fewer "
        f"decimals than the rest of {quoted(column.header)}. It may have been cut off."
    )
    return [Notice(code="maybe_cut_off", message=message)]
