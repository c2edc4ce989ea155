"""A rating engine's lookups of random groups, driven by wrk on loopback."""

import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import httpx

from benchmarks.data import LABEL_PREFIX, books
from benchmarks.measure import Finding
from benchmarks.servers import server
from tests.servers import free_port, wait_until

_CONNECTIONS = 16
_ROUND_SECONDS = 4
_MOST_SECONDS = 120


class Load(NamedTuple):
    per_second: float
    p99_milliseconds: float
    failures: float


def findings(folder: Path) -> Iterator[Finding]:
    _, book = books(folder)
    what = f"a published premium among {book.groups:,} groups"
    if not shutil.which("wrk"):
        yield Finding(what, "wrk is not installed", "60%", None)
        return
    with server("SQLite", book.folder) as running, _bare_server() as bare:
        run = running.upload_and_rate(book)
        running.api.publish(run)
        key = running.api.new_key("rater")
        ours = (running.api.url, f"/v1/portfolios/{run['portfolio']}/premiums/", key, book.groups)
        theirs = (bare, "/premiums/", key, book.groups)
        rounds = [
            [_outcome(_wrk(*aim, _ROUND_SECONDS)) for aim in (ours, theirs)] for _ in range(3)
        ]
        assert not any(load.failures for pair in rounds for load in pair)
        rate, bare_rate = (median(pair[side].per_second for pair in rounds) for side in (0, 1))
        measured = f"{rate:,.0f} a second; bare FastAPI {bare_rate:,.0f}: {rate / bare_rate:.0%}"
        yield Finding(what, measured, "60%", rate / bare_rate >= 0.6)

        driver = _wrk(*ours, _MOST_SECONDS)
        try:
            running.upload_and_rate(book)
        finally:
            driver.send_signal(signal.SIGINT)
        load = _outcome(driver)
        yield Finding(
            f"that lookup while {book.name} claims are uploaded and rated",
            f"p99 {load.p99_milliseconds:.0f} ms at {load.per_second:,.0f} a second, "
            f"{load.failures:.0f} failures",
            "under 100 ms, none",
            load.p99_milliseconds < 100 and not load.failures,
        )


def _wrk(url: str, path: str, key: str, groups: int, seconds: int) -> subprocess.Popen[str]:
    options = ["-t1", f"-c{_CONNECTIONS}", f"-d{seconds}s", "-H", f"Authorization: Bearer {key}"]
    script = ["-s", str(Path(__file__).with_suffix(".lua"))]
    arguments = ["wrk", *options, *script, url, "--", path + LABEL_PREFIX, str(groups)]
    return subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True)


def _outcome(driver: subprocess.Popen[str]) -> Load:
    printed, _ = driver.communicate()
    return Load(*map(float, printed.splitlines()[-1].split()))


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
