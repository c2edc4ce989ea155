"""A portfolio's claims and exposures as they stood at a version."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import polars as pl

from steadyrate.frames import with_all_columns
from steadyrate.intake import CLAIM_SCHEMA, EXPOSURE_SCHEMA, repeated
from steadyrate.store import Connection, contents, ledger
from steadyrate.store.contents import StoredBatch
from steadyrate.store.database import Database


@dataclass(frozen=True)
class Snapshot:
    """What a rating is made from."""

    claims: pl.DataFrame
    exposures: pl.DataFrame | None
    input_hash: str


def for_rating(database: Database, portfolio: str, version: int) -> Snapshot:
    with database.read() as connection:
        stored = contents.listing(connection, portfolio, 1, version)
        of_claims, of_exposures = _of_kind(stored, "claims"), _of_kind(stored, "exposures")
        # Ids are the bulk of the data, and only matter where one batch can correct another.
        unused = {"loss_date"} if len(of_claims) > 1 else {"loss_date", "claim_id"}
        claims = contents.read(connection, of_claims, _claim_columns(CLAIM_SCHEMA.keys() - unused))
        exposures = contents.read(connection, of_exposures, EXPOSURE_SCHEMA)
    return Snapshot(
        claims=in_force(claims).drop("claim_id", "version", strict=False),
        exposures=(
            exposures.unique(["group", "period"], keep="last", maintain_order=True)
            if of_exposures
            else None
        ),
        input_hash=ledger.digest([batch.sha256 for batch in stored]),
    )


def statements(
    connection: Connection, portfolio: str, version: int, columns: Collection[str] = CLAIM_SCHEMA
) -> pl.DataFrame:
    """Every claim row up to a version, replaced and void ones too, with all of `columns`."""
    stored = _of_kind(contents.listing(connection, portfolio, 1, version), "claims")
    schema = _claim_columns(columns)
    return with_all_columns(contents.read(connection, stored, schema), schema)


def in_force(claims: pl.DataFrame) -> pl.DataFrame:
    """The last statement of each claim id, unless it is a void, and every claim with no id."""
    if "claim_id" in claims:
        restated = repeated(claims["claim_id"]).arg_true()
        if len(restated):
            is_last = claims["claim_id"].gather(restated).is_last_distinct()
            keep = pl.repeat(True, claims.height, eager=True).scatter(restated, is_last)
            claims = claims.filter(keep)
    if "void" in claims:
        claims = claims.filter(~pl.col("void").fill_null(False)).drop("void")
    return claims


def _of_kind(stored: Sequence[StoredBatch], kind: str) -> list[StoredBatch]:
    return [batch for batch in stored if batch.kind == kind]


def _claim_columns(names: Collection[str]) -> pl.Schema:
    return pl.Schema({name: dtype for name, dtype in CLAIM_SCHEMA.items() if name in names})
