"""Servers as processes of their own."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.data import Book
from benchmarks.measure import peak_gigabytes
from benchmarks.wrk import Lookups
from tests.postgres import Postgres
from tests.servers import Api, admin_key, free_port, is_ready, running, wait_until

ENGINES = ("SQLite", "PostgreSQL")

_CHUNK = 2**20
_PATIENCE_SECONDS = 600


@dataclass(frozen=True)
class Server:
    api: Api
    pid: int

    def upload(self, book: Book) -> str:
        portfolio = self.api.new_portfolio()
        self.api.create(f"/v1/portfolios/{portfolio}/claims", content=chunks(book.csv))
        return portfolio

    def upload_and_rate(self, book: Book) -> dict[str, object]:
        run = self.api.new_run(self.upload(book))
        assert run["totals"]["claims"] == book.size
        return run

    def lookups(self, run: dict[str, Any]) -> Lookups:
        """Of a published run, by a rater."""
        path = f"/v1/portfolios/{run['portfolio']}/premiums/"
        return Lookups(self.api.url, path, self.api.new_key("rater"), run["totals"]["groups"])

    def peak_gigabytes(self) -> float:
        return peak_gigabytes(self.pid)


def chunks(path: Path) -> Iterator[bytes]:
    """httpx is very slow to send a large body that it is given whole."""
    with path.open("rb") as file:
        yield from iter(lambda: file.read(_CHUNK), b"")


@contextmanager
def server(engine: str, folder: Path) -> Iterator[Server]:
    with database(engine, folder) as database_url, server_on(database_url, folder) as started:
        yield started


@contextmanager
def server_on(database_url: str, folder: Path) -> Iterator[Server]:
    key, port = admin_key(database_url), free_port()
    url, log = f"http://127.0.0.1:{port}", folder / "server.log"
    with running("serve", "--port", port, database_url=database_url, log=log) as process:
        wait_until(lambda: is_ready(url), "the server")
        with Api(url, key, database_url) as api:
            api.timeout = _PATIENCE_SECONDS
            yield Server(api, process.pid)


@contextmanager
def database(engine: str, folder: Path) -> Iterator[str]:
    if engine == "SQLite":
        yield f"sqlite:///{folder}/{secrets.token_hex(4)}.db"
        return
    with Postgres.started() as postgres:
        yield postgres.url()
