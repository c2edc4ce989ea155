"""Twelve heavy requests at once, with a rating engine's lookups beside them."""

import json
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import polars as pl

from benchmarks import wrk
from benchmarks.data import LABEL_PREFIX, Book, books
from benchmarks.measure import Finding, seconds
from benchmarks.servers import ENGINES, Server, chunks, database, server, server_on
from tests.servers import Api

_AT_ONCE = 12
_MOST_ATTEMPTS = 30
_JSON_CLAIMS = 7_000_000
_MANY_GROUPS = 1_000_000

Request = Callable[[Api], httpx.Response]


@dataclass(frozen=True)
class Scene:
    """A database with a published run."""

    engine: str
    database_url: str
    run: dict[str, Any]
    folder: Path


def findings(folder: Path) -> Iterator[Finding]:
    if not wrk.IS_INSTALLED:
        yield Finding("heavy requests", "wrk is not installed", "", None)
        return
    small, large = books(folder)
    for engine, book in zip(ENGINES, (large, small), strict=True):
        with database(engine, folder) as database_url:
            with server_on(database_url, folder) as running:
                run = running.upload_and_rate(book)
                running.api.publish(run)
            scene = Scene(engine, database_url, run, folder)
            requests = (
                _on_sqlite(run, small, large) if engine == "SQLite" else _on_postgres(run, book)
            )
            for what, request in requests.items():
                yield from twelve_at_once(scene, what, request)
    yield from map(partial(beside_a_million_groups, folder), ENGINES)


def _on_sqlite(run: dict[str, Any], small: Book, large: Book) -> dict[str, Request]:
    by_group = large.frame.head(_JSON_CLAIMS).group_by("group").agg("amount")
    body = large.folder / "rate.json"
    body.write_text(json.dumps({"groups": dict(by_group.iter_rows())}, separators=(",", ":")))
    return {
        f"runs on {large.name} claims": lambda api: api.post(f"{_path(run)}/runs"),
        f"uploads of {small.name} claims": lambda api: api.post(
            f"/v1/portfolios/{api.new_portfolio()}/claims", content=chunks(small.csv)
        ),
        f"`/v1/rate` bodies of {body.stat().st_size / 1e6:.0f} MB": lambda api: api.post(
            "/v1/rate", content=chunks(body)
        ),
        f"workbooks of {large.groups:,} groups": lambda api: api.get(
            f"/v1/runs/{run['id']}/premiums?format=xlsx"
        ),
    }


def _on_postgres(run: dict[str, Any], book: Book) -> dict[str, Request]:
    most = {"q_values": [step / 250 for step in range(25)]}
    return {
        "verifies": lambda api: api.get("/v1/audit/verify"),
        f"50-cell sensitivity tables of {book.name} claims": lambda api: api.post(
            f"{_path(run)}/sensitivity", json=most
        ),
    }


def twelve_at_once(scene: Scene, what: str, request: Request) -> Iterator[Finding]:
    """On a new process, whose peak is that of one request until the twelve come."""
    with server_on(scene.database_url, scene.folder) as running:
        _until_served(running.api, request)
        alone, refusals = running.peak_gigabytes(), []

        def twelve() -> None:
            with ThreadPoolExecutor(_AT_ONCE) as pool:
                refusals.extend(
                    pool.map(_until_served, [running.api] * _AT_ONCE, [request] * _AT_ONCE)
                )

        lookups = running.lookups(scene.run)
        lookups.for_seconds(1)  # a process's first lookups open connections
        load = lookups.during(twelve)
        peak = running.peak_gigabytes()
    yield Finding(
        f"twelve {what} at once, {scene.engine}",
        f"{peak:.2f} GB over {alone:.2f} GB for one: {peak / alone:.2f}×; "
        f"all served, after {sum(refusals)} answers of 503",
        "under 2.5×",
        peak / alone < 2.5,
    )
    yield Finding("lookups meanwhile", str(load), "under 100 ms, none", load.is_served)


def beside_a_million_groups(folder: Path, engine: str) -> Finding:
    file, number = folder / "singles.csv", pl.int_range(2 * _MANY_GROUPS)
    label = LABEL_PREFIX + (number // 2).cast(pl.String)
    pl.select(group=label, amount=number % 997 + 1).write_csv(file)
    with server(engine, folder) as running, ThreadPoolExecutor(1) as pool:
        api = running.api
        large, other, waits = api.new_portfolio(), api.new_portfolio(), []
        api.create(f"/v1/portfolios/{large}/claims", content=chunks(file))
        run = pool.submit(seconds, partial(api.new_run, large, method="classical"))
        while not run.done():
            waits.append(_seconds_to_post(running, other, len(waits)))
            time.sleep(0.1)
    return Finding(
        f"the slowest one-claim batch while a run of {_MANY_GROUPS:,} groups is stored, {engine}",
        f"{max(waits):.2g} s of the run's {run.result():.3g} s",
        "under half",
        max(waits) < run.result() / 2,
    )


def _seconds_to_post(running: Server, portfolio: str, number: int) -> float:
    claim = {"claim_id": number, "group": "A", "amount": number}
    return seconds(lambda: running.api.submit(portfolio, [claim]))


def _until_served(api: Api, request: Request) -> int:
    """How often it was told to come back."""
    for refusals in range(_MOST_ATTEMPTS):
        response = request(api)
        if response.status_code != 503:
            response.raise_for_status()
            return refusals
        time.sleep(int(response.headers["retry-after"]))
    raise TimeoutError("A request never had its turn.")


def _path(run: dict[str, Any]) -> str:
    return f"/v1/portfolios/{run['portfolio']}"
