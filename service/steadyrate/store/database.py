"""Transactions, with the same guarantees on either engine."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, ClassVar

from sqlalchemy import Connection, Engine, Select, exc

from steadyrate.errors import UnavailableError
from steadyrate.store.bulk import Rows, insert_frame

logger = logging.getLogger(__name__)

WRITE_WAIT_SECONDS = 30
BUSY = "The database is busy. Send the request again shortly."
_FEW_ROWS = 2_000


class Database(ABC):
    """One writer at a time across all processes, beside any number of readers.

    The audit trail is a single chain, so writes could not overlap anyway. Slow work is done
    before `write` is entered.
    """

    embedded: ClassVar[bool]
    """Reads do not leave this process, and there is no job queue."""

    _driver_errors: ClassVar[tuple[type[Exception], ...]]
    _begin_read: ClassVar[str | None]
    _begin_write: ClassVar[str]
    _begin_snapshot: ClassVar[str]

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # Writers queue here, where they hold no connection that a reader could use.
        self._writer = threading.Semaphore()
        # Those who send their rows first do hold one, so they are too few to empty the pool.
        self._stagers = threading.Semaphore(2)

    def read(self) -> AbstractContextManager[Connection]:
        return self._begun(self._begin_read)

    def snapshot(self) -> AbstractContextManager[Connection]:
        """Read all tables as they stood at one moment."""
        return self._begun(self._begin_snapshot)

    @contextmanager
    def write(self, rows: Rows | None = None) -> Iterator[Connection]:
        """Commit, with `rows`, when the block ends, or store nothing if it raises."""
        if rows and rows.frame.height > _FEW_ROWS:
            with (
                _holding(self._stagers),
                self._begun(None) as connection,
                self._staged(connection, rows) as begin,
                self._as_only_writer(),
            ):
                begin()
                yield connection
                connection.commit()
            return
        with self._as_only_writer(), self._begun(self._begin_write) as connection:
            yield connection
            if rows:
                insert_frame(connection, *rows)
            connection.commit()

    def _as_only_writer(self) -> AbstractContextManager[None]:
        return _holding(self._writer)

    @abstractmethod
    def _staged(
        self, connection: Connection, rows: Rows
    ) -> AbstractContextManager[Callable[[], object]]:
        """Send the rows while others still write. What is given then takes the write lock."""

    @abstractmethod
    def find_all(
        self, query: Select[Any], parameters: Mapping[str, object]
    ) -> list[dict[str, Any]]:
        """Rows of plain text and numbers, by their keys. `query` must be a constant."""

    @abstractmethod
    def try_lock(self, name: bytes) -> AbstractContextManager[bool]:
        """Hold a lock that all processes see and that dies with this one; False if it is taken."""

    @abstractmethod
    def migration(self) -> AbstractContextManager[Connection]:
        """Like `write`, for a database that may be new."""

    @abstractmethod
    def takes_writes(self) -> bool: ...

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _begun(self, begin: str | None) -> Iterator[Connection]:
        """Both drivers are told to leave BEGIN to us."""
        with self._reachable(), self._engine.connect() as connection:
            if begin:
                connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
            raise unavailable(getattr(error, "orig", error)) from error
        except exc.DBAPIError as error:
            if error.connection_invalidated:
                raise unavailable(error.orig) from error
            raise
        except self._driver_errors as error:
            raise unavailable(error) from error


@contextmanager
def _holding(places: threading.Semaphore) -> Iterator[None]:
    if not places.acquire(timeout=WRITE_WAIT_SECONDS):
        raise UnavailableError(BUSY)
    try:
        yield
    finally:
        places.release()


def unavailable(cause: object) -> UnavailableError:
    # The cause may name hosts and users, which is for the operator and not for callers.
    # Its later lines may quote the row that was being written.
    logger.warning("database unavailable", extra={"cause": str(cause).partition("\n")[0]})
    return UnavailableError(
        "The database is away, busy or read-only. Send the request again shortly."
    )
