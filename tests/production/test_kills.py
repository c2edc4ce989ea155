"""kill -9 of the server, at every link of the chain from an upload to a publication."""

import random
import signal
import sqlite3
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import httpx
import psutil
import psycopg
import pytest

from tests.production import chains, traffic
from tests.production.processes import address, server
from tests.servers import Api, admin_key, free_port, serving, wait_until
from tests.service.scenes import every_item
from tests.sizes import long

MOST_REQUESTS = 1_000  # from one caller to one server
KILLS_TO_A_CHECK = 125
WRITE_LOCKS = """
    SELECT count(*) FROM pg_locks JOIN pg_database ON database = pg_database.oid
    WHERE datname = current_database() AND locktype = 'advisory' AND objsubid = 2 AND granted
"""


@pytest.mark.parametrize("kills", [4, *long([500])])
def test_kills_lose_nothing_acknowledged_and_store_nothing_twice_or_in_part(
    database_url, kills, log, report
):
    key, callers = admin_key(database_url), [chains.Caller(name) for name in ("one", "two")]
    landed, missed = [], 0
    while len(landed) < kills:
        in_write = len(landed) % 2 == 0
        if not kill_under_load(database_url, key, log, callers, in_write):
            missed += 1  # its answers were already on their way, so it is not counted
            assert missed < 10 + kills
            continue
        landed.append(in_write)
        if len(landed) % KILLS_TO_A_CHECK == 0 or len(landed) == kills:
            with serving(database_url, key) as api:  # before a retry can complete anything
                traffic.assert_one_sound_chain(api)

    with serving(database_url, key) as api:
        for caller in callers:
            caller.settle(api)
        books = {name: writes for caller in callers for name, writes in caller.books.items()}
        assert {each["id"] for each in every_item(api, "/v1/portfolios")} == books.keys()
        for portfolio, writes in books.items():
            chains.assert_stored_once_and_whole(api, portfolio, writes)
        writes = [write for caller in callers for write in caller.acknowledged]
        assert traffic.assert_one_sound_chain(api) == 1 + len(writes)  # the first made the key

    cut_off = Counter(write.kind for write in writes for _ in write.cut_off_at)
    report(
        kills=kills,
        inside_a_write=sum(landed),
        more_that_cut_nothing_off=missed,
        acknowledged=by_kind(Counter(write.kind for write in writes)),
        cut_off=by_kind(cut_off),
        stored_but_not_answered=by_kind(Counter(w.kind for w in writes if w.was_stored_unanswered)),
    )
    if kills >= 500:
        assert cut_off.keys() == set(chains.KINDS)


def by_kind(counts):
    return {kind: counts[kind] for kind in chains.KINDS}


def kill_under_load(database_url, key, log, callers, in_write):
    """Starts a server, and kills it once it has answered. Gives the writes that were cut off."""
    port, awaited = free_port(), random.choice(callers)
    before = len(awaited.acknowledged)

    def keep_sending(caller):
        with Api(address(port), key, database_url) as api:
            for _ in range(MOST_REQUESTS):
                try:
                    caller.settle(api)
                except httpx.TransportError:
                    return caller.pending
        raise AssertionError("the server was never killed")

    with ThreadPoolExecutor(len(callers)) as pool, server(database_url, port, log) as process:
        sending = [pool.submit(keep_sending, caller) for caller in callers]
        wait_until(
            lambda: len(awaited.acknowledged) > before or any(each.done() for each in sending),
            "an answer",
        )
        for future in filter(lambda future: future.done(), sending):
            pytest.fail(f"the server hung up on {future.result().path}")
        killed_at = wait_until(
            lambda: freeze(process, database_url, in_write), "the moment", pause=0
        )
        process.kill()
    cut_off = [write for future in sending if (write := future.result()).sent_at < killed_at]
    for write in cut_off:
        write.cut_off_at.append(killed_at)
    return cut_off


def freeze(process, database_url, in_write):
    """Stops the server at a random moment. If that is not of the kind wanted, it goes on."""
    time.sleep(random.uniform(0, 0.03))
    process.send_signal(signal.SIGSTOP)
    status = psutil.Process(process.pid).status
    wait_until(lambda: status() == psutil.STATUS_STOPPED, "the server to stop", pause=0.001)
    frozen_at = datetime.now(UTC)
    if is_being_written(database_url) == in_write:
        return frozen_at
    process.send_signal(signal.SIGCONT)
    return None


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
