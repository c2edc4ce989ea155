"""Transactions, with the same guarantees on either engine."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import ClassVar

from sqlalchemy import Connection, Engine, exc

from steadyrate.errors import UnavailableError

logger = logging.getLogger(__name__)

WRITE_WAIT_SECONDS = 30


class Database(ABC):
    """One writer at a time across all processes, beside any number of readers.

    The audit trail is a single chain, so writes could not overlap anyway. Slow work is done
    before `write` is entered.
    """

    embedded: ClassVar[bool]
    """Reads do not leave this process, and there is no job queue."""

    _driver_errors: ClassVar[tuple[type[Exception], ...]]
    _begin_write: ClassVar[str]
    _begin_snapshot: ClassVar[str]

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # Writers queue here, where they hold no connection that a reader could use.
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._reachable(), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Read all tables as they stood at one moment."""
        with self.read() as connection:
            connection.exec_driver_sql(self._begin_snapshot)
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Commit when the block ends, or store nothing if it raises."""
        if not self._writer.acquire(timeout=WRITE_WAIT_SECONDS):
            raise UnavailableError("The database is busy. Send the request again shortly.")
        try:
            with self.read() as connection:
                connection.exec_driver_sql(self._begin_write)
                yield connection
                connection.commit()
        finally:
            self._writer.release()

    @abstractmethod
    def try_lock(self, name: bytes) -> AbstractContextManager[bool]:
        """Hold a lock that all processes see and that dies with this one; False if it is taken."""

    @abstractmethod
    def migration(self) -> AbstractContextManager[Connection]:
        """Like `write`, for a database that may be new."""

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
            raise _unavailable(getattr(error, "orig", error)) from error
        except self._driver_errors as error:
            raise _unavailable(error) from error


def _unavailable(cause: object) -> UnavailableError:
    # The cause may name hosts and users, which is for the operator and not for callers.
    logger.warning("database unavailable", extra={"cause": str(cause)})
    return UnavailableError("The database is away or busy. Send the request again shortly.")
