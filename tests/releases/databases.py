"""How a release's database is kept on each engine, and brought back.

PostgreSQL's is a plain dump of everything, the queue's schema included: that part is the work of
Procrastinate's authors, under the MIT licence.
"""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from tests import postgres

RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*") if path.is_dir())
DATABASE = {"sqlite": "steadyrate.db", "postgresql": "postgresql.sql.gz"}
EXPECTED = {"sqlite": "expected.json", "postgresql": "postgresql.json"}


def save_sqlite(url, file):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
        connection.execute("VACUUM INTO ?", [str(file)])


def save_postgresql(url, file):
    dump = postgres.run("pg_dump", "--no-owner", "--no-privileges", url)
    file.write_bytes(gzip.compress(dump))


def restore(release, engine, url):
    """Into an empty database."""
    file = release / DATABASE[engine]
    if engine == "sqlite":
        shutil.copy(file, url.removeprefix("sqlite:///"))
    else:
        options = ("--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1", "--file=-")
        postgres.run("psql", *options, url, input=gzip.decompress(file.read_bytes()))
