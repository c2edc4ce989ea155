"""A worker is killed, or told to stop, with a job in hand."""

import time

import pytest

from tests.production import obstacles, traffic
from tests.production.processes import ask_later, ended, logged, wait_for_line, worker
from tests.servers import serving
from tests.service.scenes import CLAIMS
from tests.sizes import long


@pytest.fixture
def api(new_database):
    with serving(new_database("postgresql")) as connection:
        yield connection


@pytest.mark.parametrize(
    "step",
    ["UPDATE OF finished_at ON jobs", *long(["INSERT ON premiums"])],
    ids=["after storing the run", "while storing the run"],
)
def test_the_job_of_a_killed_worker_is_taken_up_again_and_stores_one_run(api, step, log):
    portfolio = api.new_portfolio(CLAIMS)
    job = ask_later(api, portfolio)
    with obstacles.held_before(api.database_url, step) as reached, worker(api.database_url, log):
        reached()
    assert api.read(f"/v1/jobs/{job['id']}")["status"] == "running"

    with worker(api.database_url, log):
        job = ended(api, job)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert traffic.run_ids(api, portfolio) == [job["run_id"]]
    traffic.assert_one_sound_chain(api)


def test_sigterm_lets_the_job_in_hand_finish_and_leaves_the_next(api, log):
    portfolio = api.new_portfolio(CLAIMS)
    with worker(api.database_url, log) as process:
        with obstacles.claims_held_back(api.database_url) as reached:
            jobs = [ask_later(api, portfolio) for _ in range(2)]
            reached()
            process.terminate()
            wait_for_line(log, "worker stopping")
        assert process.wait(60) == 0
    assert [api.read(f"/v1/jobs/{job['id']}")["status"] for job in jobs] == ["succeeded", "queued"]


@pytest.mark.long
def test_a_slow_job_of_a_stopping_worker_is_left_alone_by_another(api, log, tmp_path):
    portfolio, other_log = api.new_portfolio(CLAIMS), tmp_path / "other"
    with worker(api.database_url, log) as process:
        with obstacles.claims_held_back(api.database_url) as reached:
            job = ask_later(api, portfolio)
            reached()
            process.terminate()
            with worker(api.database_url, other_log):
                wait_for_line(other_log, "worker started")
                time.sleep(45)  # past the 30 s after which the queue gives a worker up for dead
        assert process.wait(60) == 0
    job = ended(api, job)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    assert logged(other_log, job_id=job["id"]) == []
