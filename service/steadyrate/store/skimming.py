"""Checking thousands of records at once, at a small part of what `seals.read` takes for each."""

from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

import orjson
from sqlalchemy import Connection, Select, Table, Text, and_, cast

from steadyrate.store import seals
from steadyrate.store.tables import events


class Skim:
    """A query for text and whole numbers of records, compared in bulk with their events' details.

    The events' own hashes are not worked out. Any doubt is left to `seals.read` to settle and name.
    """

    def __init__(self, table: Table, query: Select[Any]) -> None:
        own = {at: c for at, c in enumerate(query.selected_columns) if table.c.contains_column(c)}
        self._table, self._as_stored = table, itemgetter(*own)
        self._as_sealed = itemgetter(*(column.name for column in own.values()))
        its_event = and_(
            events.c.portfolio == table.c.portfolio,
            events.c.kind == seals.KINDS[table],
            events.c.at == table.c.created_at,
        )
        self._quick = query.add_columns(cast(events.c.details, Text)).outerjoin(events, its_event)
        self._thorough = query.add_columns(table.c.created_at)

    def read(self, connection: Connection, **parameters: object) -> Iterable[Sequence[Any]]:
        with connection.execute(self._quick, parameters) as result:
            rows = result.cursor.fetchall()  # SQLAlchemy's own rows would take a third longer
        if self._agree(rows):
            return (row[:-1] for row in rows)
        records = seals.read(connection, self._table, self._thorough, **parameters)
        return [list(record.values())[:-1] for record in records]

    def _agree(self, rows: Sequence[Sequence[Any]]) -> bool:
        as_stored, as_sealed = self._as_stored, self._as_sealed
        try:
            return all(as_stored(row) == as_sealed(orjson.loads(row[-1])) for row in rows)
        except (ValueError, TypeError, KeyError):
            return False
