"""What a publication charges: its run's figures for a group, beside its plan's rate if any."""

import json
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, exists, func, select, true

from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.runs import Provenance, PublishedRate
from steadyrate.store.database import Database
from steadyrate.store.filters import InJsonList, beyond
from steadyrate.store.seals import readable, refusal
from steadyrate.store.tables import plan_rates, plans, premiums

_COST = func.coalesce(premiums.c.pure_premium, premiums.c.premium)
# Not a join, for which PostgreSQL may read a whole plan while its statistics are stale.
_PLANNED = [
    select(column)
    .where(plan_rates.c.plan_id == bindparam("plan_id"), plan_rates.c.group == premiums.c.group)
    .scalar_subquery()
    .label(column.name)
    for column in plan_rates.c["rate", "limited_by"]
]


class _Query:
    """Some of the groups' figures, with their rates."""

    def __init__(self, names: Iterable[str], which: ColumnElement[bool]) -> None:
        figures = select(*(premiums.c[name] for name in names)).where(
            premiums.c.run_id == bindparam("run_id"), which
        )
        self._of_run = figures.add_columns(_COST.label("rate"))
        self._of_plan = figures.add_columns(*_PLANNED)

    def of(self, source: Provenance) -> Select[Any]:
        return self._of_run if source.plan_id is None else self._of_plan


_LISTED = InJsonList(premiums.c.group, bindparam("groups"))
_ALL = _Query(GroupPremium.model_fields, true())
_SOME = _Query(GroupPremium.model_fields, _LISTED)


@cache
def _quoted(figures: tuple[str, ...]) -> _Query:
    return _Query(["group", *figures], _LISTED)


def of_groups(
    database: Database, source: Provenance, groups: Collection[str], query: _Query = _SOME
) -> dict[str, dict[str, Any]]:
    """For those of the groups that the run knows. Each is to be used through `with_rate`."""
    listed = json.dumps(list(groups), ensure_ascii=False)
    key = {"run_id": source.run_id, "plan_id": source.plan_id, "groups": listed}
    return {row["group"]: row for row in database.find_all(query.of(source), key)}


def with_rate(figures: dict[str, Any], source: Provenance) -> dict[str, Any]:
    """The fields of a `PublishedRate`."""
    if figures["rate"] is None:
        raise refusal(plans, (source.plan_id,), "was altered: a group's rate is gone")
    return figures


def for_quotes(
    database: Database, source: Provenance, groups: Collection[str], figures: tuple[str, ...]
) -> dict[str, dict[str, Any]]:
    """Each group's rate, and no figures but these: each one more slows a large call."""
    found = of_groups(database, source, groups, _quoted(figures))
    return {group: with_rate(row, source) for group, row in found.items()}


def by_group(
    connection: Connection, source: Provenance, after: str | None, limit: int
) -> list[PublishedRate]:
    query = _ALL.of(source).where(beyond(premiums.c.group, after)).order_by(premiums.c.group)
    key = {"run_id": source.run_id, "plan_id": source.plan_id}
    with readable():
        return list(map(PublishedRate.model_validate, connection.execute(query.limit(limit), key)))


def labels(connection: Connection, run_id: str) -> list[str]:
    query = select(premiums.c.group).filter_by(run_id=run_id).order_by(premiums.c.group)
    return list(connection.scalars(query))


def has_weights(connection: Connection, run_id: str) -> bool:
    weighted = exists().where(premiums.c.run_id == run_id, premiums.c.weight != premiums.c.claims)
    return bool(connection.scalar(select(weighted)))
