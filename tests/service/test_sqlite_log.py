"""A large write is answered once it is in SQLite's log, and is copied into the database aside."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import text

from steadyrate.store.sqlite import SqliteDatabase
from tests.servers import operator, wait_until

LARGE = 20 * 2**20


def write(database, size):
    with database.write() as connection:
        connection.execute(text("CREATE TABLE IF NOT EXISTS blobs (content)"))
        connection.execute(
            text("INSERT INTO blobs VALUES (:content)"), {"content": os.urandom(size)}
        )


def test_a_large_write_reaches_the_database_file_with_no_later_write(tmp_path):
    file = tmp_path / "large.db"
    with operator(f"sqlite:///{file}") as context:
        write(context.database, LARGE)
        wait_until(lambda: file.stat().st_size > LARGE, "the checkpoint")


def test_a_large_write_outlasts_a_crash_before_it_is_copied(tmp_path, monkeypatch):
    monkeypatch.setattr(SqliteDatabase, "_checkpoint", lambda _: None)
    file, left = tmp_path / "large.db", tmp_path / "left.db"
    with operator(f"sqlite:///{file}") as context:
        write(context.database, LARGE)
        assert file.stat().st_size < LARGE
        for ending in ("", "-wal"):
            shutil.copy(f"{file}{ending}", f"{left}{ending}")
    with closing(sqlite3.connect(left)) as connection:
        assert connection.execute("SELECT length(content) FROM blobs").fetchall() == [(LARGE,)]


def test_the_log_starts_over_while_small_writes_follow_a_large_one(tmp_path):
    file = tmp_path / "large.db"
    with operator(f"sqlite:///{file}") as context:
        write(context.database, LARGE)
        wait_until(lambda: file.stat().st_size > LARGE, "the checkpoint")
        for _ in range(60):
            write(context.database, 2**20)
        assert Path(f"{file}-wal").stat().st_size < 2 * LARGE
