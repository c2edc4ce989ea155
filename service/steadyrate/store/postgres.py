"""PostgreSQL, through psycopg 3."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import cache, partial
from typing import Any

import psycopg
from psycopg.errors import InsufficientPrivilege, ReadOnlySqlTransaction
from psycopg.rows import dict_row
from sqlalchemy import URL, Connection, Engine, Select, create_engine, event, exc, func, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.pool import ConnectionPoolEntry

from steadyrate.errors import UnavailableError
from steadyrate.store.bulk import Rows, insert_frame, psycopg_of
from steadyrate.store.database import WRITE_WAIT_SECONDS, Database, unavailable

# Set for each transaction, in the round trip of its BEGIN: a pooler keeps nothing between two.
_SETTINGS = (
    # Floats with all their digits, and times as psycopg can read them.
    "SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO; "
    # A reader decodes between its queries, and the holder of a lock is idle throughout.
    "SET LOCAL idle_in_transaction_session_timeout = 0"
)
# Locks named by two integers never clash with those of `try_lock`, which are named by one.
_WRITE_LOCK = "SELECT pg_advisory_xact_lock(1398035033, 1)"
# An acknowledged commit must be on disk. A stricter setting than "on" is left alone.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) "
    "WHERE current_setting('synchronous_commit') = 'off'"
)
_BECOME_WRITER = (
    f"SET LOCAL lock_timeout = '{WRITE_WAIT_SECONDS}s'; "
    # A process that hangs must not keep all the others from writing.
    "SET LOCAL idle_in_transaction_session_timeout = '120s'; "
    f"{_DURABLE}; {_WRITE_LOCK}"
)
# A host that vanishes sends no reset. Either end would wait for hours, with its locks held.
_PROBE_HOLDER = [
    func.set_config(f"tcp_keepalives_{name}", value, True)
    for name, value in {"idle": "15", "interval": "5", "count": "9"}.items()
]
_CONNECTION_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "15",
    "keepalives_interval": "5",
    "tcp_user_timeout": "60000",
}
# The server takes no writes, or none from this role.
_READ_ONLY = (ReadOnlySqlTransaction, InsufficientPrivilege)
_TRUSTED_SECONDS = 0.02
_DRIVER_OPTIONS = {
    "autocommit": True,
    "client_encoding": "utf8",
    # Behind a pooler, the next transaction may be on a connection that has not prepared it.
    "prepare_threshold": None,
}


class PostgresDatabase(Database):
    embedded = False
    _driver_errors = (psycopg.OperationalError, psycopg.InterfaceError)
    # Whatever the server's default: a writer must see the commit that it waited for.
    _begin_read = f"BEGIN ISOLATION LEVEL READ COMMITTED; {_SETTINGS}"
    _begin_write = f"{_begin_read}; {_BECOME_WRITER}"
    _begin_snapshot = f"BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; {_SETTINGS}"

    def __init__(self, url: URL) -> None:
        super().__init__(_engine(url))
        # Held while the holder uses a second connection: in one pool the two could deadlock.
        self._lock_engine = _engine(url)
        self._compiled = cache(lambda query: str(query.compile(self._engine)).encode())

    @property
    def connect_arguments(self) -> dict[str, Any]:
        """For psycopg itself, which reads a URL by other rules than SQLAlchemy does."""
        _, arguments = self._engine.dialect.create_connect_args(self._engine.url)
        given = {name: value for name, value in arguments.items() if name != "context"}
        return given | _DRIVER_OPTIONS

    def find_all(
        self, query: Select[Any], parameters: Mapping[str, object]
    ) -> list[dict[str, Any]]:
        """With no transaction around it, and in binary, which no setting respells."""
        with self._begun(None) as connection:
            cursor = psycopg_of(connection).cursor(binary=True, row_factory=dict_row)
            with closing(cursor):
                return cursor.execute(self._compiled(query), parameters).fetchall()

    @contextmanager
    def _staged(self, connection: Connection, rows: Rows) -> Iterator[Callable[[], object]]:
        """In the write's own transaction, which nobody sees into."""
        connection.exec_driver_sql(self._begin_read)
        try:
            insert_frame(connection, *rows)
        except _READ_ONLY as error:  # COPY goes past SQLAlchemy's handler
            connection.invalidate()
            raise unavailable(error) from error
        yield partial(connection.exec_driver_sql, _BECOME_WRITER)

    def takes_writes(self) -> bool:
        with self._begun(None) as connection:
            is_read_only = connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on"
            if is_read_only:
                connection.invalidate()  # another of the hosts may take writes by now
        return not is_read_only

    @contextmanager
    def try_lock(self, name: bytes) -> Iterator[bool]:
        key = int.from_bytes(name[:8], signed=True)
        with self._reachable():
            connection = self._lock_engine.connect()
            try:
                connection.exec_driver_sql(self._begin_read)
                attempt = select(func.pg_try_advisory_xact_lock(key), *_PROBE_HOLDER)
                yield bool(connection.scalar(attempt))
            finally:
                # A lost connection has let go of the lock, and the work itself may be stored.
                with suppress(exc.DBAPIError):
                    connection.rollback()
                connection.close()

    def migration(self) -> AbstractContextManager[Connection]:
        return self.write()

    def close(self) -> None:
        super().close()
        self._lock_engine.dispose()


async def configure_for_queue(connection: psycopg.AsyncConnection[Any]) -> None:
    """Procrastinate reads times too. PgBouncer keeps this setting for each of its clients."""
    await connection.execute("SET DateStyle = ISO")


def _engine(url: URL) -> Engine:
    options: dict[str, Any] = {**_CONNECTION_DEFAULTS, **url.query}
    hosts = url.normalized_query.get("host", ())
    if len(hosts) > 1 or "," in "".join(hosts):
        options.setdefault("target_session_attrs", "read-write")
    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query=options),
        connect_args=_DRIVER_OPTIONS,
        pool_size=5,
        max_overflow=5,
        pool_use_lifo=True,
        hide_parameters=True,
    )
    event.listen(engine, "connect", _require_utf8, insert=True)
    event.listen(engine, "checkin", _note_return)
    event.listen(engine, "checkout", _ping_if_idle)
    event.listen(engine, "handle_error", _leave_if_read_only)
    return engine


def _require_utf8(connection: psycopg.Connection[Any], _record: object) -> None:
    encoding = connection.info.parameter_status("server_encoding")
    if encoding != "UTF8":
        connection.close()
        raise UnavailableError(
            f"The database's encoding is {encoding}, in which labels are lost or sort otherwise. "
            "Use one that was made by CREATE DATABASE with ENCODING 'UTF8' TEMPLATE template0."
        )


def _note_return(_connection: object, record: ConnectionPoolEntry) -> None:
    record.info["returned"] = time.monotonic()


def _ping_if_idle(
    connection: psycopg.Connection[Any], record: ConnectionPoolEntry, _proxy: object
) -> None:
    """The pool's own ping would double the round trips of lookups that follow each other."""
    now = time.monotonic()
    if now - record.info.get("returned", now) > _TRUSTED_SECONDS:
        try:
            connection.execute(";")
        except psycopg.Error as error:
            raise exc.InvalidatePoolError from error


def _leave_if_read_only(context: ExceptionContext) -> None:
    """As if the server had gone: the caller tries again, and so do we, among all the hosts."""
    if isinstance(context.original_exception, _READ_ONLY):
        context.is_disconnect = True
