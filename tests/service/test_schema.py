import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from steadyrate.errors import ConflictError, InvalidInputError
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.store import premiums, tables
from steadyrate.store.opening import open_database
from tests.servers import operator


def test_the_migrations_make_what_the_models_describe(database_url):
    def is_ours(name, kind, _parents):
        return kind != "table" or not name.startswith("procrastinate_")

    with operator(database_url) as context, context.database.read() as connection:
        migrated = MigrationContext.configure(connection, opts={"include_name": is_ours})
        assert compare_metadata(migrated, tables.metadata) == []


def test_every_field_of_a_group_is_stored():
    assert premiums.SCHEMA.names() == [*GroupPremium.model_fields, "levels"]


def test_a_database_from_a_newer_release_is_left_alone(database_url):
    with operator(database_url) as context:
        with context.database.write() as connection:
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
        with pytest.raises(ConflictError, match="newer"):
            context.service.migrate()


@pytest.mark.parametrize("url", ["sqlite://", "sqlite:///:memory:", "mysql://host/db", "a file"])
def test_a_database_that_would_not_keep_the_records_is_refused(url):
    with pytest.raises(InvalidInputError, match="sqlite:///"):
        open_database(url)
