"""Plans, and each one's rate for each group."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

import polars as pl
from sqlalchemy import Connection, select

from steadyrate.frames import schema_of
from steadyrate.schemas.audit import EventKind
from steadyrate.schemas.plans import GroupRate, PlanQuery, PlanRecord, PlanSummary
from steadyrate.store import premiums, seals, summaries
from steadyrate.store.bulk import Rows, select_frame
from steadyrate.store.filters import among, beyond, equals
from steadyrate.store.ledger import Change
from steadyrate.store.tables import plan_rates, plans

RATES = schema_of(GroupRate)

_SUMMARIES = select(*(plans.c[name] for name in PlanSummary.model_fields))
_RATES = select(*(plan_rates.c[name] for name in RATES)).order_by(plan_rates.c.group)


def add(change: Change, record: Mapping[str, Any]) -> PlanRecord:
    return PlanRecord.model_validate(change.append(EventKind.PLAN_CREATED, record))


def rows(plan_id: str, rates: pl.DataFrame) -> Rows:
    return Rows(plan_rates, rates.with_columns(plan_id=pl.lit(plan_id)))


def get(connection: Connection, plan_id: str, visible: Collection[str] | None) -> PlanRecord | None:
    query = select(plans).where(plans.c.id == plan_id, among(plans.c.portfolio, visible))
    found = seals.read(connection, plans, query)
    return PlanRecord.model_validate(found[0]) if found else None


def newest_first(
    connection: Connection,
    visible: Collection[str] | None,
    query: PlanQuery,
    before: datetime | None,
    limit: int,
) -> list[PlanSummary]:
    statement = _SUMMARIES.where(equals(plans.c.run_id, query.run_id))
    return summaries.newest_first(connection, statement, PlanSummary, visible, query, before, limit)


def rates_by_group(
    connection: Connection,
    plan_id: str,
    after: str | None,
    limit: int,
    limited_by: str | None = None,
) -> list[GroupRate]:
    query = _RATES.filter_by(plan_id=plan_id).where(
        beyond(plan_rates.c.group, after), equals(plan_rates.c.limited_by, limited_by)
    )
    with seals.readable():
        return [GroupRate.model_validate(row) for row in connection.execute(query.limit(limit))]


def frame(connection: Connection, plan_id: str) -> pl.DataFrame:
    """The rates as they stand."""
    with seals.readable():
        return select_frame(connection, _RATES.filter_by(plan_id=plan_id), RATES)


def all_rates(connection: Connection, plan: PlanRecord) -> pl.DataFrame:
    rates = frame(connection, plan.id)
    seals.require_contents(plans, (plan.id,), "rates", premiums.sha256(rates), plan.rates_hash)
    return rates
