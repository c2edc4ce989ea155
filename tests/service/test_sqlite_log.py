"""A large write is answered once it is in SQLite's log, and is copied into the database aside."""

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from threading import Event, Thread
from unittest.mock import patch

import polars as pl
import pytest
from sqlalchemy import Column, Integer, MetaData, Table, text

from steadyrate.errors import UnavailableError
from steadyrate.store import sqlite
from steadyrate.store.bulk import Rows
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
    monkeypatch.setattr(SqliteDatabase, "_checkpoint", lambda _, lock: lock.close())
    file, left = tmp_path / "large.db", tmp_path / "left.db"
    with operator(f"sqlite:///{file}") as context:
        write(context.database, LARGE)
        assert file.stat().st_size < LARGE
        for ending in ("", "-wal"):
            shutil.copy(f"{file}{ending}", f"{left}{ending}")
    with closing(sqlite3.connect(left)) as connection:
        assert connection.execute("SELECT length(content) FROM blobs").fetchall() == [(LARGE,)]


@pytest.mark.parametrize(("size", "count"), [(2**20, 60), (LARGE, 4)])
def test_the_log_starts_over_while_writes_keep_coming(tmp_path, size, count):
    file = tmp_path / "large.db"
    with operator(f"sqlite:///{file}") as context:
        for _ in range(count):
            write(context.database, size)
        assert Path(f"{file}-wal").stat().st_size < 2 * LARGE


def test_no_other_service_writes_during_a_checkpoint(tmp_path, monkeypatch):
    checkpoint, may_end, url = SqliteDatabase._checkpoint, Event(), f"sqlite:///{tmp_path}/large.db"
    monkeypatch.setattr(
        SqliteDatabase, "_checkpoint", lambda *given: may_end.wait(30) and checkpoint(*given)
    )
    with operator(url) as one, operator(url) as other:
        write(one.database, LARGE)
        with (
            patch.object(sqlite, "WRITE_WAIT_SECONDS", 0.05),
            pytest.raises(UnavailableError, match="busy"),
        ):
            write(other.database, 1)
        may_end.set()
        write(other.database, 1)


def test_a_write_stands_where_no_thread_can_be_started(tmp_path):
    file = tmp_path / "large.db"
    with operator(f"sqlite:///{file}") as context:
        with patch.object(Thread, "start", side_effect=RuntimeError):
            write(context.database, LARGE)
        assert file.stat().st_size > LARGE
        write(context.database, 1)


@pytest.mark.parametrize("refused", [False, True])
def test_rows_that_were_staged_leave_nothing_on_the_connection(tmp_path, refused):
    numbers = Table("numbers", MetaData(), Column("number", Integer))
    rows = Rows(numbers, pl.DataFrame({"number": range(5000)}))
    with operator(f"sqlite:///{tmp_path}/staged.db") as context:
        with context.database.write() as connection:
            numbers.create(connection)
        for _ in range(2):
            with suppress(LookupError), context.database.write(rows):
                if refused:
                    raise LookupError
        with context.database.read() as connection:
            assert connection.scalar(text("SELECT count(*) FROM numbers")) == 10_000 * (not refused)
            assert "aside" not in set(
                connection.scalars(text("SELECT name FROM pragma_database_list"))
            )


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_a_command_run_as_root_leaves_the_locks_to_the_databases_owner(tmp_path):
    file, locks = tmp_path / "restored.db", tmp_path / "restored.db-locks"
    file.touch()
    os.chown(file, 4321, 4321)
    with operator(f"sqlite:///{file}") as context:
        write(context.database, 1)
    assert locks.stat().st_uid == 4321
    assert {lock.stat().st_mode & 0o777 for lock in locks.iterdir()} == {0o666}


def test_locks_that_cannot_be_made_are_refused_as_a_database_that_is_away(tmp_path):
    with operator(f"sqlite:///{tmp_path}/some.db") as context:
        shutil.rmtree(tmp_path / "some.db-locks")
        (tmp_path / "some.db-locks").touch()
        with pytest.raises(UnavailableError), context.database.try_lock(b"attempt"):
            pass
