import pytest
from sqlalchemy import update

from steadyrate.schemas.quotes import QuoteRequest
from steadyrate.schemas.runs import Lookup
from steadyrate.store import charges, tables
from steadyrate.usecases.pricing import lookalikes, lookups, quotes as quoting
from steadyrate.usecases.pricing.lookalikes import Lookalikes
from tests.servers import operator
from tests.service.audit.test_audit import unguarded
from tests.service.pricing.conftest import TERMS, codes, new_plan, publish, quotes
from tests.service.scenes import CLAIMS, premiums, refusal


def assert_adds_up(quote):
    running = 1
    for step in quote["steps"]:
        running *= step["value"]
        assert step["rate"] == pytest.approx(running, rel=1e-12)
    assert quote["steps"][-1]["rate"] == quote["rate"]


def names(quote):
    return [step["name"] for step in quote["steps"]]


@pytest.fixture(scope="module")
def planned(api):
    """A run within sectors, and a published plan that holds groups at every kind of limit."""
    run = api.new_run(api.example_portfolio(), hierarchical=True)
    costs = premiums(run, "pure_premium")
    current = {group: cost * (1 + at % 5 / 4) for at, (group, cost) in enumerate(costs.items())}
    plan = new_plan(
        api,
        run,
        **TERMS,
        current=current,
        minimum=min(costs.values()) * 1.6,
        round_to=0.01,
        overrides=[{"group": "Hotels", "rate": 1234.5, "reason": "Tender"}],
    )
    assert set(premiums(plan, "limited_by").values()) == {
        *(None, "cap_up", "cap_down", "minimum", "override")
    }
    publish(api, plan)
    return run, plan


def test_a_known_groups_quote_is_its_lookup_and_the_plans_rate(api, planned):
    run, plan = planned
    answer = quotes(api, run, *({"group": row["group"], "exposure": 0.5} for row in plan["groups"]))
    assert (answer["plan_id"], answer["unit"]) == (plan["id"], "exposure")
    for row, rated, quote in zip(plan["groups"], run["groups"], answer["items"], strict=True):
        lookup = api.read(f"/v1/portfolios/{run['portfolio']}/premiums/{row['group']}")
        assert quote["rate"] == lookup["rate"] == row["rate"] == 2 * quote["price"]
        assert lookup.items() >= rated.items()
        assert (quote["basis"], names(quote)[-1]) == ("group", row["limited_by"] or "rounding")
        assert quote["steps"][0]["value"] == pytest.approx(rated["premium"], rel=1e-12)
        assert_adds_up(quote)


def test_a_new_risk_pays_the_rebalanced_indication_of_its_sector_or_the_collective(api, planned):
    run, plan = planned
    sector, collective = run["sectors"][0], run["collective"]
    per_claim = collective["frequency"] * run["totals"]["off_balance"]
    items = quotes(api, run, {"sector": sector["sector"]}, {})["items"]
    assert [quote["basis"] for quote in items] == ["sector", "collective"]
    for quote, premium in zip(items, (sector["premium"], collective["premium"]), strict=True):
        indicated = (premium * per_claim * 1.08 + 15) / 0.75
        assert quote["rate"] == round(max(plan["rebalance"] * indicated, plan["minimum"]), 2)
        assert_adds_up(quote)
    path = f"/v1/portfolios/{run['portfolio']}/premiums/New"
    assert api.read(path, fallback="collective")["rate"] == items[1]["rate"]


@pytest.mark.long_on_postgresql
def test_the_answers_written_in_parts_are_those_of_the_models(api, planned):
    run, risks = planned[0], [{"group": "Hotels", "sector": "Other"}, {"group": "hotels"}, {}]
    with operator(api.database_url) as context:
        quoted = quoting.quote(context, run["portfolio"], QuoteRequest(risks=risks))
        found = lookups.look_up(context, run["portfolio"], "Hotels", Lookup())
    assert quotes(api, run, *risks) == quoted.model_dump(mode="json")
    assert api.read(f"/v1/portfolios/{run['portfolio']}/premiums/Hotels") == found.model_dump(
        mode="json"
    )


@pytest.mark.long_on_postgresql
def test_a_rate_that_its_steps_do_not_give_is_not_quoted(own_api):
    own_api.publish(run := own_api.new_run(own_api.example_portfolio()))
    with unguarded(own_api) as connection:
        connection.execute(update(tables.premiums).values(pure_premium=1))
    body = {"risks": [{"group": "Hotels"}]}
    problem = refusal(own_api.post(f"/v1/portfolios/{run['portfolio']}/quotes", json=body), 409)
    assert "Verify the audit trail" in problem["detail"]


@pytest.mark.long_on_postgresql
def test_with_no_plan_a_quote_is_the_runs_cost(api, run):
    api.publish(run)
    answer = quotes(api, run, {"group": " B ", "exposure": 3})
    [quote] = answer["items"]
    assert (answer["plan_id"], answer["unit"], names(quote)) == (None, "claim", ["base"])
    assert (quote["rate"], quote["price"]) == (premiums(run)["B"], 3 * premiums(run)["B"])


@pytest.mark.long_on_postgresql
def test_a_risk_that_cannot_be_rated_gets_its_own_error_and_the_rest_are_quoted(api, planned):
    run, _ = planned
    risks = [
        {"group": "hotels"},
        {"group": ""},
        {"group": "Unheard of", "sector": "Unheard of"},
        {"group": "Hotels", "factors": {"zone": "N"}},
        {"group": "Hotels"},
    ]
    *refused, quoted = quotes(api, run, *risks)["items"]
    assert [quote["error"]["code"] for quote in refused] == [
        *["unknown_group"] * 3,
        "unknown_factor",
    ]
    assert {(quote["rate"], quote["price"]) for quote in refused} == {(None, None)}
    assert "Did you mean 'Hotels'?" in refused[0]["error"]["message"]
    assert (quoted["rate"], quoted["error"]) == (1234.5, None)


@pytest.mark.long_on_postgresql
def test_what_a_quote_could_not_use_is_warned_of(api, planned):
    run, _ = planned
    sector = run["sectors"][0]["sector"]
    risks = [
        {"group": "Hotles", "sector": sector},
        {"group": "Lighthouses", "sector": sector},
        {"sector": sector.upper()},
        {"group": "Hotels", "sector": "Other", "expected": 5},
    ]
    items = quotes(api, run, *risks)["items"]
    assert list(map(codes, items)) == [
        ["similar_group"],
        ["new_group"],
        ["unseen_sector"],
        ["unused_expected", "unused_sector"],
    ]
    assert repr(sector) in items[2]["warnings"][0]["message"]
    assert items[3]["rate"] == 1234.5


@pytest.mark.parametrize("most_indexed", [20_000, 0])
def test_a_mistyped_group_under_fallback_is_warned_of(api, planned, monkeypatch, most_indexed):
    monkeypatch.setattr(lookalikes, "_MOST_INDEXED", most_indexed)
    path = f"/v1/portfolios/{planned[0]['portfolio']}/premiums"
    [warning] = api.read(f"{path}/hotels", fallback="collective")["warnings"]
    assert (warning["code"], warning["message"][-9:]) == ("similar_group", "'Hotels'?")
    assert "'Hotels'?" in refusal(api.get(f"{path}/hotels"), 404)["detail"]
    assert api.read(f"{path}/Lighthouses", fallback="collective")["warnings"] == []


def test_labels_are_alike_by_one_slip_of_a_letter_but_not_of_a_digit():
    known = Lookalikes(["Town", "P1234", "007", "A"])
    slips = ["town", "TOWN.", "Twon", "Towns", "Tow", "Gown"]
    assert known.of([*slips, "p1234", "7", "P1235", "P123", "B", "City"]) == {
        **dict.fromkeys(slips, "Town"),
        "p1234": "P1234",
        "7": "007",
    }


def test_a_call_keeps_to_one_publication_while_another_is_made(own_api, monkeypatch):
    portfolio = own_api.new_portfolio(CLAIMS)
    run, other = own_api.new_run(portfolio), own_api.new_run(portfolio, method="classical")
    old, new = new_plan(own_api, run, **TERMS), new_plan(own_api, other, minimum=9000)
    publish(own_api, old)
    risks = [{"group": "A"}, {}, {"group": "C"}] * 20
    before = quotes(own_api, run, *risks)
    read_groups = charges.for_quotes

    def publish_then_read(*arguments):
        publish(own_api, new)
        return read_groups(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(charges, "for_quotes", publish_then_read)
        assert quotes(own_api, run, *risks) == before
    after = quotes(own_api, run, *risks)
    assert (after["plan_id"], {quote["rate"] for quote in after["items"]}) == (new["id"], {9000})


def test_ten_thousand_risks_are_answered_in_order_and_no_more(api, run):
    api.publish(run)
    risks = [{"group": "ABC"[at] if at < 3 else f"P{at}"} for at in range(10_000)][::-1]
    items = quotes(api, run, *risks)["items"]
    assert [quote["rate"] for quote in items[::-1]] == [*premiums(run).values(), *[None] * 9997]
    refusal(api.post(f"/v1/portfolios/{run['portfolio']}/quotes", json={"risks": [{}] * 10_001}))


@pytest.mark.parametrize(
    "risk",
    [{"exposure": -1}, {"exposure": "1"}, {"group": "a\0"}, {"factors": {"a": True}}, {"zone": 1}],
)
@pytest.mark.long_on_postgresql
def test_a_malformed_risk_refuses_the_call(api, planned, risk):
    path = f"/v1/portfolios/{planned[0]['portfolio']}/quotes"
    problem = refusal(api.post(path, json={"risks": [{}, risk]}))
    assert problem["errors"][0]["pointer"].startswith("/risks/1/")
