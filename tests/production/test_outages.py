"""PostgreSQL goes away and comes back."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.production import obstacles, traffic
from tests.production.processes import (
    address,
    ended,
    logged,
    server,
    wait_for_line,
    worker,
)
from tests.production.traffic import BatchSender, Sender
from tests.servers import Api, admin_key, free_port, serving, wait_until
from tests.service.scenes import CLAIMS, refusal
from tests.sizes import long

MOST_REQUESTS = 20_000
BRIEF = [("immediate", 0)]
# Seconds away, on either side of the worker's wait for a connection.
MANY = [(mode, seconds) for seconds in (0, 1, 3, 7, 20) for mode in ("fast", "immediate")]


@pytest.mark.parametrize("outages", [BRIEF, *long([MANY])], ids=len)
def test_api_and_worker_recover_from_restarts_under_load(cluster, outages, log, report):
    url, port = cluster.new_database(), free_port()
    with (
        Api(address(port), admin_key(url), url) as api,
        worker(url, log) as working,
        server(url, port, log),
    ):
        book, rated = api.new_portfolio(), traffic.portfolio_to_rate(api, groups=500)
        batches = [BatchSender(book, rows) for rows in (5, 5, 5_000)]
        runs, jobs = Sender(rated, "runs"), Sender(rated, "runs", {"Prefer": "respond-async"})
        senders = [*batches, runs, jobs]
        wait_for_line(log, "worker started")
        with load(api, senders) as answers:
            for mode, seconds in outages:
                wait_for_progress(senders, log)
                with cluster.away(mode):
                    assert api.get("/healthz").status_code == 200
                    for path in ("/readyz", f"/v1/portfolios/{book}"):
                        response = api.get(path)
                        refusal(response, 503)
                        assert int(response.headers["retry-after"]) > 0
                    time.sleep(seconds)
            wait_for_progress(senders, log)

        assert answers.keys() <= {(201, False), (202, False), (409, True), (503, True)}
        receipts = [receipt for sender in batches for receipt in sender.receipts]
        sent = [batch for sender in batches for batch in sender.sent]
        traffic.assert_batches_stored_once(api, book, receipts, sent)
        outcomes = [ended(api, job) for job in jobs.receipts]
        assert {job["status"] for job in outcomes} == {"succeeded"}
        assert traffic.run_ids(api, rated) == sorted(
            [run["id"] for run in runs.receipts] + [job["run_id"] for job in outcomes]
        )
        traffic.assert_one_sound_chain(api)
        assert working.poll() is None
    assert logged(log, "database unavailable")
    assert "hush" not in log.read_text()
    report(
        batches=len(sent),
        runs=len(runs.receipts),
        jobs=len(outcomes),
        jobs_taken_up_again=sum(job["attempts"] > 1 for job in outcomes),
        answers={status: count for (status, _), count in answers.items()},
    )


@contextmanager
def load(api, senders):
    """Afterwards, a count of the answers by status and by whether they had Retry-After."""
    done, answers = threading.Event(), Counter()

    def keep_sending(sender):
        seen = Counter()
        for _ in range(MOST_REQUESTS):
            response = sender.send(api)
            seen[response.status_code, "retry-after" in response.headers] += 1
            if done.is_set() and response.status_code not in {409, 503}:
                break
            time.sleep(0.05)
        return seen

    with ThreadPoolExecutor(len(senders)) as pool:
        counts = pool.map(keep_sending, senders)
        try:
            yield answers
        finally:
            done.set()
        answers += sum(counts, Counter())


def wait_for_progress(senders, log):
    def progress():
        return [len(logged(log, "job ended")), *(len(sender.receipts) for sender in senders)]

    before = progress()
    wait_until(lambda: all(map(int.__gt__, progress(), before)), "every sender and the worker")


@pytest.mark.long
def test_a_worker_stops_when_told_to_while_the_database_is_away(cluster, log):
    with worker(cluster.new_database(), log) as process:
        wait_for_line(log, "worker started")
        with cluster.away("fast"):
            process.terminate()
            assert process.wait(60) == 0


def test_a_connection_lost_at_any_step_of_a_write_gives_503_and_stores_nothing(new_database):
    url = new_database("postgresql")
    hang_up = "PERFORM pg_terminate_backend(pg_backend_pid()); PERFORM pg_sleep(60)"
    with serving(url) as api:
        portfolio = api.new_portfolio(CLAIMS)
        head = api.read("/v1/audit/verify")["head"]
        batch = {"claims": [{"group": "New", "amount": 1}]}
        for resource, body, prefer, tables in [
            ("claims", batch, "", ["labels", "batches", "events", "batch_parts", "answers"]),
            ("runs", {}, "", ["runs", "premiums"]),
            ("runs", {}, "respond-async", ["jobs", "procrastinate_jobs"]),
        ]:
            for table in tables:
                with obstacles.before(url, f"INSERT ON {table}", hang_up):
                    response = api.post(
                        f"/v1/portfolios/{portfolio}/{resource}",
                        json=body,
                        headers={"Idempotency-Key": table, "Prefer": prefer},
                    )
                assert response.status_code == 503, table
        verification = api.read("/v1/audit/verify")
        assert (verification["valid"], verification["head"]) == (True, head)
