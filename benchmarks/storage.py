"""Claims over HTTP, into the database, and out as a stored run."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import polars as pl

from benchmarks import peers
from benchmarks.data import LABEL_PREFIX, Book, books
from benchmarks.measure import Finding, alternately, faster, seconds, under, within
from benchmarks.servers import Server, server
from steadyrate.schemas.portfolios import BatchContent
from steadyrate.store import batch_formats, batches
from steadyrate.store.ledger import Change
from tests.servers import Api, operator

_ROUNDS = 15  # single rounds differ by a third on a shared machine
_SMALL_BATCHES = 20_000
_numbers = count()


def findings(folder: Path) -> Iterator[Finding]:
    small, large = books(folder)
    for book in (small, large):
        yield from end_to_end(book)
    yield from small_batches(small)


def end_to_end(book: Book) -> Iterator[Finding]:
    what = f"upload a CSV, store, rate, store the run, {book.name}"
    with (
        server("SQLite", book.folder) as sqlite,
        server("PostgreSQL", book.folder) as postgres,
        peers.actuar(book, "tuned") as tuned,
    ):
        ours = (partial(_upload_and_rate, running, book) for running in (sqlite, postgres))
        taken, on_postgres, theirs = alternately(_ROUNDS, *ours, tuned and tuned.from_file_seconds)
        peak = max(sqlite.peak_gigabytes(), postgres.peak_gigabytes())
    yield faster(f"{what}, SQLite", taken, "tuned actuar", theirs, 1)
    with peers.actuar(book, "usual") as usual:
        rounds = 1 if book.size > 1_000_000 else _ROUNDS  # it takes a minute
        [theirs] = alternately(rounds, usual and usual.from_file_seconds)
    yield faster("the same", taken, "actuar", theirs, 1)
    yield within("the same on PostgreSQL", on_postgres, taken, 1.5)
    yield under(f"peak memory of the server, {book.name}", peak, 2.5, "GB")


def _upload_and_rate(running: Server, book: Book) -> float:
    taken = seconds(lambda: running.upload_and_rate(book))
    time.sleep(1)  # so that the database's checkpoint slows no rival
    return taken


def small_batches(book: Book) -> Iterator[Finding]:
    with server("SQLite", book.folder) as running:
        api, full = running.api, running.upload_and_rate(book)["portfolio"]
        to_full, to_empty = alternately(
            200, lambda: _post_one(api, full), lambda: _post_one(api, api.new_portfolio())
        )
        yield within(f"one claim to a portfolio of {book.name}, over empty", to_full, to_empty, 2)

        portfolio = api.new_portfolio()
        _store_small_batches(api, portfolio)
        taken = seconds(lambda: api.new_run(portfolio))
        yield under(f"a first run after {_SMALL_BATCHES:,} one-claim batches", taken, 1, "s")


def _store_small_batches(api: Api, portfolio: str) -> None:
    """All but the first straight into the store, since posting them would take many minutes."""
    first = BatchContent(**api.submit(portfolio, [_claim()]))
    with operator(api.database_url) as context, context.database.write() as connection:
        change, held = Change(connection, "admin", None), batches.holdings(connection, portfolio)
        for version in range(2, _SMALL_BATCHES + 1):
            encoded = batch_formats.encode(pl.DataFrame([_claim()]))
            content = first.model_copy(update={"sha256": encoded.sha256})
            after = replace(held, version=version, claims_held=version)
            batches.add(change, content, encoded, after, fingerprint=None, options=None)


def _post_one(api: Api, portfolio: object) -> float:
    return seconds(lambda: api.submit(portfolio, [_claim()]))


def _claim() -> dict[str, object]:
    number = next(_numbers)
    group = f"{LABEL_PREFIX}{number % 200:06}"
    return {"claim_id": str(number), "group": group, "amount": float(number)}
