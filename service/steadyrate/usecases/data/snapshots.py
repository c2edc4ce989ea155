"""A portfolio's claims and exposures as they stood at a version."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import polars as pl

from steadyrate.frames import columns_in_use, with_all_columns
from steadyrate.intake import CLAIM_SCHEMA, EXPOSURE_SCHEMA
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.profiles import Profile
from steadyrate.store import Connection, batches, contents, ledger
from steadyrate.store.contents import StoredBatch
from steadyrate.store.database import Database
from steadyrate.usecases.data import feeds, profiles, sizes
from steadyrate.usecases.data.losses import Losses

_SCHEMAS = {"claims": {**CLAIM_SCHEMA, feeds.ROWS_ARE: pl.String()}, "exposures": EXPOSURE_SCHEMA}


@dataclass(frozen=True, kw_only=True)
class Snapshot(Losses):
    input_hash: str


@dataclass(frozen=True)
class Shelf:
    """A portfolio's batches up to a version, whose rows are read when they are asked for."""

    connection: Connection
    stored: list[StoredBatch]
    profile: Profile

    @classmethod
    def at(cls, connection: Connection, portfolio: str, version: int) -> Self:
        stored = contents.listing(connection, portfolio, 1, version)
        return cls(connection, stored, batches.holdings(connection, portfolio, version).profile)

    @property
    def may_restate_claims(self) -> bool:
        """Whether one row can change another. Within a batch of ordinary rows, no id repeats."""
        return self.profile.has_development or len(contents.surviving(self.stored, "claims")) > 1

    def statements(self, kind: BatchKind, columns: Collection[str] | None = None) -> pl.DataFrame:
        """Every row of the batches that are not reversed, replaced and void rows too.

        By default in the columns that are in use, and else in just those that are named.
        """
        schema = schema_of(kind, self.profile, columns)
        surviving = contents.surviving(self.stored, kind)
        sizes.reserve_for_statements(surviving, self.profile)
        rows = contents.read(self.connection, surviving, schema)
        return rows if columns is None else with_all_columns(rows, schema)

    def in_force(self, kind: BatchKind) -> pl.DataFrame:
        return feeds.in_force(kind, self.statements(kind))


def for_rating(
    database: Database, portfolio: str, version: int, *, identified: bool = False
) -> Snapshot:
    """With `identified`, the claims have a `claim_id` and a `loss_date`, null where unknown."""
    with database.read() as connection:
        held = batches.holdings(connection, portfolio, version)
        shelf = Shelf(connection, contents.listing(connection, portfolio, 1, version), held.profile)
        sizes.reserve_for_rating(shelf.stored, held)
        of_claims = contents.surviving(shelf.stored, "claims")
        schema = schema_of("claims", shelf.profile)
        identity = pl.Schema({name: schema[name] for name in ("claim_id", "loss_date")})
        if not identified:
            del schema["loss_date"]
            # Ids are the bulk of the data, and only matter where one row can change another.
            if not shelf.may_restate_claims:
                del schema["claim_id"]
        statements = contents.read(connection, of_claims, schema).drop("version")
        exposures = shelf.in_force("exposures") if shelf.profile.has_exposures else None
    claims = feeds.claims_in_force(statements)
    return Snapshot(
        claims=(
            with_all_columns(claims, identity)
            if identified
            else claims.drop("claim_id", strict=False)
        ),
        exposures=None if exposures is None else _in_use(exposures.drop("version")),
        input_hash=ledger.digest([batch.sha256 for batch in shelf.stored]),
        statements=statements if shelf.profile.has_development else statements.clear(),
    )


def schema_of(
    kind: BatchKind, profile: Profile, columns: Collection[str] | None = None
) -> pl.Schema:
    """Every column that a portfolio's stored rows of a kind may have, or those that are named."""
    every = {**_SCHEMAS[kind], **profiles.factor_schema(profile)}
    return pl.Schema({name: every[name] for name in every if columns is None or name in columns})


def rows_of(
    connection: Connection, portfolio: str, version: int, *, kind: BatchKind
) -> pl.DataFrame:
    """One batch, reversed or not, with its factors typed as they were when it came."""
    schema = schema_of(kind, batches.holdings(connection, portfolio, version).profile)
    return contents.read(
        connection, contents.listing(connection, portfolio, version, version), schema
    )


def _in_use(exposures: pl.DataFrame) -> pl.DataFrame:
    """A field that only replaced rows had is gone, but `period` is always there."""
    return columns_in_use(exposures).with_columns(exposures["period"])
