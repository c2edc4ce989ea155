import json
import re

import httpx
import pytest

from tests.servers import bearer
from tests.service.scenes import CLAIMS, every_item, refusal

ANYONE = {"rate", "evaluate_model"}
RECEIPTS = {"list_portfolios", "get_portfolio", "list_batches"}
SUBMITTING = {"create_portfolio", "submit_claims", "submit_exposures", "reverse_batch"}
PUBLISHED = {"get_published_premium", "list_published_premiums", "get_schedule", "quote"}
AUDITING = {
    *("list_claims", "get_claim_history", "list_runs", "get_run", "list_run_premiums"),
    *("get_run_premium", "get_run_report", "replay_run", "compare_runs", "list_publications"),
    *("tabulate_sensitivity", "backtest", "list_events", "verify", "get_job"),
    *("list_plans", "get_plan", "list_plan_rates", "replay_plan", "list_exposures", "get_triangle"),
    *("list_run_factors", "get_run_experience", "get_plan_report"),
    *("download_claims", "download_exposures", "download_plan_rates"),
    *("download_run_premiums", "download_run_factors"),
}
PRICING = {
    *("create_run", "publish_run", "create_plan", "publish_plan"),
    *("read_overrides_sheet", "read_current_sheet"),
}
ACTUARY = ANYONE | RECEIPTS | SUBMITTING | PUBLISHED | AUDITING | PRICING
OWN = {
    "submitter": ANYONE | RECEIPTS | SUBMITTING,
    "rater": ANYONE | PUBLISHED,
    "auditor": ANYONE | RECEIPTS | PUBLISHED | AUDITING,
    "actuary": ACTUARY,
    "admin": ACTUARY | {"create_key", "list_keys", "revoke_key"},
}


def published_book(api):
    run = api.new_run(api.new_portfolio(CLAIMS))
    api.publish(run)
    return run | {"plan": api.create(f"/v1/runs/{run['id']}/plans")["id"]}


def operations(api, run):
    """Every operation under /v1, aimed at a run, its plan and its portfolio."""
    values = {"id": run["portfolio"], "run": run["id"], "other": run["id"], "plan": run["plan"]}
    return {
        operation["operationId"]: (
            method,
            path.format(**values, group="A", claim_id="A0", version=1),
        )
        for path, methods in api.read("/openapi.json")["paths"].items()
        for method, operation in methods.items()
        if path.startswith("/v1")
    }


@pytest.fixture(scope="module")
def book(api):
    return published_book(api)


@pytest.mark.parametrize("role", OWN)
@pytest.mark.long_on_postgresql
@pytest.mark.usefixtures("quick_auto", "blank_charts")
def test_a_role_is_forbidden_every_route_but_its_own(api, book, role):
    headers, bodies = bearer(api.new_key(role)), {"backtest": {"specs": [{"method": "flat"}]}}
    statuses = {
        name: api.request(method, path, headers=headers, json=bodies.get(name)).status_code
        for name, (method, path) in operations(api, book).items()
    }
    assert {name for name, status in statuses.items() if status != 403} == OWN[role]
    assert set(statuses.values()) <= {200, 201, 403, 404, 422}


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer sr_0000", "Basic {key}", "{key}"])
@pytest.mark.long_on_postgresql
def test_nothing_under_v1_answers_without_a_key(api, book, header):
    headers = {"Authorization": header.format(key=api.key)} if header else {}
    with httpx.Client(base_url=api.url, headers=headers) as stranger:
        for method, path in operations(api, book).values():
            response = stranger.request(method, path, content="{not json")
            refusal(response, 401)
            assert response.headers["www-authenticate"] == "Bearer"


@pytest.fixture(scope="module")
def neighbours(api):
    """A run of one's own, another's, and an admin's key limited to the first."""
    mine, theirs = published_book(api), published_book(api)
    return mine, theirs, api.new_key("admin", portfolios=[mine["portfolio"]])


def test_anothers_portfolio_and_runs_look_just_like_none_at_all(api, neighbours):
    _, theirs, key = neighbours
    absent = {"portfolio": "no-such-book", "id": "run_0000000000000000", "plan": "plan_0"}

    def answers(run):
        told, ids = {}, "|".join(run[name] for name in absent)
        for name, (method, path) in operations(api, run).items():
            if re.search(ids, path):
                body = {"quote": {"risks": [{}]}, "reverse_batch": {"reason": "Wrong"}}.get(name)
                problem = refusal(api.request(method, path, json=body, headers=bearer(key)), 404)
                told[name] = re.sub(ids, "", problem["detail"])
        return told

    assert answers(theirs) == answers(absent)
    assert len(answers(theirs)) > 15


def test_lists_hold_nothing_of_another_portfolio(api, neighbours):
    mine, theirs, key = neighbours
    with httpx.Client(base_url=api.url, headers=bearer(key)) as limited:
        for path in ("portfolios", "runs", "plans", "audit/events", "audit/verify"):
            text = limited.get(f"/v1/{path}").raise_for_status().text
            assert theirs["portfolio"] not in text
            assert theirs["id"] not in text
        events = limited.get("/v1/audit/events").json()["items"]
        assert {event["portfolio"] for event in events} == {mine["portfolio"]}
        verified = limited.get("/v1/audit/verify").json()
        assert (verified["events"], verified["head"]) == (len(events), events[-1]["hash"])
        for path in ("runs", "plans", "audit/events"):
            listed = limited.get(f"/v1/{path}", params={"portfolio": theirs["portfolio"]})
            assert listed.json()["items"] == []
        refusal(limited.get(f"/v1/runs/{mine['id']}/compare/{theirs['id']}"), 404)
        for name in (theirs["portfolio"], "not-yet-there"):
            refusal(limited.post("/v1/portfolios", json={"id": name}), 403)


def test_a_limited_admin_cannot_reach_past_its_limits_through_keys(api, neighbours):
    mine, theirs, key = neighbours
    wider = api.create("/v1/keys", {"name": "wider", "role": "rater"})
    with httpx.Client(base_url=api.url, headers=bearer(key)) as limited:

        def make(portfolios):
            body = {"name": "new", "role": "rater", "portfolios": portfolios}
            return limited.post("/v1/keys", json=body).status_code

        assert make([mine["portfolio"]]) == 201
        assert make(None) == make([mine["portfolio"], theirs["portfolio"]]) == 403
        refusal(limited.delete(f"/v1/keys/{wider['id']}"), 404)
        listed = limited.get("/v1/keys").json()["items"]
        assert {tuple(item["portfolios"]) for item in listed} == {(mine["portfolio"],)}


def test_a_revoked_key_is_refused_at_once_and_stays_listed(api):
    key = api.create("/v1/keys", {"name": "old", "role": "auditor"})
    assert api.get("/v1/runs", headers=bearer(key["key"])).is_success
    for _ in range(2):
        assert api.delete(f"/v1/keys/{key['id']}").status_code == 204
    refusal(api.get("/v1/runs", headers=bearer(key["key"])), 401)
    keys = every_item(api, "/v1/keys", limit=4)
    assert next(item for item in keys if item["id"] == key["id"])["revoked_at"]
    assert key["key"] not in json.dumps([keys, every_item(api, "/v1/audit/events", limit=1000)])
