"""Warnings about cells that are valid, but may not be what was meant."""

from dataclasses import replace

import polars as pl

from steadyrate.intake.faults import Faults, listed, printable, quoted
from steadyrate.intake.fields import CURRENCY, FACTOR_PREFIX, field_of
from steadyrate.intake.labels import MISSING_MARK, trim
from steadyrate.intake.table import Column
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import RowsAre

_CELLS_COMPARED = 100


def blank_missing_marks(column: Column) -> Column:
    """Make the marks for no value empty. Among codes such as `EU` and `APAC`, `NA` is one too."""
    return replace(column, text=column.text.set(_missing_marks(column), None))


def _missing_marks(column: Column) -> pl.Series:
    cells = trim(column.text)
    marked = cells.str.contains(MISSING_MARK).fill_null(False)
    others = cells.filter(~marked).drop_nulls()
    if column.field != CURRENCY and len(others) and others.str.contains("^[A-Z]{2,5}$").all():
        return marked & (cells != "NA")
    return marked


def missing_group_warnings(column: Column, faults: Faults) -> list[Notice]:
    if (places := _missing_marks(column).arg_true()).is_empty():
        return []
    marks = trim(column.text.gather(places)).unique(maintain_order=True)
    message = (
        f"The column {quoted(column.header)} has {listed(marks)} in {len(places):,} rows, first in "
        f"{faults.place(places[0])}. Each was kept as a label, but may mean that the group is not "
        f"known. To leave such rows out, set where={printable(column.header)}!={marks[0]}."
    )
    return [Notice(code="missing_group", message=message)]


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
                f"The column {quoted(header)} is empty or marked as missing in {len(rows):,} of "
                f"{frame.height:,} rows, first in {faults.place(rows[0])}. Those rows have {lack}."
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
