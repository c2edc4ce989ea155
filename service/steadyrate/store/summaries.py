"""Lists of runs and of plans."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection, Select

from steadyrate.schemas.plans import PlanQuery
from steadyrate.schemas.runs import RunQuery
from steadyrate.store import seals
from steadyrate.store.filters import among, beyond, during, equals

Summary = TypeVar("Summary", bound=BaseModel)


def newest_first(
    connection: Connection,
    statement: Select[Any],
    model: type[Summary],
    visible: Collection[str] | None,
    query: RunQuery | PlanQuery,
    before: datetime | None,
    limit: int,
) -> list[Summary]:
    columns = statement.selected_columns
    statement = statement.where(
        among(columns.portfolio, visible),
        equals(columns.portfolio, query.portfolio),
        equals(columns.created_by, query.created_by),
        during(columns.created_at, query.since, query.until),
        # Records do not share a time: see `Change.append`.
        beyond(columns.created_at, before, descending=True),
    )
    with seals.readable():
        rows = connection.execute(statement.order_by(columns.created_at.desc()).limit(limit))
        return list(map(model.model_validate, rows))
