"""Batches: their receipts, and writing their contents."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, insert, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.base import MAX_INTEGER
from steadyrate.schemas.files import BatchKind, Reading
from steadyrate.schemas.portfolios import Batch, BatchContent
from steadyrate.schemas.profiles import Profile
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


@dataclass(frozen=True)
class Holdings:
    """What a portfolio holds at a version. Every row of a claims batch counts as a claim."""

    version: int = 0
    claims_held: int = 0
    groups_held: int = 0
    profile: Profile = field(default_factory=Profile)


def holdings(connection: Connection, portfolio: str, version: int = MAX_INTEGER) -> Holdings:
    """By default at the latest version."""
    query = (
        select(batches.c.version, batches.c.claims_held, batches.c.groups_held, batches.c.profile)
        .where(batches.c.portfolio == portfolio, batches.c.version <= version)
        .order_by(_NEWEST_FIRST)
        .limit(1)
    )
    latest = connection.execute(query).first()
    if latest is None:
        return Holdings()
    if latest.profile is not None:
        profile = Profile.model_validate(latest.profile)
    else:
        profiled = connection.execute(query.where(batches.c.profile.is_not(None))).first()
        since, known = (profiled.version, profiled.profile) if profiled else (0, {})
        profile = Profile(**known | _unprofiled(connection, portfolio, since, latest.version))
    return Holdings(latest.version, latest.claims_held, latest.groups_held, profile)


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
    query = select(batches.c.version).filter_by(portfolio=portfolio, fingerprint=fingerprint)
    return list(connection.scalars(query.where(_SURVIVES).order_by(batches.c.version)))


def at_versions(connection: Connection, portfolio: str, versions: Collection[int]) -> list[Batch]:
    query = _RECEIPTS.where(batches.c.portfolio == portfolio, batches.c.version.in_(versions))
    return [Batch.model_validate(row) for row in connection.execute(query)]


def recent_readings(
    connection: Connection, portfolio: str, kind: str, limit: int
) -> dict[int, Reading]:
    query = select(batches.c.version, batches.c.reading).filter_by(portfolio=portfolio, kind=kind)
    rows = connection.execute(query.where(_SURVIVES).order_by(_NEWEST_FIRST).limit(limit))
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
    return [Batch.model_validate(row) for row in connection.execute(query.limit(limit))]


def _unprofiled(connection: Connection, portfolio: str, after: int, last: int) -> dict[str, Any]:
    """What batches of release 1.0.0 add to a profile. It kept none, and knew only plain rows."""
    query = select(batches.c.kind).filter_by(portfolio=portfolio).distinct()
    kinds = connection.scalars(query.where(batches.c.version.between(after + 1, last)))
    facts: dict[str, dict[str, Any]] = {
        "claims": {"has_claims": True},
        "exposures": {"has_exposures": True, "exposure_fields": ["period"]},
    }
    return {name: value for kind in kinds for name, value in facts.get(kind, {}).items()}
