"""How a release's database is kept on each engine, and brought back.

PostgreSQL's is a plain dump of everything, the queue's schema included: that part is the work of
Procrastinate's authors, under the MIT licence.
"""

import gzip
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*") if path.is_dir())
DATABASE = {"sqlite": "steadyrate.db", "postgresql": "postgresql.sql.gz"}
EXPECTED = {"sqlite": "expected.json", "postgresql": "postgresql.json"}


def save_sqlite(url, file):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
        connection.execute("VACUUM INTO ?", [str(file)])


def restore_sqlite(file, url):
    shutil.copy(file, url.removeprefix("sqlite:///"))


def save_postgresql(server, url, file):
    dump = _run(server, "pg_dump", "--no-owner", "--no-privileges", url)
    file.write_bytes(gzip.compress(dump))


def restore_postgresql(server, file, url):
    options = ("--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1", "--file=-")
    _run(server, "psql", *options, url, input=gzip.decompress(file.read_bytes()))


def _run(server, program, *arguments, **options):
    line = [server.bin_path / program, *arguments]
    return subprocess.run(line, stdout=subprocess.PIPE, check=True, timeout=120, **options).stdout
