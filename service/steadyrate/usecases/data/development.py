"""How claims developed: from rows of payments and valuations to the core's triangle."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.usecases.data import feeds
from steadyrate_core.data.triangle import Triangle, triangle
from steadyrate_core.errors import Notice, RatingError, counted

# Valuations state every claim on set days, while payments come as they fall due.
_FRESH_VALUATION_DAYS, _FRESH_PAYMENT_DAYS = 45, 365


def triangle_of(statements: pl.DataFrame) -> Triangle:
    """Each claim is in the period that it has now, so that moving it is no development."""
    if not feeds.has_development(statements):
        raise InvalidInputError(
            "There are no payments or valuations to show how claims develop. Send claims with "
            "rows=payments or rows=valuations, each row with its valued_at."
        )
    rows = _with_place(feeds.history(statements))
    movements = _movements(rows.filter("placed").drop_nulls("valued_at"))
    if movements.is_empty():
        raise InvalidInputError(
            "No claim can be placed in a triangle. Each needs a period, and a valued_at on every "
            "payment or valuation."
        )
    with _refusals():
        found = triangle(
            movements["period"].to_numpy(),
            movements["valued_at"].to_numpy(),
            movements["change"].to_numpy(),
            freshness=(
                _FRESH_PAYMENT_DAYS if movements["is_payment"].all() else _FRESH_VALUATION_DAYS
            ),
        )
    return replace(found, warnings=(*_left_out(rows), *found.warnings))


def _with_place(rows: pl.DataFrame) -> pl.DataFrame:
    """With each claim's present `period` and `weight`, and whether it can be `placed` in time."""

    def present(field: str) -> pl.Expr:
        values = pl.col(field).filter("counts").drop_nulls()
        return values.last().over("claim") if field in rows else pl.lit(None, pl.Int32)

    undated = (pl.col("counts") & pl.col("valued_at").is_null()).any().over("claim")
    rows = rows.with_columns(period=present("period"), weight=present("weight").fill_null(1))
    return rows.with_columns(placed=pl.col("period").is_not_null() & ~undated)


def _movements(rows: pl.DataFrame) -> pl.DataFrame:
    """A payment changes a claim by its amount, and a valuation by what it differs from before."""
    opens_claim = pl.col("claim").ne_missing(pl.col("claim").shift())
    rows = rows.with_columns(stretch=(opens_claim | ~pl.col("is_payment")).cum_sum())
    stood_at = pl.col("amount").sum().over("stretch").shift()
    before = pl.when(opens_claim | pl.col("is_payment")).then(0).otherwise(stood_at)
    change = (pl.col("amount") - before) * pl.col("weight")
    return rows.select("period", "valued_at", "is_payment", change=change)


def _left_out(rows: pl.DataFrame) -> Iterator[Notice]:
    unplaced = rows.filter("counts", ~pl.col("placed"))
    if unplaced.height:
        losses = (unplaced["amount"] * unplaced["weight"]).sum()
        yield Notice(
            "not_in_triangle",
            f"The triangle leaves out {counted(unplaced['claim'].n_unique(), 'claim')} with losses "
            f"of {losses:,.2f}, for lack of a period or of a valued_at on each row that counts.",
        )


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except RatingError as error:
        raise InvalidInputError(str(error)) from error
