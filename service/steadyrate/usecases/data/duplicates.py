"""Telling that claims with no ids were sent before, in whatever order or file format."""

import numpy as np
import polars as pl

from steadyrate.frames import columns_in_use
from steadyrate.intake import CLAIM_SCHEMA
from steadyrate.store import Connection, batches, contents, ledger


def fingerprint(claims: pl.DataFrame) -> str | None:
    """Cheap, and equal for equal claims. None where ids make sending them again harmless."""
    if "claim_id" in claims and not claims["claim_id"].has_nulls():
        return None
    sums = {
        column.name: _sum_of_bits(column)
        for column in columns_in_use(claims)
        if column.dtype != pl.String
    }
    groups = claims["group"].drop_nulls().unique().sort().str.join("\n").item()
    return ledger.digest([claims.height, sums, groups])


def earlier_version(
    connection: Connection, portfolio: str, claims: pl.DataFrame, claims_fingerprint: str
) -> int | None:
    """The first batch that holds exactly these claims."""
    for version in batches.with_fingerprint(connection, portfolio, claims_fingerprint):
        stored = contents.listing(connection, portfolio, version, version)
        earlier = contents.read(connection, stored, CLAIM_SCHEMA).drop("version")
        if _in_order(earlier).equals(_in_order(claims)):
            return version
    return None


def _sum_of_bits(column: pl.Series) -> int:
    """Unlike a sum of floats, it does not depend on the order of the rows."""
    values = column.drop_nulls().to_physical().cast(pl.Float64).to_numpy()
    return int(values.view(np.uint64).sum())


def _in_order(claims: pl.DataFrame) -> pl.DataFrame:
    claims = columns_in_use(claims)
    return claims.select(sorted(claims.columns)).sort(pl.all())
