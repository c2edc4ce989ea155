"""Reading the audit trail, and the records that its events seal."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sqlalchemy import Connection, Table, null, select

from steadyrate.errors import CorruptRecordError
from steadyrate.schemas.audit import Event, EventQuery
from steadyrate.store.filters import among, beyond, during, equals
from steadyrate.store.ledger import portfolio_column
from steadyrate.store.seals import readable
from steadyrate.store.tables import events

_CHAIN_SLICE = 1000


def matching(
    connection: Connection,
    visible: Collection[str] | None,
    query: EventQuery,
    after: int | None,
    limit: int,
) -> list[Event]:
    statement = select(events).where(
        among(events.c.portfolio, visible),
        equals(events.c.portfolio, query.portfolio),
        equals(events.c.actor, query.actor),
        equals(events.c.kind, query.kind and query.kind.value),
        during(events.c.at, query.since, query.until),
        beyond(events.c.sequence, after, descending=query.newest_first),
    )
    order = events.c.sequence.desc() if query.newest_first else events.c.sequence
    with readable():
        rows = connection.execute(statement.order_by(order).limit(limit))
        return [Event.model_validate(row) for row in rows]


def chain(connection: Connection) -> Iterator[tuple[int, Mapping[str, Any] | None]]:
    """Every event with its number, oldest first; None for one that cannot be read."""
    numbers = list(connection.scalars(select(events.c.sequence).order_by(events.c.sequence)))
    for start in range(0, len(numbers), _CHAIN_SLICE):
        yield from _events(connection, numbers[start : start + _CHAIN_SLICE])


def record(connection: Connection, table: Table, key: tuple[Any, ...]) -> dict[str, Any] | None:
    names = [column.name for column in table.primary_key]
    with readable():
        query = select(table).filter_by(**dict(zip(names, key, strict=True)))
        row = connection.execute(query).first()
    return row._asdict() if row else None


def record_portfolios(connection: Connection, table: Table) -> dict[tuple[Any, ...], str | None]:
    """Each record's primary key, and the portfolio that it belongs to."""
    name = portfolio_column(table)
    portfolio = table.c[name].label("owner") if name else null()
    rows = connection.execute(select(portfolio, *table.primary_key))
    return {tuple(key): owner for owner, *key in rows}


def _events(
    connection: Connection, numbers: list[int]
) -> Iterator[tuple[int, Mapping[str, Any] | None]]:
    query = select(events).where(events.c.sequence.between(numbers[0], numbers[-1]))
    try:
        with readable():
            rows = connection.execute(query.order_by(events.c.sequence)).all()
    except CorruptRecordError:
        if len(numbers) == 1:
            yield numbers[0], None
            return
        for number in numbers:
            yield from _events(connection, [number])
    else:
        yield from ((row.sequence, row._asdict()) for row in rows)
