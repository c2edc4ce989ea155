"""SQLite: a write-ahead log, synced in full at each commit."""

import os
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from operator import methodcaller
from pathlib import Path
from threading import Thread
from typing import Any

from filelock import FileLock, Timeout
from sqlalchemy import (
    URL,
    Connection,
    PoolProxiedConnection,
    Select,
    column,
    create_engine,
    event,
    insert,
    select,
    table,
)
from sqlalchemy.dialects import sqlite

from steadyrate.errors import InvalidInputError, UnavailableError
from steadyrate.store.bulk import Rows, insert_frame
from steadyrate.store.database import BUSY, WRITE_WAIT_SECONDS, Database, unavailable

_LOG_BYTES = 2**24
_FOR_EVER = -1


class SqliteDatabase(Database):
    embedded = True
    _driver_errors = (sqlite3.OperationalError,)
    _begin_read = None
    _begin_write = "BEGIN IMMEDIATE"
    _begin_snapshot = "BEGIN"

    def __init__(self, url: URL) -> None:
        if url.database in {None, "", ":memory:"}:
            raise InvalidInputError(
                "A database in memory would lose its records. Name a file: sqlite:///steadyrate.db"
            )
        self._path = Path(str(url.database)).resolve()
        if not self._path.parent.is_dir():
            raise InvalidInputError(f"The database's folder {self._path.parent} does not exist.")
        self._locks = self._path.with_name(f"{self._path.name}-locks")
        self._log = self._path.with_name(f"{self._path.name}-wal")
        engine = create_engine(
            url,
            # The driver's own BEGIN would come too late to take the write lock.
            connect_args={"isolation_level": None, "timeout": WRITE_WAIT_SECONDS},
            max_overflow=-1,
            hide_parameters=True,
        )
        event.listen(engine, "connect", _configure)
        super().__init__(engine)
        self._finders: list[PoolProxiedConnection] = []
        self._checkpointer = Thread()

    def find_all(
        self, query: Select[Any], parameters: Mapping[str, object]
    ) -> list[dict[str, Any]]:
        """Straight through the driver: the pool and SQLAlchemy take ten times a read's time."""
        sql, names = _compiled(query)
        with self._reachable():
            finder = self._idle_finder()
            try:
                rows = finder.execute(sql, parameters).fetchall()
            finally:
                self._finders.append(finder)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def _idle_finder(self) -> PoolProxiedConnection:
        """The one that was used last, since its cache is the warmest."""
        with suppress(IndexError):
            return self._finders.pop()
        finder = self._engine.raw_connection()
        finder.execute("PRAGMA cache_size = -32768")  # in KiB
        return finder

    @contextmanager
    def _staged(self, connection: Connection, rows: Rows) -> Iterator[Callable[[], object]]:
        """In a temporary table, from which SQLite copies them several times as fast."""
        names = rows.frame.columns
        staging = table("staging", *map(column, names))

        def begin() -> None:
            connection.exec_driver_sql(self._begin_write)
            connection.execute(insert(rows.table).from_select(names, select(staging)))

        # With no name it is a temporary file. Unlike `temp`, it goes while the connection stays.
        connection.exec_driver_sql("ATTACH '' AS aside")
        try:
            listed = ", ".join(map(connection.dialect.identifier_preparer.quote, names))
            connection.exec_driver_sql("PRAGMA aside.journal_mode = OFF")
            connection.exec_driver_sql(f"CREATE TABLE aside.staging ({listed})")
            insert_frame(connection, staging, rows.frame)
            yield begin
        except BaseException:
            connection.invalidate()
            raise
        connection.exec_driver_sql("DETACH aside")

    @contextmanager
    def _as_only_writer(self) -> Iterator[None]:
        """A write is safe once it is in the log, so a long log is copied into the database aside.

        No process writes until that is done. Before 3.51.3 SQLite could lose such a write, and
        while they keep coming the log never starts over.
        """
        with super()._as_only_writer(), ExitStack() as held:
            held.enter_context(self._lock_writes())
            yield
            if self._log.exists() and self._log.stat().st_size > _LOG_BYTES:
                self._checkpointer = Thread(target=self._checkpoint, args=[held.pop_all()])
                try:
                    self._checkpointer.start()
                except RuntimeError:  # no thread is to be had, but the write stands
                    self._checkpointer.run()

    def _lock_writes(self) -> AbstractContextManager[object]:
        try:
            return self._lock("write", WRITE_WAIT_SECONDS)
        except Timeout:
            raise UnavailableError(BUSY) from None

    def _lock(self, name: str, seconds: float) -> AbstractContextManager[object]:
        """Open to all, or one command that was run as root would shut the service out."""
        try:
            with suppress(FileExistsError):
                self._locks.mkdir()
                _give_to_owner_of(self._path, self._locks)
            lock = FileLock(self._locks / name, mode=0o666, thread_local=False)
            return lock.acquire(seconds, poll_interval=0.002)
        except Timeout:  # which is an OSError too
            raise
        except OSError as error:
            raise unavailable(error) from error

    def _checkpoint(self, write_lock: ExitStack) -> None:
        """A failure is logged, and what it leaves in the log is copied after the next write."""
        with write_lock, suppress(UnavailableError), self.read() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)")

    def takes_writes(self) -> bool:
        return os.access(self._path, os.W_OK)

    def close(self) -> None:
        if self._checkpointer.is_alive():
            self._checkpointer.join()
        while self._finders:
            self._finders.pop().close()
        super().close()

    @contextmanager
    def try_lock(self, name: bytes) -> Iterator[bool]:
        try:
            held = self._lock(name.hex(), 0)
        except Timeout:
            yield False
            return
        with held:
            try:
                yield True
            finally:
                # Windows refuses while it is held, and filelock removes it there on release.
                with suppress(FileNotFoundError, PermissionError):
                    (self._locks / name.hex()).unlink()

    @contextmanager
    def migration(self) -> Iterator[Connection]:
        # Switching to WAL fails at once, without waiting, if another process is doing the same.
        with self._lock("migration", _FOR_EVER):
            with self.read() as connection:
                # It only takes on a new file. Batches are stored a quarter sooner than with 4 KiB.
                connection.exec_driver_sql("PRAGMA page_size = 16384")
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            with self.write() as connection:
                yield connection


def _give_to_owner_of(file: Path, folder: Path) -> None:
    """As SQLite does with its log. Only root may, and a new database has no file yet."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            owner = file.stat()
            os.chown(folder, owner.st_uid, owner.st_gid, follow_symlinks=False)


@cache
def _compiled(query: Select[Any]) -> tuple[str, list[str]]:
    sql = query.compile(dialect=sqlite.dialect(paramstyle="named"))
    return str(sql), query.selected_columns.keys()


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    # Damaged text must fail its hash. By default it fails the query, and is quoted in the log.
    connection.text_factory = methodcaller("decode", "utf-8", "replace")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    # When the log starts over it is cut back to this, so only a longer one needs a checkpoint.
    connection.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
