"""Runs."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

import polars as pl
from sqlalchemy import Connection, bindparam, select

from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.runs import RunQuery, RunRecord, RunSummary
from steadyrate.store import premiums, seals, summaries
from steadyrate.store.filters import among, equals
from steadyrate.store.ledger import Change
from steadyrate.store.tables import runs

_SUMMARIES = select(*(runs.c[name] for name in RunSummary.model_fields))
_RECORDS = select(*(runs.c[name] for name in RunRecord.model_fields))
_LEVELS = select(*runs.c["id", "portfolio", "created_at", "levels"]).filter_by(id=bindparam("id"))


def add(change: Change, record: Mapping[str, Any]) -> RunRecord:
    return RunRecord.model_validate(change.append(EventKind.RUN_CREATED, record))


def get(
    connection: Connection, run_id: str, visible: Collection[str] | None = None
) -> RunRecord | None:
    query = _RECORDS.where(runs.c.id == run_id, among(runs.c.portfolio, visible))
    found = seals.read(connection, runs, query)
    return RunRecord.model_validate(found[0]) if found else None


def levels(connection: Connection, run_id: str) -> list[FactorLevel]:
    run = seals.one(connection, runs, _LEVELS, run_id)
    return [FactorLevel.model_validate(level) for level in run["levels"] or []]


def all_premiums(connection: Connection, run: RunRecord) -> pl.DataFrame:
    frame = premiums.frame(connection, run.id)
    seals.require_contents(runs, (run.id,), "premiums", premiums.sha256(frame), run.premiums_hash)
    return frame


def newest_first(
    connection: Connection,
    visible: Collection[str] | None,
    query: RunQuery,
    before: datetime | None,
    limit: int,
) -> list[RunSummary]:
    statement = _SUMMARIES.where(equals(runs.c.method, query.method))
    return summaries.newest_first(connection, statement, RunSummary, visible, query, before, limit)
