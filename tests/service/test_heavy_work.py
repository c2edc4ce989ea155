"""Heavy requests take turns, and nothing else waits for them."""

import gzip
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from steadyrate import budget
from steadyrate.store import ledger, postgres, premiums, runs as run_store, sqlite
from steadyrate.usecases.audit import trail
from steadyrate.usecases.runs import rating
from steadyrate_core.interruption import checkpoint
from tests.servers import serving, wait_until
from tests.service.scenes import AMOUNTS, CLAIMS, refusal

VERIFY = "/v1/audit/verify"
MANY_GROUPS = [{"group": f"G{number // 2}", "amount": number % 97} for number in range(5000)]


@contextmanager
def held(monkeypatch, owner, name, meanwhile=lambda: None):
    """Calls of a function wait until the block ends. Gives those that have come so far."""
    arrived, released, original = [], threading.Event(), getattr(owner, name)

    def waiting(*arguments, **options):
        arrived.append(arguments)
        while not released.wait(0.02):
            meanwhile()
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, waiting)
    try:
        yield arrived
    finally:
        released.set()


@pytest.fixture
def pool():
    with ThreadPoolExecutor(50) as threads:
        yield threads


@pytest.fixture
def turns(monkeypatch):
    """Those who were given no room, and those who have left the budget after work or waiting."""
    refused, gone, take, leave = set(), [], budget.Budget.take, budget.Budget.leave

    def noted_take(self, share, size):
        return take(self, share, size) or refused.add(share) or False

    def noted_leave(self, share):
        leave(self, share)
        gone.extend([share] * share.is_heavy)

    monkeypatch.setattr(budget.Budget, "take", noted_take)
    monkeypatch.setattr(budget.Budget, "leave", noted_leave)
    return refused, gone


@pytest.fixture(scope="module")
def tight(new_database):
    settings = {"max_work_bytes": 40 * 2**20, "work_wait_seconds": 0.1}
    with serving(new_database("sqlite"), **settings) as api:
        yield api


@contextmanager
def asking(api, method, path, *headers):
    """A caller who leaves when the block ends."""
    lines = [f"{method} {path} HTTP/1.1", "Host: x", f"Authorization: Bearer {api.key}", *headers]
    with socket.create_connection((api.base_url.host, api.base_url.port)) as connection:
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        yield


def test_more_verifies_than_threads_or_connections_hold_up_nothing_else(
    own_api, monkeypatch, pool, turns
):
    portfolio = own_api.new_portfolio(CLAIMS)
    own_api.publish(own_api.new_run(portfolio))
    path, (refused, _) = f"/v1/portfolios/{portfolio}", turns
    with held(monkeypatch, trail._Check, "run") as arrived:
        verifies = [pool.submit(own_api.read, VERIFY) for _ in range(45)]
        wait_until(lambda: len(refused) == 43, "all but two to stand in line")
        assert own_api.read(f"{path}/premiums/A")["rate"] > 0
        [quote] = own_api.answer("POST", f"{path}/quotes", json={"risks": [{"group": "A"}]})[
            "items"
        ]
        assert quote["rate"] > 0
        assert own_api.read("/readyz") == {"status": "ok"}
        own_api.submit(portfolio, [{"claim_id": "new", "group": "A", "amount": 1}])
        own_api.new_run(portfolio)
        assert len(arrived) == 2
    assert all(verify.result()["valid"] for verify in verifies)


def test_work_that_finds_no_room_in_time_is_told_to_come_back(tight, monkeypatch, pool):
    with held(monkeypatch, trail._Check, "run") as arrived:
        first = pool.submit(tight.read, VERIFY)
        wait_until(lambda: arrived, "the first to begin")
        response = tight.get(VERIFY)
    assert "busy with other heavy work" in refusal(response, 503)["detail"]
    assert int(response.headers["retry-after"]) > 0
    assert first.result()["valid"]
    assert tight.read(VERIFY)["valid"]


def test_work_that_can_never_fit_is_refused_for_good(tight):
    groups = {str(number): [1, 2] for number in range(30_000)}
    response = tight.post("/v1/rate", json={"groups": groups})
    assert "STEADYRATE_MAX_WORK_BYTES" in refusal(response, 413)["detail"]
    assert "retry-after" not in response.headers
    assert tight.answer("POST", "/v1/rate", json={"groups": AMOUNTS})["totals"]["groups"] == 3


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_that_can_never_fit_is_refused(tight, pack):
    path = f"/v1/portfolios/{tight.new_portfolio()}/claims"
    response = tight.post(path, content=pack(b"group,amount\n" + b"A,1\n" * 600_000))
    assert "STEADYRATE_MAX_WORK_BYTES" in refusal(response, 413)["detail"]


def test_an_upload_that_had_to_wait_is_read_again_from_its_start(own_api, monkeypatch, pool, turns):
    portfolio, (refused, _) = own_api.new_portfolio(), turns
    monkeypatch.setattr(budget, "LIGHT_BYTES", 1)
    with held(monkeypatch, trail._Check, "run") as arrived:
        verifies = pool.map(own_api.read, [VERIFY] * 2)
        wait_until(lambda: len(arrived) == 2, "two checks to begin")
        receipt = pool.submit(own_api.submit, portfolio, CLAIMS)
        wait_until(lambda: refused, "the upload to stand in line")
    assert len(list(verifies)) == 2
    assert (receipt.result()["version"], receipt.result()["rows"]) == (1, len(CLAIMS))


def test_a_run_that_had_to_wait_is_stored_once(api, monkeypatch, pool, turns):
    portfolio, (refused, _) = api.new_portfolio(CLAIMS), turns
    monkeypatch.setattr(budget, "LIGHT_BYTES", 1)

    def run(key):
        return api.create(f"/v1/portfolios/{portfolio}/runs", headers={"Idempotency-Key": key})

    with held(monkeypatch, rating, "rate"):
        made = pool.map(run, "abc")
        wait_until(lambda: refused, "the third to stand in line")
    ids = sorted(each["id"] for each in made)
    listed = api.read("/v1/runs", portfolio=portfolio)["items"]
    assert sorted(each["id"] for each in listed) == ids
    assert len(set(ids)) == 3


def test_work_stops_when_its_caller_leaves(api, monkeypatch, turns):
    portfolio, (_, gone) = api.new_portfolio(CLAIMS), turns
    monkeypatch.setattr(budget, "LIGHT_BYTES", 1)
    with held(monkeypatch, rating, "rate", meanwhile=checkpoint) as arrived:
        with asking(api, "POST", f"/v1/portfolios/{portfolio}/runs"):
            wait_until(lambda: arrived, "the run to begin")
        wait_until(lambda: gone, "the run to stop")
    assert api.read("/v1/runs", portfolio=portfolio)["items"] == []


def test_a_caller_who_leaves_the_line_is_not_served(api, monkeypatch, pool, turns):
    portfolio, (refused, gone) = api.new_portfolio(CLAIMS), turns
    monkeypatch.setattr(budget, "LIGHT_BYTES", 1)
    with held(monkeypatch, rating, "rate") as arrived:
        made = pool.map(api.new_run, [portfolio] * 2)
        wait_until(lambda: len(arrived) == 2, "two runs to begin")
        with asking(api, "POST", f"/v1/portfolios/{portfolio}/runs"):
            wait_until(lambda: refused, "the third to stand in line")
        wait_until(lambda: gone, "the third to be dropped")
    assert len(list(made)) == len(arrived) == 2


def test_a_run_with_an_idempotency_key_is_finished_for_the_retry(api, monkeypatch, turns):
    portfolio, (_, gone), checks = api.new_portfolio(CLAIMS), turns, []
    path = f"/v1/portfolios/{portfolio}/runs"
    monkeypatch.setattr(budget, "LIGHT_BYTES", 1)
    with held(monkeypatch, rating, "rate", lambda: checks.append(checkpoint())) as arrived:
        with asking(api, "POST", path, f"Idempotency-Key: {portfolio}"):
            wait_until(lambda: arrived, "the run to begin")
        wait_until(lambda: len(checks) > 40, "many chances to stop")
    wait_until(lambda: gone, "the run to end")
    [stored] = api.read("/v1/runs", portfolio=portfolio)["items"]
    assert api.create(path, headers={"Idempotency-Key": portfolio})["id"] == stored["id"]


def test_others_write_while_a_large_run_sends_its_groups(api, engine, monkeypatch, pool):
    portfolio = api.new_portfolio(MANY_GROUPS)
    with held(monkeypatch, sqlite if engine == "sqlite" else postgres, "insert_frame") as arrived:
        made = pool.submit(api.new_run, portfolio)
        wait_until(lambda: arrived, "the groups to be sent")
        api.submit(api.new_portfolio(), CLAIMS)
        assert api.read("/v1/runs", portfolio=portfolio)["items"] == []
    assert made.result()["totals"]["groups"] == 2500
    assert api.answer("POST", f"/v1/runs/{made.result()['id']}/replay")["matches"]


def test_many_large_runs_behind_a_writer_leave_connections_for_lookups(api, monkeypatch, pool):
    portfolio = api.new_portfolio(MANY_GROUPS)
    api.publish(api.new_run(portfolio))
    rated, rows = [], premiums.rows
    monkeypatch.setattr(premiums, "rows", lambda *given: rated.append(1) or rows(*given))
    with held(monkeypatch, ledger.Change, "append") as arrived:
        writer = pool.submit(api.new_portfolio)
        wait_until(lambda: arrived, "a writer to hold the lock")
        made = pool.map(api.new_run, [portfolio] * 12)
        wait_until(lambda: len(rated) == 12, "the runs to be ready to store", seconds=25)
        assert api.read(f"/v1/portfolios/{portfolio}/premiums/G1")["rate"] > 0
    assert writer.result()
    assert len({run["id"] for run in made}) == 12


def test_a_large_call_for_quotes_takes_no_turn_though_another_such_body_does(
    tight, monkeypatch, pool
):
    portfolio = tight.new_portfolio(CLAIMS)
    tight.publish(tight.new_run(portfolio))
    padding = " " * 2_500_000
    with held(monkeypatch, trail._Check, "run") as arrived:
        pool.submit(tight.read, VERIFY)
        wait_until(lambda: arrived, "the budget to be taken")
        body = '{"risks": [{"group": "A"}]}' + padding
        assert tight.answer("POST", f"/v1/portfolios/{portfolio}/quotes", content=body)["items"]
        refusal(tight.post("/v1/rate", content='{"groups": {"A": [1, 2]}}' + padding), 503)


def test_a_large_run_that_fails_at_the_last_leaves_no_group_behind(own_api, monkeypatch):
    def counted(change, record):
        counts.append(change.connection.exec_driver_sql("SELECT count(*) FROM premiums").scalar())
        raise RuntimeError

    portfolio, counts = own_api.new_portfolio(MANY_GROUPS), []
    monkeypatch.setattr(run_store, "add", counted)
    for _ in range(2):
        refusal(own_api.post(f"/v1/portfolios/{portfolio}/runs"), 500)
    assert counts == [2500, 2500]
