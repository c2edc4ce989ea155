"""How the rows in force at one version differ from those at another, earlier or later."""

from dataclasses import dataclass, field
from typing import Self

import polars as pl

from steadyrate.frames import columns_in_use, with_all_columns
from steadyrate.schemas.files import BatchKind
from steadyrate.store import Connection, batch_formats, batches, contents, pieces
from steadyrate.store.contents import StoredBatch
from steadyrate.store.database import Database
from steadyrate.store.pieces import POSITION
from steadyrate.usecases.data import feeds, snapshots, statements

PLACE = pl.Schema({POSITION: pl.Int64(), "group": pl.String()})
_ID = pl.Schema({"claim_id": pl.String()})
# Beyond this, it is better to list the rows anew.
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Changes:
    gone: pl.DataFrame = field(default_factory=PLACE.to_frame)
    """The `position` and `group` of each row that is no longer listed as it was."""
    come: pl.DataFrame = field(default_factory=PLACE.to_frame)

    @classmethod
    def decode(cls, content: bytes) -> Self:
        rows = pl.read_parquet(content)
        return cls(rows.filter("gone").select(*PLACE), rows.filter(~pl.col("gone")).drop("gone"))

    def encode(self) -> bytes:
        both = [self.gone.with_columns(gone=True), self.come.with_columns(gone=False)]
        return batch_formats.encode_parquet(pl.concat(both, how="diagonal"))

    @property
    def are_few(self) -> bool:
        return max(self.gone.height, self.come.height) <= _MOST_ROWS

    def then(self, later: Self) -> Self:
        gone = pl.concat([self.gone, _without(later.gone, self.come)])
        return type(self)(gone, later.applied_to(self.come))

    def applied_to(self, rows: pl.DataFrame) -> pl.DataFrame:
        # A factor may have another type at another version, once no row has it in the old one.
        both = [columns_in_use(_without(rows, self.gone)), columns_in_use(self.come)]
        return pl.concat([PLACE.to_frame(), *both], how="diagonal").sort(POSITION)

    def where(self, condition: pl.Expr) -> Self:
        return type(self)(self.gone.filter(condition), self.come.filter(condition))


def between(
    database: Database, portfolio: str, kind: BatchKind, old: int, new: int
) -> Changes | None:
    """None where they are too many, or are of exposures, which have no index."""
    with database.read() as connection:
        added, reversed_ = _moved(connection, portfolio, kind, *sorted((old, new)))
        if not (moved := [*reversed_, *added]):
            return Changes()
        if kind != "claims" or sum(batch.rows for batch in moved) > _MOST_ROWS:
            return None
        ids = with_all_columns(contents.read(connection, moved, _ID), _ID)["claim_id"].drop_nulls()
    only_old, only_new = (reversed_, added) if old < new else (added, reversed_)
    return Changes(
        _claims_at(database, portfolio, old, ids, only_old).select(*PLACE),
        _claims_at(database, portfolio, new, ids, only_new),
    )


def _moved(
    connection: Connection, portfolio: str, kind: BatchKind, earlier: int, later: int
) -> tuple[list[StoredBatch], list[StoredBatch]]:
    """The batches that count only at the later version, and only at the earlier."""
    stored = contents.listing(connection, portfolio, earlier + 1, later)
    versions = sorted(version for version in contents.reversals(stored) if version <= earlier)
    reversed_ = contents.listing_of(connection, portfolio, versions)
    return contents.surviving(stored, kind), contents.surviving(reversed_, kind)


def _claims_at(
    database: Database, portfolio: str, version: int, ids: pl.Series, own: list[StoredBatch]
) -> pl.DataFrame:
    """Those in force that have these ids, or have none and are in these batches."""
    with database.read() as connection:
        profile = batches.holdings(connection, portfolio, version).profile
        schema = snapshots.schema_of("claims", profile)
        unnamed = [
            with_all_columns(piece.read(connection, schema), _ID).filter(
                pl.col("claim_id").is_null()
            )
            for piece in pieces.of(own, pieces.checksums(connection, own))
        ]
    named = statements.of_claims(database, portfolio, version, ids, schema)
    return feeds.claims_in_force(pl.concat([named, *unnamed], how="diagonal").sort(POSITION))


def _without(rows: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(~pl.col(POSITION).is_in(others[POSITION].implode()))
