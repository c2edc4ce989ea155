"""Making one row for each group and period, of a file that has less or more than that."""

import hashlib

import polars as pl

from steadyrate.intake.faults import Faults, listed, quoted
from steadyrate.intake.fields import EXPERIENCE_FIELDS, EXPOSURE_SCHEMA, FACTOR_PREFIX
from steadyrate.intake.rules import check_exposures
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import RowsAre

_KEYS = ("group", "period")
_ADDED = ("exposure", *EXPERIENCE_FIELDS)


def finish_exposures(
    rows: pl.DataFrame, headers: dict[str, str], rows_are: RowsAre | None, faults: Faults
) -> tuple[pl.DataFrame, list[Notice]]:
    """Fill in the columns that the file lacks, add up parts, and check the result."""
    warnings = []
    defaults = {"period": pl.lit(None, pl.Int32), "exposure": pl.lit(1.0)}
    rows = rows.with_columns(**{field: defaults[field] for field in defaults if field not in rows})
    if "group" not in rows:
        rows = rows.with_columns(group=_numbering(rows))
        message = (
            f"Each row is a group of its own, from {quoted(rows['group'][0])} on. A file that "
            "differs in any figure adds to these groups; to replace them, reverse this batch."
        )
        warnings.append(Notice(code="rows_numbered", message=message))
    fields = [field for field in EXPOSURE_SCHEMA if field in rows]
    rows = rows.select(*fields, pl.exclude(fields))
    if rows_are == "parts":
        faults.raise_any()
        warnings += _differences(rows)
        rows, faults = _add_parts(rows), faults.among(_first_parts(rows))
    check_exposures(rows, headers, faults)
    faults.raise_any()
    return rows, warnings


def _numbering(rows: pl.DataFrame) -> pl.Expr:
    """Plain numbers would let row 7 of one file replace, or pass for, row 7 of another."""
    figures = rows.select(field for field in ("period", "exposure", "losses") if field in rows)
    digest = hashlib.sha256(figures.write_csv().encode()).hexdigest()
    return f"{digest[:8]}-" + pl.int_range(1, pl.len() + 1).cast(pl.String)


def _first_parts(rows: pl.DataFrame) -> pl.Series:
    return rows.select(pl.struct(_KEYS).is_first_distinct()).to_series()


def _add_parts(rows: pl.DataFrame) -> pl.DataFrame:
    """The largest part, or the first of equals, gives whatever cannot be added."""
    added = [field for field in _ADDED if field in rows]
    largest = pl.exclude(*added).get(pl.col("exposure").arg_max())
    wholes = rows.group_by(_KEYS, maintain_order=True).agg(pl.col(added).sum(), largest)
    return wholes.select(rows.columns)


def _differences(rows: pl.DataFrame) -> list[Notice]:
    traits = [name for name in rows.columns if name not in (*_KEYS, *_ADDED)]
    if not traits:
        return []
    varies = rows.group_by(_KEYS, maintain_order=True).agg(pl.col(traits).n_unique() > 1)
    mixed = varies.filter(pl.any_horizontal(traits))
    if mixed.is_empty():
        return []
    names = listed(name.removeprefix(FACTOR_PREFIX) for name in traits if mixed[name].any())
    message = (
        f"The parts of {mixed.height:,} of {varies.height:,} exposures differ in {names}, first "
        f"those of {quoted(mixed['group'][0])}. Each took the values of its largest part."
    )
    return [Notice(code="parts_differ", message=message)]
