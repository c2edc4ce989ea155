"""A PostgreSQL server on loopback that asks for a password, and that a test may stop."""

import secrets
from contextlib import contextmanager
from urllib.parse import quote

import psycopg
from psycopg import sql

from tests.postgres import Postgres

PASSWORD = "hush p@ss:w/rd?#%41&+$"


class Cluster(Postgres):
    @contextmanager
    def away(self, mode):
        self.stop(mode)
        try:
            yield
        finally:
            self.start()

    def new_database(self, name=None):
        """Its URL. Its owner has the same name, and is no superuser."""
        name = name or f"test_{secrets.token_hex(4)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            for statement in (
                "CREATE ROLE {0} LOGIN PASSWORD {1}",
                "CREATE DATABASE {0} OWNER {0}",
            ):
                connection.execute(sql.SQL(statement).format(sql.Identifier(name), PASSWORD))
        return f"postgresql://{name}:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{name}"


def started_cluster(standby_of=None):
    # Commits are left unflushed for as long as possible, unless the service asks otherwise.
    careless = {"synchronous_commit": "off", "wal_writer_delay": "10s"}
    return Cluster.started(standby_of=standby_of, listen_addresses="127.0.0.1", **careless)
