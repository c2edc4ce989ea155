"""Claims over HTTP, into the database, and out as a stored run."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import median

import polars as pl

from benchmarks import peers
from benchmarks.data import LABEL_PREFIX, Book, books
from benchmarks.measure import Finding, faster, median_seconds, seconds, under, within
from benchmarks.servers import ENGINES, server
from steadyrate.schemas.portfolios import BatchContent
from steadyrate.store import batch_formats, batches
from steadyrate.store.ledger import Change
from tests.servers import Api, operator

_SMALL_BATCHES = 20_000
_numbers = count()


def findings(folder: Path) -> Iterator[Finding]:
    small, large = books(folder)
    for book in (small, large):
        yield from end_to_end(book)
    yield from small_batches(small)


def end_to_end(book: Book) -> Iterator[Finding]:
    taken, peak = {}, {}
    for engine in ENGINES:
        with server(engine, book.folder) as running:
            taken[engine] = median_seconds(lambda: running.upload_and_rate(book), 3)
            peak[engine] = running.peak_gigabytes()
    what = f"upload a CSV, store, rate, store the run, {book.name}"
    for name, peer in peers.actuar(book).items():
        theirs = peer and peer.from_file_seconds
        yield faster(f"{what}, SQLite", taken["SQLite"], name, theirs, 1)
    yield within("the same on PostgreSQL", taken["PostgreSQL"], taken["SQLite"], 1.5)
    yield under(f"peak memory of the server, {book.name}", max(peak.values()), 2.5, "GB")


def small_batches(book: Book) -> Iterator[Finding]:
    with server("SQLite", book.folder) as running:
        api, full = running.api, running.upload_and_rate(book)["portfolio"]
        pairs = [(_post_one(api, full), _post_one(api, api.new_portfolio())) for _ in range(200)]
        to_full, to_empty = map(median, zip(*pairs, strict=True))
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
