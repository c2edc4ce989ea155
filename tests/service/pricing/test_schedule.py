from itertools import product

import pytest

from tests.servers import bearer, serving
from tests.service.pricing.conftest import codes, day, new_plan, publish, quotes
from tests.service.scenes import CLAIMS, every_item, refusal


def plan_at(api, run, rate):
    return new_plan(api, run, current={}, overrides=[{"group": "A", "rate": rate, "reason": "x"}])


@pytest.fixture
def three(own_api, set_clock):
    """100 at once; 200 from 1 April, which is cancelled; 300 from 1 March. Gives its run."""
    set_clock("2040-01-05T09:00")
    portfolio = own_api.new_portfolio(CLAIMS)
    made = []
    for moment, rate, fields in [
        ("2040-01-10T12:00", 100, {}),
        ("2040-01-20T12:00", 200, {"effective_from": "2040-04-01"}),
        ("2040-02-10T12:00", 300, {"effective_from": "2040-03-01"}),
    ]:
        plan = plan_at(own_api, run := own_api.new_run(portfolio), rate)
        set_clock(moment)
        made.append(publish(own_api, plan, **fields))
    assert [codes(publication) for publication in made] == [[], [], ["cancels_scheduled"]]
    return run


def test_every_pair_of_at_and_on_gives_the_right_rate(own_api, three, set_clock):
    days = ["01-09", "01-10", "02-29", "03-01", "03-31", "04-01", None]
    expected = {
        "01-10T11:59:59.999999": [None, None, None, None, None, None, None],
        "01-10T12:00": [None, 100, 100, 100, 100, 100, 100],
        "01-20T11:59:59.999999": [None, 100, 100, 100, 100, 100, 100],
        "01-20T12:00": [None, 100, 100, 100, 100, 200, 100],
        "02-10T11:59:59.999999": [None, 100, 100, 100, 100, 200, 100],
        "02-10T12:00": [None, 100, 100, 300, 300, 300, 100],
        "02-29": [None, 100, 100, 300, 300, 300, 100],
        "03-01T00:30+01:00": [None, 100, 100, 300, 300, 300, 100],
        "03-01T00:00": [None, 100, 100, 300, 300, 300, 300],
        "04-01": [None, 100, 100, 300, 300, 300, 300],
        None: [None, 100, 100, 300, 300, 300, 300],
    }
    set_clock("2040-05-01T08:00")
    path = f"/v1/portfolios/{three['portfolio']}"
    for at, on in product(expected, days):
        when = {name: f"2040-{value}" for name, value in {"at": at, "on": on}.items() if value}
        one = own_api.get(f"{path}/premiums/A", params=when)
        every = own_api.get(f"{path}/premiums", params=when)
        quoted = own_api.post(f"{path}/quotes", json={"risks": [{"group": "A"}], **when})
        if rate := expected[at][days.index(on)]:
            rates = [one.json(), every.json()["items"][0], quoted.json()["items"][0]]
            assert [found["rate"] for found in rates] == [rate] * 3, when
        else:
            assert [answer.status_code for answer in (one, every, quoted)] == [404] * 3, when


def test_rates_change_at_midnight_with_no_restart(own_api, three, set_clock):
    path = f"/v1/portfolios/{three['portfolio']}"
    routes = [f"{path}/schedule", f"{path}/premiums/A"]
    set_clock("2040-02-29T23:59:59.999999")
    held = {route: {"If-None-Match": own_api.get(route).headers["etag"]} for route in routes}
    assert [own_api.get(route, headers=held[route]).status_code for route in routes] == [304, 304]
    assert own_api.read(f"{path}/premiums/A")["rate"] == 100
    assert own_api.read(path)["published_run_id"] != three["id"]
    set_clock("2040-03-01T00:00")
    schedule, premium = (own_api.answer("GET", route, headers=held[route]) for route in routes)
    assert [(item["publication"], item["status"]) for item in schedule["items"]] == [
        (3, "in_force")
    ]
    assert (premium["rate"], premium["effective_from"]) == (300, "2040-03-01")
    assert quotes(own_api, three, {"group": "A"})["items"][0]["rate"] == 300
    assert own_api.read(path)["published_run_id"] == three["id"]


def test_the_schedule_lists_what_is_in_force_and_coming_as_it_stood_at_any_time(own_api, three):
    def listed(**when):
        path = f"/v1/portfolios/{three['portfolio']}/schedule"
        fields = ("publication", "status", "effective_from", "effective_to")
        return [tuple(map(item.get, fields)) for item in own_api.read(path, **when)["items"]]

    assert listed(at="2040-01-09") == []
    assert listed(at="2040-02-01") == [
        (1, "in_force", "2040-01-10", "2040-03-31"),
        (2, "scheduled", "2040-04-01", None),
    ]
    assert listed() == [
        (1, "in_force", "2040-01-10", "2040-02-29"),
        (3, "scheduled", "2040-03-01", None),
    ]
    assert own_api.read("/v1/audit/verify")["valid"]


def test_only_what_is_scheduled_for_the_same_day_or_later_is_cancelled_and_only_once(api, run):
    def cancelled(**fields):
        warnings = api.create(f"/v1/runs/{run['id']}/publish", fields)["warnings"]
        return [int(warning["message"].split()[3].rstrip(",")) for warning in warnings]

    assert [cancelled(effective_from=day(days)) for days in (10, 20, 30)] == [[], [], []]
    assert cancelled(effective_from=day(20)) == [2, 3]
    assert cancelled() == [1, 4]
    assert cancelled() == []
    history = every_item(api, f"/v1/portfolios/{run['portfolio']}/publications")
    assert [len(publication["warnings"]) for publication in history] == [0, 2, 2, 0, 0, 0]


def test_a_run_that_is_only_scheduled_is_not_yet_the_published_one(api, run):
    path = f"/v1/portfolios/{run['portfolio']}"
    api.create(f"/v1/runs/{run['id']}/publish", {"effective_from": day(5)})
    assert api.read(path)["published_run_id"] is None
    assert f"scheduled from {day(5)}" in refusal(api.get(f"{path}/premiums/A"), 404)["detail"]
    assert api.read(f"{path}/premiums/A", on=day(5))["run_id"] == run["id"]
    assert new_plan(api, run)["current_publication"] is None


@pytest.mark.parametrize("first_day", ["2020-01-01", "2999-01-01T00:00:00Z", 32503680000, "soon"])
@pytest.mark.long_on_postgresql
def test_a_past_or_unclear_first_day_is_refused(api, shared_run, first_day):
    response = api.post(f"/v1/runs/{shared_run['id']}/publish", json={"effective_from": first_day})
    assert refusal(response)["errors"][0]["pointer"] == "/effective_from"
    assert api.read(f"/v1/portfolios/{shared_run['portfolio']}/publications")["items"] == []


@pytest.mark.long_on_postgresql
def test_a_publisher_is_warned_of_dropping_a_plan_and_of_outdated_current_rates(api, run):
    api.publish(run)
    first, second = new_plan(api, run), new_plan(api, run)
    assert codes(publish(api, first, effective_from=day(3))) == []
    assert codes(publish(api, second, effective_from=day(9))) == ["current_outdated"]
    later = api.create(f"/v1/runs/{run['id']}/publish", {"effective_from": day(12)})
    assert codes(later) == ["plan_dropped"]


@pytest.mark.long_on_postgresql
def test_a_second_approver_publishes_and_the_auditor_gets_every_name(api):
    ann, ann_again, bob, cy = (
        {"headers": bearer(api.new_key("actuary", name))} for name in ("Ann", "ann", "Bob", "Cy")
    )
    portfolio = api.new_portfolio(CLAIMS)
    with serving(api.database_url, key=api.key, second_approver=True) as strict:
        run = strict.create(f"/v1/portfolios/{portfolio}/runs", **ann)
        plan = strict.create(f"/v1/runs/{run['id']}/plans", **bob)
        for maker in (ann, ann_again):
            refusal(strict.post(f"/v1/runs/{run['id']}/publish", **maker), 403)
        problem = refusal(strict.post(f"/v1/plans/{plan['id']}/publish", **bob), 403)
        assert "'Bob' made this plan" in problem["detail"]
        made = strict.create(f"/v1/plans/{plan['id']}/publish", {"effective_from": day(7)}, **cy)
    assert made["number"] == 1
    api.publish(run)
    then = api.read(f"/v1/portfolios/{portfolio}/premiums/A", at=made["published_at"], on=day(7))
    assert (then["plan_id"], then["run_id"]) == (plan["id"], run["id"])
    names = [then[field] for field in ("run_created_by", "plan_created_by", "published_by")]
    assert names == ["Ann", "Bob", "Cy"]
