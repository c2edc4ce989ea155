"""The stored rows of a few claims, read from just the parts that hold them."""

import polars as pl

from steadyrate.frames import with_all_columns
from steadyrate.store import Connection, claim_index, contents, pieces
from steadyrate.store.claim_index import Mentions
from steadyrate.store.database import Database

_ID = pl.Schema({"claim_id": pl.String()})


def of_claims(
    database: Database, portfolio: str, version: int, ids: pl.Series, schema: pl.Schema
) -> pl.DataFrame:
    """Those of the batches that are not reversed, in the order of arrival."""
    mentions = claim_index.look_up(database, portfolio, version, ids).surviving(version)
    with database.read() as connection:
        return read(connection, portfolio, ids, mentions, schema)


def read(
    connection: Connection, portfolio: str, ids: pl.Series, mentions: Mentions, schema: pl.Schema
) -> pl.DataFrame:
    """With every column of the schema, and each row's `version` and `position`."""
    parts = mentions.parts()
    stored = contents.listing_of(connection, portfolio, list(parts))
    is_wanted = pl.col("claim_id").is_in(ids.implode())
    found = [
        with_all_columns(piece.read(connection, schema), _ID).filter(is_wanted)
        for piece in pieces.of(stored, mentions.checksums, parts)
    ]
    placed = pl.Schema({**schema, "version": pl.Int32(), pieces.POSITION: pl.Int64()})
    return pl.concat([pl.DataFrame(schema=placed), *found], how="diagonal")
