"""The Procrastinate queue, which hands job ids to workers. PostgreSQL only."""

from enum import Enum, auto
from functools import cache
from pathlib import Path

import procrastinate
from procrastinate.schema import SchemaManager
from sqlalchemy import Connection, insert, select

from steadyrate.errors import ConflictError
from steadyrate.store.tables import queue_migrations

TASK_NAME = "steadyrate.job"


class Upgrade(Enum):
    """How far the tables of an earlier Procrastinate may be changed."""

    NONE = auto()
    BESIDE_OLD = auto()
    """As far as this version needs. What only takes away from earlier ones is left."""
    WHOLE = auto()


def enqueue(connection: Connection, job_id: str) -> None:
    """In the caller's transaction, so that a job is queued if and only if it is stored."""
    driver = connection.connection.driver_connection
    _app().configure_task(TASK_NAME, connection=driver).defer(job_id=job_id)


def migrate(connection: Connection, upgrade: Upgrade) -> None:
    """Procrastinate ships SQL files and keeps no note of which were applied, so we do."""
    applied = set(connection.scalars(select(queue_migrations.c.name)))
    files = sorted(Path(SchemaManager.get_migrations_path()).glob("*.sql"))
    due = [file for file in files if file.name not in applied]
    while applied and upgrade is not Upgrade.WHOLE and due and "_post_" in due[-1].name:
        due.pop()
    if not due:
        return
    if applied and upgrade is Upgrade.NONE:
        raise ConflictError(
            "The job queue is from an earlier Procrastinate. Run steadyrate migrate to upgrade it."
        )
    scripts = [file.read_text("utf-8") for file in due] if applied else [SchemaManager.get_schema()]
    for script in scripts:
        connection.exec_driver_sql(script, execution_options={"no_parameters": True})
    connection.execute(insert(queue_migrations), [{"name": file.name} for file in due])


@cache
def _app() -> procrastinate.App:
    return procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
