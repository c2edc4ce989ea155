"""What a publication charges: its run's figures for a group, beside its plan's rate if any."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, Select, and_, bindparam, exists, func, select

from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.runs import Provenance, PublishedRate
from steadyrate.store.database import Database
from steadyrate.store.filters import beyond
from steadyrate.store.seals import readable
from steadyrate.store.tables import plan_rates, premiums

_COST = func.coalesce(premiums.c.pure_premium, premiums.c.premium)
_FIGURES = select(*(premiums.c[name] for name in GroupPremium.model_fields)).where(
    premiums.c.run_id == bindparam("run_id")
)
_OF_RUN = _FIGURES.add_columns(_COST.label("rate"))
_OF_PLAN = _FIGURES.add_columns(plan_rates.c.rate, plan_rates.c.limited_by).join(
    plan_rates,
    and_(plan_rates.c.plan_id == bindparam("plan_id"), plan_rates.c.group == premiums.c.group),
)
_ONE_OF_RUN, _ONE_OF_PLAN = (
    query.where(premiums.c.group == bindparam("group")) for query in (_OF_RUN, _OF_PLAN)
)


def of_group(database: Database, source: Provenance, group: str) -> dict[str, Any] | None:
    """The fields of a `PublishedRate`."""
    if source.plan_id is None:
        return database.find(_ONE_OF_RUN, {"run_id": source.run_id, "group": group})
    key = {"run_id": source.run_id, "plan_id": source.plan_id, "group": group}
    return database.find(_ONE_OF_PLAN, key)


def of_groups(
    connection: Connection, source: Provenance, groups: Collection[str]
) -> dict[str, dict[str, Any]]:
    """As `of_group`, with a tariff's `levels`, for those of the groups that the run knows."""
    query = _all(source).add_columns(premiums.c.levels).where(premiums.c.group.in_(sorted(groups)))
    return {row.group: row._asdict() for row in connection.execute(query)}


def by_group(
    connection: Connection, source: Provenance, after: str | None, limit: int
) -> list[PublishedRate]:
    query = _all(source).where(beyond(premiums.c.group, after)).order_by(premiums.c.group)
    with readable():
        return [PublishedRate.model_validate(row) for row in connection.execute(query.limit(limit))]


def labels(connection: Connection, run_id: str) -> list[str]:
    query = select(premiums.c.group).filter_by(run_id=run_id).order_by(premiums.c.group)
    return list(connection.scalars(query))


def has_weights(connection: Connection, run_id: str) -> bool:
    weighted = exists().where(premiums.c.run_id == run_id, premiums.c.weight != premiums.c.claims)
    return bool(connection.scalar(select(weighted)))


def _all(source: Provenance) -> Select[Any]:
    query = _OF_RUN if source.plan_id is None else _OF_PLAN
    return query.params(run_id=source.run_id, plan_id=source.plan_id)
