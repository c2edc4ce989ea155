"""The one way to store a record: together with an event that seals it into the hash chain.

What is hashed here is a released format. Changing it would fail every existing database's check.
"""

import hashlib
import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Table, insert, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.base import format_time
from steadyrate.store import clock, tables
from steadyrate.store.tables import events

logger = logging.getLogger(__name__)

GENESIS = "0" * 64

RECORD_TABLES: Mapping[str, Table] = {
    EventKind.PORTFOLIO_CREATED: tables.portfolios,
    EventKind.BATCH_STORED: tables.batches,
    EventKind.RUN_CREATED: tables.runs,
    EventKind.PLAN_CREATED: tables.plans,
    EventKind.RUN_PUBLISHED: tables.publications,
    EventKind.KEY_CREATED: tables.api_keys,
    EventKind.KEY_REVOKED: tables.key_revocations,
}

_CLOCK_SKEW = timedelta(minutes=5)
_HASHED = ("sequence", "at", "actor", "key_id", "kind", "portfolio", "details", "previous_hash")
_LAST_EVENT = (
    select(events.c.sequence, events.c.at, events.c.hash)
    .order_by(events.c.sequence.desc())
    .limit(1)
)


@dataclass(frozen=True)
class Change:
    """A write transaction, and on whose word it is made."""

    connection: Connection
    actor: str
    key_id: str | None

    def append(self, kind: EventKind, record: Mapping[str, Any]) -> dict[str, Any]:
        """Store the record and its event, and give the record with its author and time."""
        last = self.connection.execute(_LAST_EVENT).first()
        at = _time_after(last.at if last else None)
        table = RECORD_TABLES[kind]
        stored = {**record, "created_at": at, "created_by": self.actor}
        event = {
            "sequence": last.sequence + 1 if last else 1,
            "at": at,
            "actor": self.actor,
            "key_id": self.key_id,
            "kind": kind.value,
            "portfolio": stored[column] if (column := portfolio_column(table)) else None,
            "details": seal(table, stored),
            "previous_hash": last.hash if last else GENESIS,
        }
        self.connection.execute(insert(table), stored)
        self.connection.execute(insert(events), {**event, "hash": event_hash(event)})
        return stored


def _time_after(last: datetime | None) -> datetime:
    """Time follows the chain where replicas' clocks differ a little, but not a clock gone wrong."""
    now = clock.now()
    if last is None or last < now:
        return now
    if last - now < _CLOCK_SKEW:
        return last + timedelta(microseconds=1)
    logger.warning("the last event is in the future; check the clocks", extra={"at": last})
    return now


def seal(table: Table, record: Mapping[str, Any]) -> dict[str, Any]:
    """A record as its event holds it."""
    sealed = {}
    for column in table.columns:
        value = record.get(column.name)
        if value is not None and column.info.get("by_hash"):
            value = digest(value)
        sealed[column.name] = format_time(value) if isinstance(value, datetime) else value
    return sealed


def portfolio_column(table: Table) -> str | None:
    if table is tables.portfolios:
        return "id"
    return "portfolio" if "portfolio" in table.c else None


def event_hash(event: Mapping[str, Any]) -> str:
    return digest({name: event[name] for name in _HASHED})


def digest(value: object) -> str:
    """The SHA-256 of a value's JSON: keys sorted, no spaces, ASCII only."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), default=_as_text)
    return hashlib.sha256(text.encode()).hexdigest()


def _as_text(value: object) -> str:
    return format_time(value) if isinstance(value, datetime) else str(value)
