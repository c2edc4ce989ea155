import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.servers import bearer, serving
from tests.service.scenes import CLAIMS, every_item, premiums, refusal


@pytest.fixture
def book(api):
    """A portfolio's address, and two unpublished runs of it."""
    portfolio = api.new_portfolio(CLAIMS, currency="USD")
    runs = api.new_run(portfolio, q=0.2), api.new_run(portfolio, method="classical")
    return f"/v1/portfolios/{portfolio}", *runs


def test_a_run_is_not_served_until_it_is_published(api, book):
    path, run, _ = book
    assert "no published run" in refusal(api.get(f"{path}/premiums/A"), 404)["detail"]
    api.publish(run)
    premium = api.read(f"{path}/premiums/A")
    assert premium.items() >= run["groups"][0].items()
    assert (premium["run_id"], premium["currency"], premium["fallback"]) == (
        run["id"],
        "USD",
        False,
    )
    assert api.read(path)["published_run_id"] == run["id"]


def test_publishing_an_older_run_rolls_back_and_the_past_stays_readable(api, book):
    path, old, new = book
    history = []
    for run in (old, new, old):
        history.append(api.publish(run))
        assert api.read(f"{path}/premiums/B")["premium"] == premiums(run)["B"]
    assert every_item(api, f"{path}/publications", limit=2) == history[::-1]
    for publication in history:
        for route in ("premiums", "premiums/B"):
            then = api.read(f"{path}/{route}", at=publication["published_at"])
            assert (then["run_id"], then["published_by"]) == (publication["run_id"], "admin")
    refusal(api.get(f"{path}/premiums/B", params={"at": old["created_at"]}), 404)


def test_a_time_may_have_any_offset(api, book):
    path, run, _ = book
    wall_clock = api.publish(run)["published_at"].removesuffix("Z")
    assert api.read(f"{path}/premiums/A", at=f"{wall_clock}-01:00")["run_id"] == run["id"]
    refusal(api.get(f"{path}/premiums/A", params={"at": f"{wall_clock}+01:00"}), 404)


def test_an_unknown_group_gets_the_loaded_collective_only_on_request(api, book):
    path, run, _ = book
    api.publish(run)
    assert "fallback" in refusal(api.get(f"{path}/premiums/New"), 404)["detail"]
    new = api.read(f"{path}/premiums/New", fallback="collective")
    load = run["groups"][0]["excess_load"]
    assert load > 0
    assert new["premium"] == pytest.approx(run["structural"]["collective_premium"] + load)
    assert (new["group"], new["credibility"], new["fallback"]) == ("New", 0, True)
    refusal(api.get(f"{path}/premiums/%20?fallback=collective"))
    assert not api.read(f"{path}/premiums/A", fallback="collective")["fallback"]


@pytest.mark.long_on_postgresql
def test_a_misspelt_parameter_is_refused_rather_than_answered_for_today(api, book):
    path, run, _ = book
    api.publish(run)
    for query in (
        "as_at=2020-01-01",
        "fallback=yes",
        "at=yesterday",
        "at=2030-01-01&at=2020-01-01",
    ):
        [fault] = refusal(api.get(f"{path}/premiums/A?{query}"))["errors"]
        assert fault["pointer"] == query.partition("=")[0]


def test_a_lookup_normalises_its_label_as_the_intake_did(api):
    portfolio = api.new_portfolio([*CLAIMS, {"group": "Caf\u00e9", "amount": 5}])
    api.publish(api.new_run(portfolio))
    assert api.read(f"/v1/portfolios/{portfolio}/premiums/ Cafe\u0301")["group"] == "Caf\u00e9"


@pytest.mark.parametrize("route", ["premiums", "premiums/A"])
def test_an_etag_holds_until_the_next_publication(api, book, route):
    path, old, new = book
    api.publish(old)
    held = {"If-None-Match": api.get(f"{path}/{route}").headers["etag"]}
    assert api.get(f"{path}/{route}", headers=held).status_code == 304
    api.publish(new)
    assert api.get(f"{path}/{route}", headers=held).json()["run_id"] == new["id"]


def test_pages_never_mix_two_runs(api, book):
    path, old, new = book
    api.publish(old)
    first = api.read(f"{path}/premiums", limit=1)
    api.publish(new)
    rest = api.read(f"{path}/premiums", cursor=first["next_cursor"])
    listed = [row | {"rate": row["premium"], "limited_by": None} for row in old["groups"]]
    assert first["items"] + rest["items"] == listed


def test_another_server_follows_publications_and_revocations(api, book):
    path, old, new = book
    key = api.create("/v1/keys", {"name": "engine", "role": "rater"})
    api.publish(old)
    with serving(api.database_url) as other:

        def look_up():
            return other.get(f"{path}/premiums/A", headers=bearer(key["key"]))

        assert look_up().json()["run_id"] == old["id"]
        api.publish(new)
        time.sleep(1)  # the longest that it may remember
        assert look_up().json()["premium"] == premiums(new)["A"]
        api.delete(f"/v1/keys/{key['id']}")
        time.sleep(1)
        refusal(look_up(), 401)


def test_lookups_that_arrive_together_each_get_their_own_answer(api):
    run = api.new_run(api.new_portfolio(CLAIMS))
    api.publish(run)
    premiums = {row["group"]: row["premium"] for row in run["groups"]}
    groups = [*premiums, "Unknown"] * 20

    def look_up(group):
        response = api.get(f"/v1/portfolios/{run['portfolio']}/premiums/{group}")
        return response.status_code, response.json().get("premium")

    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(look_up, groups))
    assert answers == [
        (200, premiums[each]) if each in premiums else (404, None) for each in groups
    ]
