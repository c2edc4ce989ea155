"""What a release stored must open, verify and replay in every later one."""

import json

import pytest

from tests.releases import databases
from tests.releases.make_fixture import REPEATED
from tests.servers import command, forked, operator, serving, wait_until


@pytest.fixture(scope="module", params=databases.RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def kept(release, engine):
    """What the release itself answered."""
    return json.loads((release / databases.EXPECTED[engine]).read_bytes())


@pytest.fixture(scope="module")
def restore(release, engine, new_database):
    """Makes a copy of the release's database, and gives its URL."""

    def copy():
        databases.restore(release, engine, url := new_database(engine))
        return url

    return copy


@pytest.fixture(scope="module")
def upgraded(restore, kept):
    """Migrated as an operator would, and shared by the tests that store nothing."""
    migrated = command("migrate", database_url=(url := restore()))
    assert migrated.returncode == 0, migrated.stderr
    with serving(url, key=kept["key"]) as api:
        yield api


@pytest.fixture
def own_upgraded(restore, kept):
    with operator(url := restore()), serving(url, key=kept["key"]) as api:  # the first migrates
        yield api


def changes(found, expected, place=""):
    """Later releases may add fields, and may change nothing else."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for name, value in expected.items():
            yield from changes(found.get(name, "(absent)"), value, f"{place}/{name}")
    elif isinstance(expected, list) and isinstance(found, list) and len(found) == len(expected):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            yield from changes(*pair, f"{place}/{index}")
    elif found != expected:
        yield f"{place} was {expected!r}, and is {found!r}"


def test_there_is_a_release_to_check():
    assert databases.RELEASES


def test_only_an_added_field_is_no_change():
    expected = {"same": 1, "moved": [{"premium": 2.5}], "longer": [], "lost": None}
    found = {"same": 1, "moved": [{"premium": 2.6}], "longer": [1], "added": 3}
    places = [change.split()[0] for change in changes(found, expected)]
    assert places == ["/moved/0/premium", "/longer", "/lost"]


def test_a_released_database_migrates_and_verifies(upgraded, kept):
    head = kept["answers"]["/v1/audit/verify"]["head"]
    verified = upgraded.read("/v1/audit/verify", head=head)
    assert (verified["valid"], verified["problems"], verified["head"]) == (True, [], head)


def test_it_reads_the_same(upgraded, kept):
    for path, answer in kept["answers"].items():
        assert list(changes(upgraded.answer("GET", path), answer, path)) == []


def test_every_run_replays_as_matching(upgraded, kept):
    runs = upgraded.read("/v1/runs")["items"]
    assert {f"/v1/runs/{run['id']}" for run in runs} >= {
        path for path in kept["answers"] if path.startswith("/v1/runs/")
    }
    for run in runs:
        replay = upgraded.answer("POST", f"/v1/runs/{run['id']}/replay")
        assert (replay["matches"], replay["differences"]) == (True, [])


def test_every_plan_replays_as_matching(upgraded, kept):
    plans = upgraded.read("/v1/plans")["items"]
    assert len(plans) == len(kept["answers"].get("/v1/plans", {"items": []})["items"])
    for plan in plans:
        replay = upgraded.answer("POST", f"/v1/plans/{plan['id']}/replay")
        assert (replay["matches"], replay["differences"]) == (True, [])


def test_a_write_that_is_retried_across_the_upgrade_is_stored_once(upgraded, kept):
    assert upgraded.answer("POST", "/v1/portfolios/book/claims", 201, **REPEATED)["version"] == 3
    for write in kept.get("writes", []):
        again = upgraded.answer("POST", write["path"], 201, **write["request"])
        assert list(changes(again, write["answer"], write["path"])) == []
    assert upgraded.read("/v1/audit/verify")["head"] == kept["answers"]["/v1/audit/verify"]["head"]


def test_it_takes_more_work_on_the_same_trail(own_upgraded, kept):
    api = own_upgraded
    earlier = api.read("/v1/portfolios/book")["published_run_id"]
    assert api.submit("book", [{"claim_id": "C2", "void": True}])["version"] == 5
    run = api.new_run("book")
    assert run["totals"]["claims"] == 519  # of 521, less one that each release voided
    assert api.publish(run)["number"] == 3
    assert api.read("/v1/portfolios/book/premiums/Bars")["run_id"] == run["id"]
    assert api.read(f"/v1/runs/{earlier}/compare/{run['id']}")["groups"]
    assert api.get(f"/v1/runs/{earlier}/report").is_success

    then = kept["answers"]["/v1/audit/verify"]
    now = api.read("/v1/audit/verify", head=then["head"])
    assert (now["problems"], now["events"]) == ([], then["events"] + 3)


@pytest.mark.parametrize("engine", ["postgresql"], indirect=True)
def test_a_job_that_was_left_waiting_is_done_after_the_upgrade(own_upgraded, kept, tmp_path):
    api = own_upgraded
    [job] = [path for path, answer in kept["answers"].items() if answer.get("status") == "queued"]
    with forked("worker", database_url=api.database_url, log=tmp_path / "worker.log"):
        wait_until(lambda: api.read(job)["finished_at"], "the job to end")
    ended = api.read(job)
    assert ended["error"] is None
    assert api.read(f"/v1/runs/{ended['run_id']}")["structural"]["cap"] == 9000
