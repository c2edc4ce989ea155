"""kill -9 of the server while it takes uploads and makes runs."""

import os
import random
import signal
import sqlite3
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import httpx
import psycopg
import pytest

from tests.production import traffic
from tests.production.processes import address, server
from tests.production.traffic import BatchSender, Sender
from tests.servers import Api, bearer, free_port, serving, wait_until

MOST_REQUESTS = 10_000
WRITE_LOCKS = """
    SELECT count(*) FROM pg_locks JOIN pg_database ON database = pg_database.oid
    WHERE datname = current_database() AND locktype = 'advisory' AND objsubid = 2 AND granted
"""


@pytest.mark.parametrize("kills", [1, pytest.param(50, marks=pytest.mark.long)])
def test_kills_lose_nothing_acknowledged_and_store_nothing_twice_or_in_part(
    database_url, kills, log, report
):
    with serving(database_url) as api:
        small, large = api.new_portfolio(), api.new_portfolio()
        rated = traffic.portfolio_to_rate(api, groups=2_000)
    senders = {
        "small": BatchSender(small, rows=5),
        "large": BatchSender(large, rows=traffic.LARGE),
        "run": Sender(rated, "runs"),
    }
    key, chance, seen, cuts = api.key, random.Random(0), Counter(), []
    for number in range(kills):
        with under_load(database_url, key, log, senders) as (process, cut_off):
            time.sleep(chance.uniform(0, 0.3))
            killed_at, was_writing = kill(process, database_url, aim_at_write=number % 2 == 0)
        in_flight = [kind for kind, sent_at in cut_off.items() if sent_at < killed_at]
        cuts += [(senders[kind], len(senders[kind].receipts), killed_at) for kind in in_flight]
        seen.update(in_flight, in_flight=bool(in_flight), in_write=was_writing)

    with serving(database_url) as api:
        api.headers.update(bearer(key))  # idempotency keys belong to the key that sent them
        for sender in senders.values():
            settle(sender, api)
        for portfolio, sender in [(small, senders["small"]), (large, senders["large"])]:
            traffic.assert_batches_stored_once(api, portfolio, sender.receipts, sender.sent)
        assert traffic.run_ids(api, rated) == sorted(run["id"] for run in senders["run"].receipts)
        traffic.assert_one_sound_chain(api)
    assert seen["in_write"] >= kills / 2
    report(
        kills_by_what_they_hit=dict(seen),
        stored_but_unanswered=sum(
            datetime.fromisoformat(sender.receipts[index]["created_at"]) < killed_at
            for sender, index, killed_at in cuts
        ),
        acknowledged={kind: len(sender.receipts) for kind, sender in senders.items()},
    )


@contextmanager
def under_load(database_url, key, log, senders):
    """A server that has answered each sender. Afterwards, when each sent its unanswered request."""
    port, cut_off = free_port(), {}

    def keep_sending(kind):
        with Api(address(port), key, database_url) as api:
            for _ in range(MOST_REQUESTS):
                try:
                    settle(senders[kind], api)
                except httpx.ConnectError:
                    return
                except httpx.TransportError:
                    cut_off[kind] = senders[kind].sent_at
                    return

    before = {kind: len(sender.receipts) for kind, sender in senders.items()}
    with ThreadPoolExecutor(len(senders)) as pool, server(database_url, port, log) as process:
        sending = [pool.submit(keep_sending, kind) for kind in senders]
        wait_until(
            lambda: (
                any(future.done() for future in sending)
                or all(len(senders[kind].receipts) > count for kind, count in before.items())
            ),
            "an answer to each sender",
        )
        yield process, cut_off
    for future in sending:
        future.result()


def settle(sender, api):
    """PostgreSQL may take a moment to see that the holder of an idempotency key has died."""

    def is_acknowledged():
        response = sender.send(api)
        assert response.status_code in {201, 409}, response.text
        return response.status_code == 201

    wait_until(is_acknowledged, "an acknowledgement")


def kill(process, database_url, aim_at_write):
    """The server is frozen first, to see where the kill lands."""

    def freeze():
        frozen_at = datetime.now(UTC)
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        writing = is_being_written(database_url)
        if writing or not aim_at_write:
            return frozen_at, writing
        process.send_signal(signal.SIGCONT)
        return None

    moment = wait_until(freeze, "a write")
    process.kill()
    return moment


def is_being_written(database_url):
    if database_url.startswith("postgresql"):
        with psycopg.connect(database_url) as connection:
            return connection.execute(WRITE_LOCKS).fetchone() != (0,)
    with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"), timeout=0)) as connection:
        try:
            connection.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False
