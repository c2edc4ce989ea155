"""The Procrastinate queue, which hands job ids to workers. PostgreSQL only."""

from functools import cache
from pathlib import Path

import procrastinate
from procrastinate.schema import SchemaManager
from sqlalchemy import Connection, insert, select

from steadyrate.store.tables import queue_migrations

TASK_NAME = "steadyrate.job"


def enqueue(connection: Connection, job_id: str) -> None:
    """In the caller's transaction, so that a job is queued if and only if it is stored."""
    driver = connection.connection.driver_connection
    _app().configure_task(TASK_NAME, connection=driver).defer(job_id=job_id)


def migrate(connection: Connection) -> None:
    """Procrastinate ships SQL files and keeps no note of which were applied, so we do."""
    applied = set(connection.scalars(select(queue_migrations.c.name)))
    files = sorted(Path(SchemaManager.get_migrations_path()).glob("*.sql"))
    due = [file for file in files if file.name not in applied]
    if not due:
        return
    scripts = [file.read_text("utf-8") for file in due] if applied else [SchemaManager.get_schema()]
    for script in scripts:
        connection.exec_driver_sql(script, execution_options={"no_parameters": True})
    connection.execute(insert(queue_migrations), [{"name": file.name} for file in due])


@cache
def _app() -> procrastinate.App:
    return procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
