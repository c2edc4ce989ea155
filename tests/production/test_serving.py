"""What an operator sees of `steadyrate serve`: its logs, its metrics and how it stops."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest

from steadyrate import scratch
from steadyrate.errors import InvalidInputError
from steadyrate.store.opening import open_database
from tests.production import obstacles
from tests.production.processes import address, logged, requests_counted, server, wait_for_line
from tests.servers import Api, admin_key, bearer, free_port, wait_until
from tests.service.scenes import CLAIMS, refusal
from tests.sizes import long

BODY = json.dumps({"claims": CLAIMS}).encode()
PRIVATE = {"claim_id": "hush-claim", "group": "hush-group", "amount": 7654321.25}


@contextmanager
def served(database_url, log, *arguments, **settings):
    key, port = admin_key(database_url), free_port()
    with (
        server(database_url, port, log, *arguments, **settings) as process,
        Api(address(port), key, database_url) as api,
    ):
        yield process, api


@contextmanager
def half_sent(api, portfolio, temporary_files):
    """An upload that the server has begun to take in. Gives the connection."""
    with closing(HTTPConnection("127.0.0.1", api.base_url.port, timeout=120)) as connection:
        headers = {**bearer(api.key), "Content-Length": str(len(BODY))}
        connection.request("POST", f"/v1/portfolios/{portfolio}/claims", BODY[:100], headers)
        wait_until(lambda: list(temporary_files.glob("*/upload")), "the upload to begin")
        yield connection


@pytest.fixture(scope="module")
def shared_log(tmp_path_factory):
    return tmp_path_factory.mktemp("serve") / "log"


@pytest.fixture(scope="module")
def api(cluster, shared_log):
    """Two processes that log all they can. The database's password begins with "hush"."""
    url = cluster.new_database()
    with served(url, shared_log, "--workers", 2, log_level="DEBUG") as (_, connection):
        wait_until(
            lambda: len(logged(shared_log, "Application startup complete.")) == 2, "both processes"
        )
        yield connection


def test_requests_are_logged_by_id_and_route_without_keys_claims_or_labels(api, shared_log):
    portfolio = api.new_portfolio([*CLAIMS, PRIVATE])
    issued = api.new_key("rater")
    api.publish(api.new_run(portfolio))
    path = f"/v1/portfolios/{portfolio}"
    api.answer("GET", f"{path}/premiums/hush-group", headers=bearer(issued))
    api.read(f"{path}/claims", group="hush-group")
    refusal(api.get(path, headers=bearer("sr_hush")), 401)
    refusal(api.get("/hush-path"), 404)
    refusal(api.post(f"{path}/claims", content=b"group,amount\nhush-group,hush-amount\n"))
    response = api.get(f"{path}/claims/hush-claim", headers={"X-Request-Id": "from-the-proxy"})

    assert response.headers["x-request-id"] == "from-the-proxy"
    line = wait_for_line(shared_log, "request", request_id="from-the-proxy")
    assert (line["route"], line["status"]) == ("/v1/portfolios/{id}/claims/{claim_id}", 200)
    assert line["key_id"] == api.read("/v1/keys")["items"][0]["id"]
    assert all(line.keys() >= {"time", "level", "logger"} for line in logged(shared_log))
    for secret in ("hush", "7654321.25", api.key, issued):
        assert secret not in shared_log.read_text()


def test_an_unforeseen_failure_is_logged_under_the_id_that_the_caller_gets(api, shared_log):
    portfolio = api.new_portfolio()
    with obstacles.before(api.database_url, "INSERT ON labels", "RAISE 'no %', NEW.label"):
        response = api.post(f"/v1/portfolios/{portfolio}/claims", json={"claims": [PRIVATE]})
    line = wait_for_line(
        shared_log, "request failed", request_id=refusal(response, 500)["request_id"]
    )
    assert (line["level"], line["error"]) == ("ERROR", "RaiseException")
    assert "labels.py" in line["traceback"]
    assert "hush" not in shared_log.read_text() + response.text


def test_a_full_disk_is_logged_without_the_row_that_did_not_fit(api, shared_log):
    portfolio = api.new_portfolio()
    with obstacles.before(api.database_url, "INSERT ON labels", "RAISE disk_full"):
        response = api.post(f"/v1/portfolios/{portfolio}/claims", json={"claims": [PRIVATE]})
    request_id = refusal(response, 503)["request_id"]
    line = wait_for_line(shared_log, "database unavailable", request_id=request_id)
    assert "disk_full" in line["cause"]
    assert "hush" not in shared_log.read_text()


def test_metrics_are_by_route_template_and_summed_over_processes(api):
    path = f"{api.url}/v1/portfolios/{api.new_portfolio()}/batches"
    series = ("GET", "/v1/portfolios/{id}/batches", 200)
    with ThreadPoolExecutor(8) as pool:
        # A connection each, and many at once, so that both processes take some.
        list(pool.map(lambda _: api.get(path, headers={"Connection": "close"}), range(100)))
    wait_until(lambda: requests_counted(api.url)[series] == 100, "every request to be counted")
    text = api.get("/metrics").text
    labels = 'method="GET",route="/v1/portfolios/{id}/batches"'
    assert f"steadyrate_http_request_duration_seconds_count{{{labels}}} 100.0" in text
    assert "book-" not in text


def test_a_password_that_would_be_logged_as_a_host_is_refused():
    with pytest.raises(InvalidInputError, match="%40") as caught:
        open_database("postgresql://steadyrate:hush@hush@127.0.0.1/steadyrate")
    assert "hush" not in caught.value.detail


@pytest.mark.parametrize("workers", [1, *long([2])])
def test_sigterm_lets_a_request_in_flight_finish(new_database, workers, log, temporary_files):
    with served(new_database("sqlite"), log, "--workers", workers) as (process, api):
        with half_sent(api, api.new_portfolio(), temporary_files) as connection:
            process.terminate()
            wait_for_line(log, "Waiting for connections to close. (CTRL+C to force quit)")
            connection.send(BODY[100:])
            response = connection.getresponse()
            assert (response.status, json.load(response)["rows"]) == (201, len(CLAIMS))
        assert process.wait(60) == 0
    assert list(temporary_files.iterdir()) == []


def test_a_request_that_outlasts_the_shutdown_is_told_to_try_again(
    new_database, log, temporary_files
):
    with served(new_database("sqlite"), log, shutdown_seconds=1) as (process, api):
        with half_sent(api, api.new_portfolio(), temporary_files) as connection:
            process.terminate()
            response = connection.getresponse()
            assert (response.status, response.getheader("Retry-After")) == (503, "2")
        assert process.wait(60) == 0
    assert logged(log, "request", status=503)


def test_a_new_server_removes_the_files_of_a_killed_one_and_no_others(
    new_database, log, temporary_files, monkeypatch
):
    url = new_database("sqlite")
    with served(url, log) as (process, api), half_sent(api, api.new_portfolio(), temporary_files):
        process.kill()
        process.wait()
    [abandoned] = temporary_files.glob("*/upload")

    monkeypatch.setattr("tempfile.tempdir", str(temporary_files))
    with scratch.folder() as in_use:
        (in_use / "upload").touch()
        with served(url, log):
            assert list(temporary_files.glob("*/upload")) == [in_use / "upload"]
    assert logged(log, "abandoned temporary files removed", folder=str(abandoned.parent))
