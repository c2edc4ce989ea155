"""Batches: their receipts, and writing their contents."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.base import MAX_INTEGER
from steadyrate.schemas.files import BatchKind, Reading
from steadyrate.schemas.portfolios import Batch, BatchContent
from steadyrate.schemas.profiles import Profile
from steadyrate.store import seals
from steadyrate.store.batch_formats import EncodedBatch
from steadyrate.store.filters import beyond
from steadyrate.store.ledger import Change
from steadyrate.store.tables import batch_parts, batches

_reversal = batches.alias("reversal")
_REVERSED_BY = select(_reversal.c.version).where(
    _reversal.c.portfolio == batches.c.portfolio, _reversal.c.reverses == batches.c.version
)
_SURVIVES = ~_REVERSED_BY.exists()
_RECEIPTS = select(batches, _REVERSED_BY.scalar_subquery().label("reversed_by"))
_NEWEST_FIRST = batches.c.version.desc()
_HELD = (
    select(*batches.c["portfolio", "version", "created_at"])
    .add_columns(*batches.c["claims_held", "groups_held", "profile"])
    .where(batches.c.portfolio == bindparam("portfolio"), batches.c.version <= bindparam("version"))
    .order_by(_NEWEST_FIRST)
    .limit(1)
)
_PROFILED = _HELD.where(batches.c.profile.is_not(None))
_STANDING = select(batches.c.version).filter_by(portfolio=bindparam("portfolio")).where(_SURVIVES)
_ALIKE = _STANDING.filter_by(fingerprint=bindparam("fingerprint")).order_by(batches.c.version)
_READINGS = (
    _STANDING.add_columns(batches.c.reading)
    .filter_by(kind=bindparam("kind"))
    .order_by(_NEWEST_FIRST)
    .limit(bindparam("limit"))
)


@dataclass(frozen=True)
class Holdings:
    """What a portfolio holds at a version. Every row of a claims batch counts as a claim."""

    version: int = 0
    claims_held: int = 0
    groups_held: int = 0
    profile: Profile = field(default_factory=Profile)


def holdings(connection: Connection, portfolio: str, version: int = MAX_INTEGER) -> Holdings:
    """By default at the latest version."""
    found = seals.read(connection, batches, _HELD, portfolio=portfolio, version=version)
    if not found:
        return Holdings()
    [latest] = found
    version, profile = latest["version"], latest["profile"]
    if profile is None:
        found = seals.read(connection, batches, _PROFILED, portfolio=portfolio, version=version)
        since, known = (found[0]["version"], found[0]["profile"]) if found else (0, {})
        profile = known | _unprofiled(connection, portfolio, since, version)
    return Holdings(version, latest["claims_held"], latest["groups_held"], Profile(**profile))


def add(
    change: Change, content: BatchContent, encoded: EncodedBatch, after: Holdings, **columns: object
) -> Batch:
    record = {
        **content.model_dump(mode="json"),
        **vars(after),
        "profile": after.profile.model_dump(),
        "format": encoded.format,
        **columns,
    }
    batch = Batch.model_validate(change.append(EventKind.BATCH_STORED, record))
    key = {"portfolio": batch.portfolio, "version": batch.version}
    for number, part in enumerate(encoded.parts):
        change.connection.execute(insert(batch_parts), {**key, "part": number, "content": part})
    return batch


def with_fingerprint(connection: Connection, portfolio: str, fingerprint: str) -> list[int]:
    return list(connection.scalars(_ALIKE, {"portfolio": portfolio, "fingerprint": fingerprint}))


def at_versions(connection: Connection, portfolio: str, versions: Collection[int]) -> list[Batch]:
    query = _RECEIPTS.where(batches.c.portfolio == portfolio, batches.c.version.in_(versions))
    return [Batch.model_validate(row) for row in seals.read(connection, batches, query)]


def recent_readings(
    connection: Connection, portfolio: str, kind: str, limit: int
) -> dict[int, Reading]:
    with seals.readable():
        rows = connection.execute(_READINGS, {"portfolio": portfolio, "kind": kind, "limit": limit})
        return {version: Reading.model_validate(reading) for version, reading in rows}


def last_options(connection: Connection, portfolio: str, kind: BatchKind) -> dict[str, Any]:
    query = select(batches.c.options).filter_by(portfolio=portfolio, kind=kind)
    query = query.where(batches.c.options.is_not(None), _SURVIVES)
    return connection.scalar(query.order_by(_NEWEST_FIRST).limit(1)) or {}


def by_version(
    connection: Connection, portfolio: str, after: int | None, limit: int, *, descending: bool
) -> list[Batch]:
    query = _RECEIPTS.where(
        batches.c.portfolio == portfolio, beyond(batches.c.version, after, descending=descending)
    ).order_by(_NEWEST_FIRST if descending else batches.c.version)
    found = seals.read(connection, batches, query.limit(limit))
    if versions := [row["version"] for row in found]:
        first = min(versions) if descending else (after or 0) + 1
        seals.require_all(batches, portfolio, range(first, max(versions)), versions)
    return [Batch.model_validate(row) for row in found]


def _unprofiled(connection: Connection, portfolio: str, after: int, last: int) -> dict[str, Any]:
    """What batches of release 1.0.0 add to a profile. It kept none, and knew only plain rows."""
    query = select(batches.c.kind).filter_by(portfolio=portfolio).distinct()
    kinds = connection.scalars(query.where(batches.c.version.between(after + 1, last)))
    facts: dict[str, dict[str, Any]] = {
        "claims": {"has_claims": True},
        "exposures": {"has_exposures": True, "exposure_fields": ["period"]},
    }
    return {name: value for kind in kinds for name, value in facts.get(kind, {}).items()}
