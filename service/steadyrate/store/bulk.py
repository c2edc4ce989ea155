"""Bulk data in and out, by each driver's quickest route."""

from typing import Any, NamedTuple, cast

import polars as pl
import psycopg
from sqlalchemy import Connection, Select, Table, TableClause, func, select

from steadyrate import budget
from steadyrate_core.interruption import checkpoint

# Converting a slice holds the GIL, which a round of lookups asks for dozens of times.
_READ_ROWS = 125
_INSERT_ROWS = 1_000
_COPY_ROWS = 50_000
# With room for what is made of the frame, and for a second run beside it.
_MEMORY_PER_CELL = 50


class Rows(NamedTuple):
    """What belongs to a new record, and that nothing but the record leads to."""

    table: Table
    frame: pl.DataFrame


def insert_frame(connection: Connection, table: TableClause, frame: pl.DataFrame) -> None:
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(map(quote, frame.columns))})"
    if connection.dialect.name == "postgresql":
        _copy(connection, target, frame)
    else:
        _insert_rows(connection, target, frame)


def select_frame(connection: Connection, query: Select[Any], schema: pl.Schema) -> pl.DataFrame:
    count = connection.execute(select(func.count()).select_from(query.order_by(None).subquery()))
    budget.reserve("groups", count.scalar_one() * len(schema) * _MEMORY_PER_CELL)
    frames = []
    for rows in connection.execute(query).partitions(_READ_ROWS):
        checkpoint()
        frames.append(pl.DataFrame(list(map(tuple, rows)), schema, orient="row"))
    return pl.concat(frames, rechunk=True) if frames else pl.DataFrame(schema=schema)


def select_blob(connection: Connection, query: Select[Any]) -> object:
    if connection.dialect.name != "postgresql":
        return connection.scalar(query)
    # SQLAlchemy asks for results as text, in which bytes travel as hexadecimal.
    compiled = query.compile(connection)
    [blob] = psycopg_of(connection).execute(str(compiled).encode(), compiled.params, binary=True)
    return blob[0]


def psycopg_of(connection: Connection) -> psycopg.Connection[Any]:
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def _copy(connection: Connection, target: str, frame: pl.DataFrame) -> None:
    statement = f"COPY {target} FROM STDIN (FORMAT csv)".encode()
    with psycopg_of(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for rows in frame.iter_slices(_COPY_ROWS):
            checkpoint()
            copy.write(rows.write_csv(include_header=False, quote_style="non_numeric"))


def _insert_rows(connection: Connection, target: str, frame: pl.DataFrame) -> None:
    # Many rows to a statement: the driver gives up the GIL for each statement, and on a busy
    # server it waits milliseconds to get it back.
    row = f"({', '.join('?' * frame.width)})"
    for rows in frame.iter_slices(_INSERT_ROWS):
        checkpoint()
        values = [None] * (rows.height * rows.width)
        for at, column in enumerate(rows):  # in half the time that it takes by rows
            values[at :: rows.width] = column.to_list()
        statement = f"INSERT INTO {target} VALUES {', '.join([row] * rows.height)}"
        connection.exec_driver_sql(statement, tuple(values))
