"""Ways to hold up or break the service's work at a chosen step, from inside PostgreSQL."""

import secrets
from contextlib import contextmanager

import psycopg

from tests.servers import wait_until

_GATE = 7


@contextmanager
def before(database_url, change, action):
    """Run a PL/pgSQL statement before each row of a change such as "INSERT ON runs"."""
    name = f"obstacle_{secrets.token_hex(4)}"
    with psycopg.connect(database_url, autocommit=True) as connection:
        connection.execute(
            f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN {action}; RETURN NEW; END $$"
        )
        connection.execute(
            f"CREATE TRIGGER {name} BEFORE {change} FOR EACH ROW EXECUTE FUNCTION {name}()"
        )
        try:
            yield
        finally:
            connection.execute(f"DROP FUNCTION {name} CASCADE")


@contextmanager
def held_before(database_url, change):
    """The change waits until the block ends. Gives a function that waits for it to get there."""
    with (
        before(database_url, change, f"PERFORM pg_advisory_xact_lock({_GATE})"),
        _holding(database_url, f"SELECT pg_advisory_xact_lock({_GATE})") as reached,
    ):
        yield reached


def claims_held_back(database_url):
    """Like `held_before`, for the reading of claims, which leaves others free to write."""
    return _holding(database_url, "LOCK TABLE batch_parts")


@contextmanager
def _holding(database_url, lock):
    waiting = "SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
    connection = psycopg.connect(database_url)
    try:
        connection.execute(lock)
        yield lambda: wait_until(lambda: connection.execute(waiting).fetchone(), "work to be held")
    finally:
        connection.close()
