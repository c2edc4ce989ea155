"""What a publication charges: its run's figures for a group, beside its plan's rate if any."""

import json
from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, Select, bindparam, exists, func, select

from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.runs import Provenance, PublishedRate
from steadyrate.store.database import Database
from steadyrate.store.filters import InJsonList, beyond
from steadyrate.store.seals import readable, refusal
from steadyrate.store.tables import plan_rates, plans, premiums

_COST = func.coalesce(premiums.c.pure_premium, premiums.c.premium)
_FIGURES = select(*(premiums.c[name] for name in GroupPremium.model_fields)).where(
    premiums.c.run_id == bindparam("run_id")
)
_OF_RUN = _FIGURES.add_columns(_COST.label("rate"))
# Not a join, for which PostgreSQL may read a whole plan while its statistics are stale.
_OF_PLAN = _FIGURES.add_columns(
    *(
        select(column)
        .where(plan_rates.c.plan_id == bindparam("plan_id"), plan_rates.c.group == premiums.c.group)
        .scalar_subquery()
        .label(column.name)
        for column in plan_rates.c["rate", "limited_by"]
    )
)
_ONE_OF_RUN, _ONE_OF_PLAN = (
    query.where(premiums.c.group == bindparam("group")) for query in (_OF_RUN, _OF_PLAN)
)
_SOME_OF_RUN, _SOME_OF_PLAN = (
    query.add_columns(premiums.c.levels).where(InJsonList(premiums.c.group, bindparam("groups")))
    for query in (_OF_RUN, _OF_PLAN)
)


def of_group(database: Database, source: Provenance, group: str) -> dict[str, Any] | None:
    """The fields of a `PublishedRate`."""
    query = _ONE_OF_RUN if source.plan_id is None else _ONE_OF_PLAN
    row = database.find(query, {"run_id": source.run_id, "plan_id": source.plan_id, "group": group})
    return row and _with_rate(row, source)


def of_groups(
    database: Database, source: Provenance, groups: Collection[str]
) -> dict[str, dict[str, Any]]:
    """As `of_group`, with a tariff's `levels`, for those of the groups that the run knows."""
    query = _SOME_OF_RUN if source.plan_id is None else _SOME_OF_PLAN
    listed = json.dumps(list(groups), ensure_ascii=False)
    key = {"run_id": source.run_id, "plan_id": source.plan_id, "groups": listed}
    return {row["group"]: _with_rate(row, source) for row in database.find_all(query, key)}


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


def _with_rate(row: dict[str, Any], source: Provenance) -> dict[str, Any]:
    if row["rate"] is None:
        raise refusal(plans, (source.plan_id,), "was altered: a group's rate is gone")
    return row
