"""A rating engine's lookups and quotes."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import httpx

from benchmarks import policies, wrk
from benchmarks.data import CLAIMS_PER_GROUP, LABEL_PREFIX, Book
from benchmarks.measure import Finding, alternately, seconds
from benchmarks.servers import Server, chunks, server
from tests.servers import free_port, wait_until

_SHARES_OF_BARE = {"SQLite": 0.85, "PostgreSQL": 0.6}
_POLICIES = 100_000
_RISKS = 10_000
_ROUNDS, _ROUND_SECONDS = 15, 1
_SIMPLE = "the groups of a winsorized run"
_PLAN = {"expenses": {"fixed": 15, "variable": 0.2}, "minimum": 50, "round_to": 0.01}


def findings(folder: Path) -> Iterator[Finding]:
    if not wrk.IS_INSTALLED:
        yield Finding("lookups and quotes", "wrk is not installed", "", None)
        return
    book = policies.made_up(_POLICIES)
    book.frame["group"] = [f"{LABEL_PREFIX}{number:06}" for number in book.frame["group"]]
    factors = book.frame[[*book.categories, *book.numeric]]
    calls = {
        "known policies by a 12-factor tariff and a plan": [
            {"group": label} for label in book.frame["group"][:_RISKS]
        ],
        "new risks by that tariff and plan": [
            {"factors": each} for each in factors[:_RISKS].to_dict("records")
        ],
    }
    small = Book(_RISKS * CLAIMS_PER_GROUP, folder)
    known_groups = [{"group": label} for label in small.frame["group"].unique()]
    for engine, least in _SHARES_OF_BARE.items():
        with server(engine, folder) as running, _bare_server() as bare:
            run = published_tariff(running, book, folder)
            simple = running.upload_and_rate(small)
            running.api.publish(simple)
            ours = running.lookups(run)
            rate, bare_rate, *quote_rates = alternately(
                _ROUNDS,
                partial(_per_second, ours),
                partial(_per_second, replace(ours, url=bare, path="/premiums/")),
                _quoting(running, simple, known_groups),
                *(_quoting(running, run, risks) for risks in calls.values()),
            )
            yield Finding(
                f"a published rate among {_POLICIES:,} policies, {engine}",
                f"{rate:,.0f} a second; bare FastAPI {bare_rate:,.0f}: {rate / bare_rate:.0%}",
                f"{least:.0%}",
                rate / bare_rate >= least,
            )
            for name, quoted in zip([_SIMPLE, *calls], quote_rates, strict=True):
                yield Finding(
                    f"{_RISKS:,} quotes in one call: {name}, {engine}",
                    f"{quoted:,.0f} a second: {quoted / rate:.1f}× the lookups",
                    "5×",
                    quoted / rate >= 5,
                )


def published_tariff(running: Server, book: policies.Policies, folder: Path) -> dict[str, Any]:
    """Its run. What is published is a plan on it."""
    api, file = running.api, folder / "policies.csv"
    book.frame.to_csv(file, index=False)
    columns = {"factor": book.categories, "numeric_factor": book.numeric, "period": ""}
    columns |= {"losses": "losses", "claim_count": "claim_count"}
    portfolio = api.new_portfolio()
    api.create(f"/v1/portfolios/{portfolio}/exposures", content=chunks(file), params=columns)
    run = api.new_run(portfolio, method="tariff")
    plan = api.create(f"/v1/runs/{run['id']}/plans", _PLAN)
    api.create(f"/v1/plans/{plan['id']}/publish")
    return run


def _per_second(aim: wrk.Lookups) -> float:
    load = aim.for_seconds(_ROUND_SECONDS)
    assert not load.failures
    return load.per_second


def _quoting(
    running: Server, run: dict[str, Any], risks: list[dict[str, Any]]
) -> Callable[[], float]:
    """What measures the risks a second of one call."""
    path, body = f"/v1/portfolios/{run['portfolio']}/quotes", json.dumps({"risks": risks})
    answer = running.api.answer("POST", path, content=body)
    assert not any(item["error"] for item in answer["items"])
    return lambda: (
        len(risks) / seconds(lambda: running.api.post(path, content=body).raise_for_status())
    )


@contextmanager
def _bare_server() -> Iterator[str]:
    """With the settings of `steadyrate serve`."""
    port = free_port()
    settings = ["--port", str(port), "--no-access-log", "--no-server-header", "--log-level=error"]
    url = f"http://127.0.0.1:{port}"

    def answers() -> bool:
        try:
            return httpx.get(f"{url}/premiums/a").is_success
        except httpx.TransportError:
            return False

    command = [sys.executable, "-m", "uvicorn", "benchmarks.bare:app", *settings]
    with subprocess.Popen(command) as process:
        try:
            wait_until(answers, "the bare server")
            yield url
        finally:
            process.terminate()
