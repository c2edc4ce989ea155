"""Runs."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.runs import RunQuery, RunRecord, RunSummary
from steadyrate.store.filters import among, beyond, during, equals
from steadyrate.store.ledger import Change
from steadyrate.store.tables import runs

_SUMMARIES = select(*(runs.c[name] for name in RunSummary.model_fields))
_RECORDS = select(*(runs.c[name] for name in RunRecord.model_fields))


def add(change: Change, record: Mapping[str, Any]) -> RunRecord:
    return RunRecord.model_validate(change.append(EventKind.RUN_CREATED, record))


def get(connection: Connection, run_id: str) -> RunRecord | None:
    row = connection.execute(_RECORDS.filter_by(id=run_id)).first()
    return RunRecord.model_validate(row) if row else None


def levels(connection: Connection, run_id: str) -> list[FactorLevel]:
    stored = connection.scalar(select(runs.c.levels).filter_by(id=run_id))
    return [FactorLevel.model_validate(level) for level in stored or []]


def newest_first(
    connection: Connection,
    visible: Collection[str] | None,
    query: RunQuery,
    before: datetime | None,
    limit: int,
) -> list[RunSummary]:
    statement = _SUMMARIES.where(
        among(runs.c.portfolio, visible),
        equals(runs.c.portfolio, query.portfolio),
        equals(runs.c.method, query.method),
        equals(runs.c.created_by, query.created_by),
        during(runs.c.created_at, query.since, query.until),
        # Records do not share a time: see `Change.append`.
        beyond(runs.c.created_at, before, descending=True),
    )
    rows = connection.execute(statement.order_by(runs.c.created_at.desc()).limit(limit))
    return [RunSummary.model_validate(row) for row in rows]
