"""Runs and backtests asked for with `Prefer: respond-async`."""

import pytest

from steadyrate.usecases.runs.jobs import MOST_ATTEMPTS
from tests.production import obstacles
from tests.production.processes import ask_later, ended, logged, wait_for_line, worker
from tests.production.traffic import run_ids
from tests.servers import bearer, command, serving
from tests.service.scenes import CLAIMS, refusal

LATER = {"Prefer": "respond-async"}
HANDING_OUT = "UPDATE ON procrastinate_jobs"


@pytest.fixture(scope="module")
def worker_log(tmp_path_factory):
    return tmp_path_factory.mktemp("worker") / "log"


@pytest.fixture(scope="module")
def api(new_database, worker_log):
    url = new_database("postgresql")
    with serving(url) as connection, worker(url, worker_log):
        yield connection


@pytest.fixture
def portfolio(api):
    return api.new_portfolio(CLAIMS)


def test_a_queued_run_equals_one_made_at_once(api, portfolio):
    spec = {"method": "trimmed", "q": 0.2, "periods": {"from": 2021}, "note": "Renewal"}
    response = api.post(f"/v1/portfolios/{portfolio}/runs", json=spec, headers=LATER)
    job = response.json()
    assert (response.status_code, job["status"], job["kind"]) == (202, "queued", "run")
    assert response.headers["location"] == f"/v1/jobs/{job['id']}"
    assert response.headers["preference-applied"] == "respond-async"

    job = ended(api, job)
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    queued, at_once = api.read(f"/v1/runs/{job['run_id']}"), api.new_run(portfolio, **spec)
    assert {field for field in queued if queued[field] != at_once[field]} == {"id", "created_at"}


def test_a_queued_backtest_equals_one_made_at_once(api, portfolio):
    request = {"specs": [{"method": "classical"}, {"q": 0.2}], "seed": 3}
    job = ended(api, ask_later(api, portfolio, "backtests", **request))
    at_once = api.answer("POST", f"/v1/portfolios/{portfolio}/backtests", json=request)
    assert (job["status"], job["backtest"]) == ("succeeded", at_once)


def test_a_spec_that_is_wrong_in_itself_is_refused_before_it_is_queued(api, portfolio):
    spec = {"method": "classical", "q": 0.1}
    problem = refusal(api.post(f"/v1/portfolios/{portfolio}/runs", json=spec, headers=LATER))
    assert problem["errors"][0]["pointer"] == "/q"


def test_a_refused_job_fails_with_the_reason_that_a_request_would_get(api, portfolio):
    spec = {"periods": {"from": 2050}}
    job = ended(api, ask_later(api, portfolio, **spec))
    problem = refusal(api.post(f"/v1/portfolios/{portfolio}/runs", json=spec))
    assert (job["status"], job["attempts"], job["run_id"]) == ("failed", 1, None)
    assert job["error"]["detail"] == problem["detail"]
    assert [fault["pointer"] for fault in job["error"]["errors"]] == ["/periods"]


def test_jobs_keep_to_the_roles_and_portfolios_of_keys(api, portfolio):
    auditor = bearer(api.new_key("auditor", portfolios=[portfolio]))
    outsider = bearer(api.new_key("actuary", portfolios=["another"]))
    runs = f"/v1/portfolios/{portfolio}/runs"
    refusal(api.post(runs, headers=LATER | auditor), 403)
    refusal(api.post(runs, headers=LATER | outsider), 404)

    job = ended(api, ask_later(api, portfolio, "backtests", auditor, specs=[{"q": 0.2}]))
    assert (job["status"], job["created_by"]) == ("succeeded", "auditor")
    path = f"/v1/jobs/{job['id']}"
    assert api.answer("GET", path, headers=auditor) == job
    refusal(api.get(path, headers=outsider), 404)
    for role in ("rater", "submitter"):
        refusal(api.get(path, headers=bearer(api.new_key(role))), 403)


def test_a_repeated_idempotency_key_gives_one_job_and_one_run(api, portfolio):
    key = {"Idempotency-Key": f"renew {portfolio}"}
    first, second = (ask_later(api, portfolio, headers=key) for _ in range(2))
    run = ended(api, first)["run_id"]
    assert first == second == ask_later(api, portfolio, headers=key)
    assert run_ids(api, portfolio) == [run]


def test_a_job_rates_the_claims_of_the_moment_it_was_asked_for(api, portfolio):
    with obstacles.held_before(api.database_url, HANDING_OUT):
        job = ask_later(api, portfolio)
        api.submit(portfolio, [{"group": "A", "amount": 1}])
    run = api.read(f"/v1/runs/{ended(api, job)['run_id']}")
    assert (run["portfolio_version"], run["totals"]["claims"]) == (1, len(CLAIMS))


def test_a_waiting_job_of_a_revoked_key_stores_nothing(api, portfolio):
    key = api.create("/v1/keys", {"name": "leaver", "role": "actuary"})
    with obstacles.held_before(api.database_url, HANDING_OUT):
        job = ask_later(api, portfolio, headers=bearer(key["key"]))
        assert api.delete(f"/v1/keys/{key['id']}").status_code == 204
    assert "revoked" in ended(api, job)["error"]["detail"]
    assert run_ids(api, portfolio) == []


def test_a_job_that_keeps_failing_ends_as_failed_and_is_logged_without_its_data(
    api, portfolio, worker_log
):
    with obstacles.before(api.database_url, "INSERT ON runs", "RAISE 'cannot store %', NEW.note"):
        job = ended(api, ask_later(api, portfolio, note="Hush-hush"))
    assert (job["status"], run_ids(api, portfolio)) == ("failed", [])
    assert f"{MOST_ATTEMPTS} attempts" in job["error"]["detail"]
    failures = logged(worker_log, "attempt failed", job_id=job["id"], level="ERROR")
    assert len(failures) == MOST_ATTEMPTS
    assert all("runs.py" in line["traceback"] for line in failures)
    assert "Hush-hush" not in worker_log.read_text()


def test_a_job_that_a_living_worker_could_not_hand_back_is_taken_up_again(
    api, portfolio, worker_log
):
    refuse_return = "IF NEW.status = 'todo' THEN RAISE 'away'; END IF"
    with (
        obstacles.before(api.database_url, "INSERT ON runs", "RAISE 'away'"),
        obstacles.before(api.database_url, HANDING_OUT, refuse_return),
    ):
        job = ask_later(api, portfolio)
        wait_for_line(worker_log, "queue unavailable", error="RaiseException")
    job = ended(api, job)
    assert [job["run_id"]] == run_ids(api, portfolio)
    assert logged(worker_log, "job rescued", job_id=job["id"])


def test_on_sqlite_the_work_is_done_at_once_and_no_worker_starts(new_database):
    with serving(url := new_database("sqlite")) as api:
        portfolio = api.new_portfolio(CLAIMS)
        run = api.create(f"/v1/portfolios/{portfolio}/runs", headers=LATER)
        assert run_ids(api, portfolio) == [run["id"]]
        path, request = f"/v1/portfolios/{portfolio}/backtests", {"specs": [{"q": 0.2}]}
        assert api.answer("POST", path, json=request, headers=LATER)["results"]
    result = command("worker", database_url=url)
    assert result.returncode == 2
    assert "needs PostgreSQL" in result.stderr
