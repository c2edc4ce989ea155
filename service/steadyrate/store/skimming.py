"""Checking thousands of records at once, at a small part of what `seals.read` takes for each."""

from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl
from sqlalchemy import Connection, Integer, Select, Table, Text, and_, cast

from steadyrate.store import seals
from steadyrate.store.tables import events


class Skim:
    """A query for text and whole numbers of records, compared in bulk with their events' details.

    The events' own hashes are not worked out. Any doubt is left to `seals.read` to settle and name.
    """

    def __init__(self, table: Table, query: Select[Any]) -> None:
        own = {at: c for at, c in enumerate(query.selected_columns) if table.c.contains_column(c)}
        self._table, self._places = table, list(own)
        self._schema = pl.Struct(
            {c.name: pl.Int64 if isinstance(c.type, Integer) else pl.String for c in own.values()}
        )
        its_event = and_(
            events.c.portfolio == table.c.portfolio,
            events.c.kind == seals.KINDS[table],
            events.c.at == table.c.created_at,
        )
        self._quick = query.add_columns(cast(events.c.details, Text)).outerjoin(events, its_event)
        self._thorough = query.add_columns(table.c.created_at)

    def read(self, connection: Connection, **parameters: object) -> Iterable[Sequence[Any]]:
        columns = list(zip(*connection.execute(self._quick, parameters).all(), strict=True))
        if not columns or self._agree(columns):
            return zip(*columns[:-1], strict=True)
        records = seals.read(connection, self._table, self._thorough, **parameters)
        return [list(record.values())[:-1] for record in records]

    def _agree(self, columns: list[tuple[Any, ...]]) -> bool:
        try:
            sealed = pl.Series(columns[-1], dtype=pl.String).str.json_decode(self._schema)
        except pl.exceptions.PolarsError:
            return False
        fields = zip(self._places, sealed.struct.unnest(), strict=True)
        return all(list(columns[place]) == values.to_list() for place, values in fields)
