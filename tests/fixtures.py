"""Real databases. A test that takes `database_url` or `api` runs on both engines."""

import secrets
import ssl
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache

import psycopg
import pytest
from sqlalchemy import make_url

from steadyrate.cli import main
from steadyrate.presentation.charts import canvas
from steadyrate_core.studies import auto_claims
from tests.postgres import Postgres
from tests.releases.databases import save_sqlite
from tests.servers import admin_key, serving


@pytest.fixture(scope="session", autouse=True)
def certificates_read_once():
    """Each HTTP client would read them all again, which takes longer than most tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ssl, "create_default_context", cache(ssl.create_default_context))
        yield


@pytest.fixture(scope="session")
def postgres():
    """A throwaway PostgreSQL server, on a Unix socket. It need not outlast a power cut."""
    with Postgres.started(fsync="off", full_page_writes="off", autovacuum="off") as server:
        yield server


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory):
    """Makes an empty database, or a copy of one that nothing has open, and gives its URL."""

    def make(engine, copy_of=None):
        if engine == "sqlite":
            file = tmp_path_factory.mktemp("database") / "steadyrate.db"
            if copy_of:
                save_sqlite(copy_of, file)
            return f"sqlite:///{file}"
        server, name = request.getfixturevalue("postgres"), f"test_{secrets.token_hex(4)}"
        template = make_url(copy_of).database if copy_of else "template1"
        with psycopg.connect(server.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return server.url(name)

    return make


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def engine(request):
    return request.param


@pytest.fixture
def database_url(engine, new_database):
    return new_database(engine)


@pytest.fixture(scope="session")
def api(engine, new_database):
    """A server that tests share, each with portfolios of its own."""
    with serving(new_database(engine)) as connection:
        yield connection


@pytest.fixture(scope="session")
def blank(new_database):
    """Gives an engine's one migrated database, and the admin's key that is all it holds."""
    return cache(lambda engine: ((url := new_database(engine)), admin_key(url)))


@pytest.fixture
def original(engine, blank):
    """What `own_api` serves a copy of. A module may put a scene in its place."""
    return blank(engine)


@pytest.fixture(scope="session")
def aside():
    """Takes what the next test need not wait for. A failure there shows when the session ends."""
    with ThreadPoolExecutor() as pool:
        tasks = []
        yield lambda work: tasks.append(pool.submit(work))
    for task in tasks:
        task.result()


@pytest.fixture
def own_api(engine, new_database, original, aside):
    """A server on a database of its own, for a test that counts or damages what is stored."""
    url, key = original
    server = ExitStack()
    yield server.enter_context(serving(new_database(engine, copy_of=url), key))
    aside(server.close)  # uvicorn takes longer to stop than most of these tests take to run


@pytest.fixture
def steadyrate(monkeypatch, capsys):
    """Runs the command in this process, and gives what it printed."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["steadyrate", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert ended.value.code == status, printed.err
        return printed

    return run


@pytest.fixture
def quick_auto(monkeypatch):
    """For a test of what surrounds `auto`: it deals its folds once, and not up to eight times.

    Only in this process, and a run made with it replays only with it.
    """
    monkeypatch.setattr(auto_claims, "_MOST_REPEATS", 1)


@pytest.fixture
def blank_charts(monkeypatch):
    """For a test that looks at no chart, of pages whose charts other tests draw.

    A server keeps a run's charts, so use it only on runs that those tests do not share.
    """
    monkeypatch.setattr(
        canvas, "draw", lambda title, caption, *_: canvas.Chart(title, caption, "", 1, 1)
    )
