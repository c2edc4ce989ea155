"""Batches: their receipts, and writing their contents."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection, insert, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.files import Reading
from steadyrate.schemas.portfolios import Batch, BatchContent
from steadyrate.store.batch_formats import EncodedBatch
from steadyrate.store.filters import beyond
from steadyrate.store.ledger import Change
from steadyrate.store.tables import batch_parts, batches


@dataclass(frozen=True)
class Holdings:
    """How much a portfolio holds at a version. Corrections and voids count as claims."""

    version: int = 0
    claims_held: int = 0
    groups_held: int = 0


def holdings(connection: Connection, portfolio: str) -> Holdings:
    query = select(batches.c.version, batches.c.claims_held, batches.c.groups_held)
    latest = query.filter_by(portfolio=portfolio).order_by(batches.c.version.desc()).limit(1)
    return Holdings(*connection.execute(latest).first() or ())


def add(
    change: Change,
    content: BatchContent,
    encoded: EncodedBatch,
    fingerprint: str | None,
    after: Holdings,
) -> Batch:
    record = {
        **content.model_dump(mode="json"),
        **vars(after),
        "format": encoded.format,
        "fingerprint": fingerprint,
    }
    batch = Batch.model_validate(change.append(EventKind.BATCH_STORED, record))
    key = {"portfolio": batch.portfolio, "version": batch.version}
    for number, part in enumerate(encoded.parts):
        change.connection.execute(insert(batch_parts), {**key, "part": number, "content": part})
    return batch


def with_fingerprint(connection: Connection, portfolio: str, fingerprint: str) -> list[int]:
    query = select(batches.c.version).filter_by(portfolio=portfolio, fingerprint=fingerprint)
    return list(connection.scalars(query.order_by(batches.c.version)))


def at_versions(connection: Connection, portfolio: str, versions: Collection[int]) -> list[Batch]:
    query = select(batches).filter_by(portfolio=portfolio).where(batches.c.version.in_(versions))
    return [Batch.model_validate(row) for row in connection.execute(query)]


def recent_readings(
    connection: Connection, portfolio: str, kind: str, limit: int
) -> dict[int, Reading]:
    query = select(batches.c.version, batches.c.reading).filter_by(portfolio=portfolio, kind=kind)
    rows = connection.execute(query.order_by(batches.c.version.desc()).limit(limit))
    return {version: Reading.model_validate(reading) for version, reading in rows}


def by_version(
    connection: Connection, portfolio: str, after: int | None, limit: int, *, descending: bool
) -> list[Batch]:
    query = (
        select(batches)
        .filter_by(portfolio=portfolio)
        .where(beyond(batches.c.version, after, descending=descending))
        .order_by(batches.c.version.desc() if descending else batches.c.version)
    )
    return [Batch.model_validate(row) for row in connection.execute(query.limit(limit))]
