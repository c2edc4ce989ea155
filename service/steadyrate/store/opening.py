"""Opening a database, and bringing its schema up to date."""

import re
from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Connection, exc, make_url

from steadyrate.errors import ConflictError, InvalidInputError
from steadyrate.store import queue
from steadyrate.store.database import Database
from steadyrate.store.postgres import PostgresDatabase
from steadyrate.store.sqlite import SqliteDatabase

_SEVERAL_HOSTS = re.compile(r"postgres(ql)?://([^@/]*@)?[^@/?]*,[^@/?]*([/?][^@]*)?")


def open_database(url: str) -> Database:
    """No connection is made until one is needed."""
    try:
        parsed = _as_libpq_reads(url) if _SEVERAL_HOSTS.fullmatch(url) else make_url(url)
    except (exc.ArgumentError, ProgrammingError, ValueError):
        parsed = None
    if parsed and parsed.get_backend_name() == "sqlite":
        return SqliteDatabase(parsed)
    if parsed and parsed.get_backend_name() in {"postgresql", "postgres"}:
        if "@" in (parsed.host or ""):
            # The rest of the password would be taken for the host, and logged as one.
            raise InvalidInputError(
                "Write @ as %40 in the password of STEADYRATE_DATABASE_URL, or set PGPASSWORD."
            )
        return PostgresDatabase(parsed)
    raise InvalidInputError(
        "STEADYRATE_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME."
    )


def migrate(database: Database, upgrade: queue.Upgrade = queue.Upgrade.NONE) -> str:
    """Apply what is missing, all or nothing, and give the revision. Safe to run in parallel."""
    with database.migration() as connection:
        found = _revision(connection)
        if found is not None and found not in _revisions():
            raise ConflictError(
                f"The database is at revision {found}, from a newer Steadyrate. Upgrade this one."
            )
        if found != _revisions()[0]:
            config = _config()
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        if not database.embedded:
            queue.migrate(connection, upgrade)
    return _revisions()[0]


def is_migrated(database: Database) -> bool:
    """A revision from a newer release counts, so that old replicas serve through an upgrade."""
    with database.read() as connection:
        return _revision(connection) not in (None, *_revisions()[1:])


def _as_libpq_reads(url: str) -> URL:
    options = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    return URL.create("postgresql", password=options.pop("password", None), query=options)


def _revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


@cache
def _revisions() -> tuple[str, ...]:
    """Newest first."""
    scripts = ScriptDirectory.from_config(_config())
    return tuple(script.revision for script in scripts.walk_revisions())


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", "steadyrate_migrations:.")
    return config
