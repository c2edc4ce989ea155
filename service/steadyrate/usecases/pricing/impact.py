"""Whom a plan moves, by how much, and whom it holds."""

from itertools import pairwise

import polars as pl

from steadyrate.schemas.plans import ChangeBand, GroupRate, HeldGroups, Impact, Tally

_SIZES = (0.0, 0.05, 0.10, 0.15, 0.25, None)
_RISES = list(pairwise(_SIZES))
_TALLY = {"groups": pl.len(), "exposure": pl.col("exposure").sum()}
_OVER_INDICATED = (pl.col("rate") - pl.col("indicated")) * pl.col("exposure")


def of(rates: pl.DataFrame) -> Impact:
    live = rates.filter(pl.col("exposure") > 0)
    # A rate at a cap of 15% has a change of 0.15 only to the last digit.
    change = pl.col("change").round(9)

    def band(low: float | None, high: float | None, within: pl.Expr) -> ChangeBand:
        return ChangeBand(low=low, high=high, **_tally(live, within).model_dump())

    def up_to(size: pl.Expr, least: float | None, most: float | None) -> pl.Expr:
        return size.is_between(least, most or float("inf"), closed="right")

    held = (
        live.drop_nulls("limited_by")
        .group_by("limited_by")
        .agg(**_TALLY, over_indicated=_OVER_INDICATED.sum())
        .sort("limited_by")
    )
    return Impact(
        spread=[
            *(band(b and -b, a and -a, up_to(-change, a, b)) for a, b in reversed(_RISES)),
            band(0, 0, change == 0),
            *(band(a, b, up_to(change, a, b)) for a, b in _RISES),
        ],
        without_current=_tally(live, change.is_null()),
        held=[HeldGroups(**row) for row in held.iter_rows(named=True)],
    )


def most_held(rates: pl.DataFrame, limit: int) -> list[GroupRate]:
    """The groups at a limit, those first that it keeps farthest from their indication, in money."""
    held = rates.filter(pl.col("limited_by").is_not_null() & (pl.col("exposure") > 0))
    ranked = held.sort(_OVER_INDICATED.abs(), descending=True, maintain_order=True)
    return [GroupRate(**row) for row in ranked.head(limit).iter_rows(named=True)]


def _tally(rates: pl.DataFrame, within: pl.Expr) -> Tally:
    return Tally(
        **rates.select("exposure", "change").filter(within).select(**_TALLY).row(0, named=True)
    )
