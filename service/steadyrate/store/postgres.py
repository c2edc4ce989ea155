"""PostgreSQL, through psycopg 3."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, exc, func, select

from steadyrate.store import queue
from steadyrate.store.database import WRITE_WAIT_SECONDS, Database

# Locks named by two integers never clash with those of `try_lock`, which are named by one.
_WRITE_LOCK = "SELECT pg_advisory_xact_lock(1398035033, 1)"
# An acknowledged commit must be on disk. A stricter setting than "on" is left alone.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) "
    "WHERE current_setting('synchronous_commit') = 'off'"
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


class PostgresDatabase(Database):
    embedded = False
    _driver_errors = (psycopg.OperationalError, psycopg.InterfaceError)
    _begin_write = (
        # Whatever the server's defaults: a writer must see the commit that it waited for.
        "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; "
        f"SET LOCAL lock_timeout = '{WRITE_WAIT_SECONDS}s'; "
        # A process that hangs must not keep all the others from writing.
        "SET LOCAL idle_in_transaction_session_timeout = '120s'; "
        f"{_DURABLE}; {_WRITE_LOCK}"
    )
    _begin_snapshot = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"

    def __init__(self, url: URL) -> None:
        super().__init__(_engine(url))
        # Held while the holder uses a second connection: in one pool the two could deadlock.
        self._lock_engine = _engine(url)

    @property
    def connect_arguments(self) -> dict[str, Any]:
        """For psycopg itself, which reads a URL by other rules than SQLAlchemy does."""
        _, arguments = self._engine.dialect.create_connect_args(self._engine.url)
        return {name: value for name, value in arguments.items() if name != "context"}

    @contextmanager
    def try_lock(self, name: bytes) -> Iterator[bool]:
        key = int.from_bytes(name[:8], signed=True)
        with self._reachable():
            connection = self._lock_engine.connect()
            try:
                attempt = select(func.pg_try_advisory_xact_lock(key), *_PROBE_HOLDER)
                yield bool(connection.scalar(attempt))
            finally:
                # A lost connection has let go of the lock, and the work itself may be stored.
                with suppress(exc.DBAPIError):
                    connection.rollback()
                connection.close()

    @contextmanager
    def migration(self) -> Iterator[Connection]:
        with self.write() as connection:
            yield connection
            queue.migrate(connection)

    def close(self) -> None:
        super().close()
        self._lock_engine.dispose()


def _engine(url: URL) -> Engine:
    return create_engine(
        url.set(drivername="postgresql+psycopg", query={**_CONNECTION_DEFAULTS, **url.query}),
        pool_size=5,
        max_overflow=5,
        pool_pre_ping=True,
        hide_parameters=True,
    )
