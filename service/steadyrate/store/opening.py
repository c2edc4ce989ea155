"""Opening a database, and bringing its schema up to date."""

from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc, make_url

from steadyrate.errors import ConflictError, InvalidInputError
from steadyrate.store.database import Database
from steadyrate.store.postgres import PostgresDatabase
from steadyrate.store.sqlite import SqliteDatabase


def open_database(url: str) -> Database:
    """No connection is made until one is needed."""
    try:
        parsed = make_url(url)
    except (exc.ArgumentError, ValueError):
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


def migrate(database: Database) -> str:
    """Apply what is missing, all or nothing, and give the revision. Safe to run in parallel."""
    with database.migration() as connection:
        found = _revision(connection)
        if found is not None and found not in _revisions():
            raise ConflictError(
                f"The database is at revision {found}, from a newer Steadyrate. Upgrade this one."
            )
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    return _revisions()[0]


def is_migrated(database: Database) -> bool:
    """A revision from a newer release counts, so that old replicas serve through an upgrade."""
    with database.read() as connection:
        return _revision(connection) not in (None, *_revisions()[1:])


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
