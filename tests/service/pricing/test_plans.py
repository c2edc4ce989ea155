import csv
import io

import openpyxl
import pytest
from sqlalchemy import delete, update

from steadyrate.schemas.plans import NewPlan
from steadyrate.schemas.runs import Lookup
from steadyrate.store.tables import plan_rates, plans as plans_table, publications
from steadyrate.usecases.pricing import impact, lookups, plans
from tests.core.pricing.test_rates import BOOK, CURRENT, INDICATED, RATES
from tests.servers import bearer, operator, serving
from tests.service.audit.test_audit import findings, unguarded
from tests.service.pricing.conftest import TERMS, codes, new_plan, publish
from tests.service.scenes import CLAIMS, every_item, premiums, refusal

OVERRIDE = {"group": "B", "rate": 1800, "reason": "=Tender, agreed by the board"}


def practice_run(api):
    """Claims that never vary earn full credibility, so the run's costs are the worked plan's."""
    claims = [
        {"group": group, "amount": cost}
        for group, cost, count in zip(*BOOK, strict=True)
        for _ in range(count)
    ]
    return api.new_run(api.new_portfolio(claims), method="classical")


def test_the_worked_plan(api):
    current = dict(zip(BOOK[0], CURRENT, strict=True))
    plan = new_plan(api, practice_run(api), **TERMS, current=current)
    assert list(premiums(plan, "indicated").values()) == pytest.approx(INDICATED, rel=1e-9)
    assert list(premiums(plan, "rate").values()) == pytest.approx(RATES, rel=1e-9)
    assert plan["totals"]["rate_change"] == pytest.approx(0.023985911358966883, rel=1e-9)
    assert (plan["totals"]["shortfall"], plan["unit"], plan["warnings"]) == (0, "claim", [])
    assert api.read(f"/v1/plans/{plan['id']}") == plan
    assert api.answer("POST", f"/v1/plans/{plan['id']}/replay")["matches"]


def test_a_plan_tells_the_spread_of_changes_and_who_is_held(api):
    run, current = practice_run(api), dict(zip(BOOK[0], CURRENT, strict=True))
    plan = new_plan(api, run, **TERMS, current=current)
    assert [tuple(band.values()) for band in plan["impact"]["spread"] if band["groups"]] == [
        (1, 250, -0.15, -0.10),
        (1, 80, -0.05, 0),
        (1, 500, 0, 0.05),
        (2, 140, 0.10, 0.15),
    ]
    [held] = plan["impact"]["held"]
    assert (held["limited_by"], held["groups"], held["exposure"]) == ("cap_up", 2, 140)
    assert held["over_indicated"] == pytest.approx(100 * (437 - 452) + 40 * (1265 - 1316))
    capped = every_item(api, f"/v1/plans/{plan['id']}/rates", limited_by="cap_up", limit=1)
    assert [row["group"] for row in capped] == ["A", "C"]
    with operator(api.database_url) as context:
        draft = plans.draft(context, run["id"], NewPlan(**TERMS, current=current))
    assert [row.group for row in impact.most_held(draft.groups, 5)] == ["C", "A"]


@pytest.mark.long_on_postgresql
def test_a_plan_on_exposure_collects_its_total_on_the_latest_period(api):
    run = api.new_run(api.example_portfolio())
    plan = new_plan(api, run, expenses={"variable": 0.2})
    assert (plan["unit"], premiums(plan, "cost")) == ("exposure", premiums(run, "pure_premium"))
    needed = sum(row["pure_premium"] * row["latest_exposure"] for row in run["groups"]) / 0.8
    assert plan["totals"]["charged"] == pytest.approx(needed)


def test_the_current_rates_are_those_in_force_and_the_plan_records_them(api, run):
    assert set(premiums(new_plan(api, run), "current").values()) == {None}
    api.publish(run)
    first = new_plan(api, run, expenses={"variable": 0.2})
    assert (premiums(first, "current"), first["current_publication"]) == (premiums(run), 1)
    assert codes(first) == ["current_without_expenses"]
    assert first["totals"]["rate_change"] == pytest.approx(0.25)
    publish(api, first)
    second = new_plan(api, run, change_cap={"down": 0.1})
    assert (premiums(second, "current"), second["current_publication"]) == (
        premiums(first, "rate"),
        2,
    )
    assert (second["totals"]["rate_change"], codes(second)) == (pytest.approx(-0.1), ["surplus"])
    publish(api, second)
    for plan in (first, second):
        assert api.answer("POST", f"/v1/plans/{plan['id']}/replay")["differences"] == []
    assert new_plan(api, run, current={})["totals"]["rate_change"] is None


def test_a_dry_run_shows_the_same_plan_and_stores_nothing(api, run):
    path = f"/v1/runs/{run['id']}/plans"
    for _ in range(2):  # the second is from memory, but of the publication made meanwhile
        stored = api.read("/v1/plans", run_id=run["id"])["items"]
        preview = api.answer("POST", path, json=TERMS, params={"dry_run": True})
        assert api.read("/v1/plans", run_id=run["id"])["items"] == stored
        plan = new_plan(api, run, **TERMS)
        assert plan.items() > preview.items()
        publish(api, plan)


def test_a_repeated_request_stores_one_plan(api, run):
    once = {"headers": {"Idempotency-Key": run["id"]}}
    first, again = (api.create(f"/v1/runs/{run['id']}/plans", TERMS, **once) for _ in range(2))
    assert first == again
    [event] = api.read("/v1/audit/events", portfolio=run["portfolio"], kind="plan.created")["items"]
    assert event["details"]["rates_hash"] == first["rates_hash"]


def test_plans_are_listed_newest_first_and_only_to_those_who_may_see_them(api, run):
    made = [new_plan(api, run)["id"] for _ in range(3)]
    listed = every_item(api, "/v1/plans", portfolio=run["portfolio"], limit=2)
    assert [plan["id"] for plan in listed] == made[::-1]
    stranger = bearer(api.new_key("auditor", portfolios=[api.new_portfolio()]))
    assert api.answer("GET", "/v1/plans", headers=stranger)["items"] == []


@pytest.mark.long_on_postgresql
def test_the_rates_come_as_files_with_each_overrides_reason_as_text(api, run):
    plan = new_plan(api, run, overrides=[OVERRIDE])
    path = f"/v1/plans/{plan['id']}/rates"
    rows = list(csv.DictReader(io.StringIO(api.get(path, params={"format": "csv"}).text)))
    assert {row["group"]: float(row["rate"]) for row in rows} == premiums(plan, "rate")
    assert [row["reason"] for row in rows] == ["", f"'{OVERRIDE['reason']}", ""]
    book = openpyxl.load_workbook(io.BytesIO(api.get(path, params={"format": "xlsx"}).content))
    assert [cell.value for cell in book["Rates"]["F"][1:]] == [
        row["rate"] for row in plan["groups"]
    ]
    assert (book["Rates"]["I3"].value, book["Rates"]["I3"].data_type) == (OVERRIDE["reason"], "s")
    assert dict(book["Plan"].values)["Rates are per"] == "claim"
    assert (
        api.get(path, headers={"If-None-Match": api.get(path).headers["etag"]}).status_code == 304
    )
    refusal(api.get(path, params={"format": "csv", "limit": 1}))
    stranger = bearer(api.new_key("auditor", portfolios=["elsewhere"]))
    refusal(api.get(path, headers=stranger | {"If-None-Match": "*"}), 404)


@pytest.mark.long_on_postgresql
def test_a_mistyped_current_rate_is_named(api):
    run = api.new_run(api.example_portfolio())
    rates = premiums(run, "pure_premium")
    rates["Hotles"] = rates.pop("Hotels")
    plan = new_plan(api, run, change_cap={"up": 0.1}, current=rates)
    assert codes(plan) == ["no_current_rate", "unknown_current"]
    assert "did you mean 'Hotels'" in plan["warnings"][1]["message"]


@pytest.mark.parametrize(
    ("terms", "pointer", "words"),
    [
        ({"expenses": {"variable": 0.7, "profit": 0.3}}, "/expenses/profit", "below 1"),
        ({"change_cap": {"up": 15}}, "/change_cap/up", "for 15% write 0.15"),
        ({"change_cap": {"down": 15}}, "/change_cap/down", "for 15% write 0.15"),
        ({"minimum": -1}, "/minimum", "at least 0"),
        ({"minimum": 1e308}, "", "overflow"),
        ({"round_to": "0.01"}, "/round_to", "number"),
        ({"overrides": [OVERRIDE | {"group": "b"}]}, "/overrides/0/group", "Did you mean 'B'"),
        ({"overrides": [OVERRIDE | {"reason": " "}]}, "/overrides/0/reason", "say why"),
        ({"overrides": [{"group": "B", "rate": 1}]}, "/overrides/0/reason", "required"),
        ({"overrides": [OVERRIDE | {"rate": 0}]}, "/overrides/0/rate", "greater than 0"),
        ({"overrides": [OVERRIDE, OVERRIDE | {"group": "B "}]}, "/overrides", "twice"),
        ({"current": {"A": 700}, "current_unit": "exposure"}, "/current_unit", "per claim"),
        ({"current": {"A": 7, "B": 10, "C": 30}}, "/current", "another unit"),
        ({"current": {"A": 700, " A": 710}}, "/current", "two current rates"),
        ({"current": {"A": 0}}, "/current/A", "greater than 0"),
        ({"current": {"X": 700}}, "/current", "none of the groups"),
        ({"cap": 0.1}, "/cap", "not known"),
    ],
)
@pytest.mark.long_on_postgresql
def test_bad_input_is_refused_and_stores_nothing(api, shared_run, terms, pointer, words):
    for query in ({}, {"dry_run": True}):
        problem = refusal(api.post(f"/v1/runs/{shared_run['id']}/plans", json=terms, params=query))
        assert problem["errors"][0].get("pointer", "") == pointer
        assert words in problem["detail"]
    assert api.read("/v1/plans", run_id=shared_run["id"])["items"] == []


@pytest.mark.long_on_postgresql
def test_current_rates_that_are_far_off_are_taken_once_their_unit_is_stated(api, run):
    plan = new_plan(api, run, current={"A": 7}, current_unit="claim")
    assert plan["totals"]["rate_change"] > 50
    assert api.answer("POST", f"/v1/plans/{plan['id']}/replay")["matches"]


@pytest.mark.long_on_postgresql
def test_rates_in_force_per_claim_are_not_compared_with_rates_per_exposure(api):
    portfolio = api.example_portfolio()
    api.publish(api.new_run(portfolio, portfolio_version=1))
    run = api.new_run(portfolio)
    problem = refusal(api.post(f"/v1/runs/{run['id']}/plans", json=TERMS))
    assert "in force are per claim, and this run's are per exposure" in problem["detail"]
    assert codes(publish(api, new_plan(api, run, current={}))) == ["unit_changed"]


@pytest.fixture(scope="module")
def scene(engine, new_database):
    with serving(new_database(engine)) as api:
        run = api.new_run(api.new_portfolio(CLAIMS))
        plan = new_plan(api, run, **TERMS, overrides=[OVERRIDE], current={"A": 1000})
        publish(api, plan)
        assert findings(api) == []
    return api, plan


@pytest.fixture
def original(scene):
    api, _ = scene
    return api.database_url, api.key


@pytest.fixture
def published_plan(scene):
    """The one that `own_api` holds."""
    _, plan = scene
    return plan


def test_an_altered_rate_is_found_and_a_replay_names_its_group(own_api, published_plan):
    path = f"/v1/plans/{published_plan['id']}"
    with unguarded(own_api) as connection:
        connection.execute(update(plan_rates).filter_by(group="B").values(rate=1799))
    [finding] = findings(own_api)
    assert finding.startswith(f"Plan {published_plan['id']} was altered: its rates")
    assert own_api.answer("POST", f"{path}/replay")["differences"] == [
        {"field": "rate", "group": "B", "stored": 1799, "replayed": 1800}
    ]
    refusal(own_api.get(f"{path}/rates?format=csv"), 409)
    refusal(own_api.post(f"/v1/runs/{published_plan['run_id']}/plans"), 409)


def test_of_lookups_that_share_a_query_only_the_one_whose_rate_is_gone_is_refused(
    own_api, published_plan
):
    with unguarded(own_api) as connection:
        connection.execute(delete(plan_rates).filter_by(group="C"))
    portfolio = published_plan["portfolio"]
    with operator(own_api.database_url) as context:
        sound, gone = lookups.find_each(context, portfolio, Lookup(), ["B", "C"])
    assert sound.group.rate == OVERRIDE["rate"]
    assert "rate is gone" in gone.detail
    refusal(own_api.get(f"/v1/portfolios/{portfolio}/premiums/C"), 409)
    refusal(
        own_api.post(f"/v1/portfolios/{portfolio}/quotes", json={"risks": [{"group": "C"}]}), 409
    )


@pytest.mark.parametrize(
    ("statement", "found", "replays"),
    [
        (update(plans_table).values(overrides=[]), "altered: overrides", False),
        (update(plans_table).values(rebalance=0.5), "altered: rebalance", False),
        (delete(plan_rates).filter_by(group="C"), "its rates", False),
        (update(publications).values(effective_from="2020-01-01"), "effective_from", True),
    ],
    ids=["overrides", "rebalance", "group", "backdated"],
)
def test_tampering_is_named(own_api, published_plan, statement, found, replays):
    with unguarded(own_api) as connection:
        connection.execute(statement)
    [finding] = findings(own_api)
    assert found in finding
    assert own_api.answer("POST", f"/v1/plans/{published_plan['id']}/replay")["matches"] == replays
