"""Making one row for each group and period, of a file that has less or more than that."""

import hashlib

import polars as pl

from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import listed, quoted
from steadyrate.intake.fields import EXPERIENCE_FIELDS, EXPOSURE_SCHEMA, FACTOR_PREFIX
from steadyrate.intake.rules import check_exposures

_KEYS = ("group", "period")
_ADDED = ("exposure", *EXPERIENCE_FIELDS)


def finish_exposures(draft: Draft) -> pl.DataFrame:
    """Fill in the columns that the file lacks, add up parts, and check the result."""
    rows, faults = draft.frame, draft.faults
    defaults = {"period": pl.lit(None, pl.Int32), "exposure": pl.lit(1.0)}
    rows = rows.with_columns(**{field: defaults[field] for field in defaults if field not in rows})
    if "group" not in rows:
        rows = rows.with_columns(group=_numbering(rows))
        draft.warn(
            "rows_numbered",
            f"Each row is a group of its own, from {quoted(rows['group'][0])} on. A file that "
            "differs in any figure adds to these groups; to replace them, reverse this batch.",
        )
    fields = [field for field in EXPOSURE_SCHEMA if field in rows]
    rows = rows.select(*fields, pl.exclude(fields))
    if draft.options.rows == "parts":
        faults.raise_any()
        _point_out_differences(draft, rows)
        first_parts = rows.select(pl.struct(_KEYS).is_first_distinct()).to_series()
        rows, faults = _add_parts(rows), faults.among(first_parts)
    check_exposures(draft, rows, faults)
    faults.raise_any()
    return rows


def _numbering(rows: pl.DataFrame) -> pl.Expr:
    """Plain numbers would let row 7 of one file replace, or pass for, row 7 of another."""
    figures = rows.select(field for field in ("period", "exposure", "losses") if field in rows)
    digest = hashlib.sha256(figures.write_csv().encode()).hexdigest()
    return f"{digest[:8]}-" + pl.int_range(1, pl.len() + 1).cast(pl.String)


def _add_parts(rows: pl.DataFrame) -> pl.DataFrame:
    """The largest part, or the first of equals, gives whatever cannot be added."""
    added = [field for field in _ADDED if field in rows]
    largest = pl.exclude(*added).get(pl.col("exposure").arg_max())
    wholes = rows.group_by(_KEYS, maintain_order=True).agg(pl.col(added).sum(), largest)
    return wholes.select(rows.columns)


def _point_out_differences(draft: Draft, rows: pl.DataFrame) -> None:
    traits = [name for name in rows.columns if name not in (*_KEYS, *_ADDED)]
    if not traits:
        return
    varies = rows.group_by(_KEYS, maintain_order=True).agg(pl.col(traits).n_unique() > 1)
    mixed = varies.filter(pl.any_horizontal(traits))
    if mixed.is_empty():
        return
    names = listed(name.removeprefix(FACTOR_PREFIX) for name in traits if mixed[name].any())
    draft.warn(
        "parts_differ",
        f"The parts of {mixed.height:,} of {varies.height:,} exposures differ in {names}, first "
        f"those of {quoted(mixed['group'][0])}. Each took the values of its largest part.",
    )
