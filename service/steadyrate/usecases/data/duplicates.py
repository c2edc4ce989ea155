"""Telling that rows which would count twice were sent before, in whatever order or file format."""

import numpy as np
import polars as pl

from steadyrate.frames import columns_in_use
from steadyrate.intake import FACTOR_PREFIX
from steadyrate.store import Connection, batches, ledger
from steadyrate.usecases.data import feeds, snapshots


def fingerprint(claims: pl.DataFrame, rows_are: str | None) -> str | None:
    """Cheap, and equal for equal claims. None where ids make sending them again harmless."""
    identified = "claim_id" in claims and not claims["claim_id"].has_nulls()
    if identified and rows_are != feeds.PAYMENTS:
        return None
    sums = {
        column.name: _sum_of_bits(column)
        for column in columns_in_use(claims)
        if column.dtype != pl.String and not column.name.startswith(FACTOR_PREFIX)
    }
    groups = claims["group"].drop_nulls().unique().sort().str.join("\n").item()
    # Equal payments on different claims are common, and each match costs a read.
    first_id = [claims["claim_id"].min()] if identified else []
    return ledger.digest([claims.height, sums, groups, *first_id])


def earlier_version(
    connection: Connection, portfolio: str, claims: pl.DataFrame, claims_fingerprint: str
) -> int | None:
    """The first batch that holds exactly these claims, and is not reversed."""
    for version in batches.with_fingerprint(connection, portfolio, claims_fingerprint):
        earlier = snapshots.rows_of(connection, portfolio, version, kind="claims")
        if _in_order(earlier.drop("version"), claims).equals(_in_order(claims, earlier)):
            return version
    return None


def _sum_of_bits(column: pl.Series) -> int:
    """Unlike a sum of floats, it does not depend on the order of the rows."""
    values = column.drop_nulls().to_physical().cast(pl.Float64).to_numpy()
    return int(values.view(np.uint64).sum())


def _in_order(claims: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """A file that is sent again with one more factor, or as payments, holds the same claims."""
    names = [
        name
        for name in columns_in_use(claims).columns
        if name != feeds.ROWS_ARE and (name in other or not name.startswith(FACTOR_PREFIX))
    ]
    return claims.select(sorted(names)).sort(pl.all())
