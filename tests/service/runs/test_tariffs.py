"""From a file of policies to a stored tariff, its relativities and its experience."""

import csv
import io

import openpyxl
import polars as pl
import pytest
from sqlalchemy import update

from steadyrate.store.tables import runs
from tests.core.books import made_up
from tests.core.support import by_group, shared_json
from tests.service.audit.test_audit import unguarded
from tests.service.scenes import every_item, premiums, refusal
from tests.shared_data import shared_file

BOOK = made_up(0, groups=60)
ROWS = BOOK.rows.select("group", "period", "exposure", factors=pl.struct("zone", "age")).to_dicts()
# From cm() and predict() of R's actuar 3.3-2, on loss over payroll. Class 58 lacks two years.
ACTUAR = {
    "1": 0.0259848367495342,
    "19": 0.0161943111581693,
    "58": 0.0151109313038668,
    "112": 0.000927024399257907,
    "124": 0.0214686885771215,
}


def stored(api, claims, exposures):
    portfolio = api.new_portfolio(claims)
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": exposures})
    return portfolio


@pytest.fixture(scope="module")
def portfolio(api):
    return stored(api, BOOK.claims.to_dicts(), ROWS)


@pytest.fixture(scope="module")
def run(api, portfolio):
    return api.new_run(portfolio, method="tariff", periods={"to": 2021})


@pytest.mark.long_on_postgresql
def test_the_reference_tariff_comes_out_of_the_api(api):
    case = shared_json("reference/practice.json")["tariff"]
    run = api.new_run(stored(api, case["claims"], case["exposures"]), **case["spec"])
    levels = every_item(api, f"/v1/runs/{run['id']}/factors", limit=3)
    expected = case["relativities"]
    assert {(row["factor"], row["level"]): row["relativity"] for row in levels} == pytest.approx(
        {(name, level): u for name in ("floors", "zone") for level, u in expected[name].items()},
        rel=1e-6,
    )
    assert premiums(run, "mod") == pytest.approx(expected["group"], rel=1e-6)
    assert premiums(run) == premiums(run, "pure_premium")
    assert premiums(run) == pytest.approx(case["pure_premiums"], rel=1e-6)
    assert (run["unit"], run["tariff"]["k"]) == ("exposure", case["spec"]["k"])


@pytest.mark.parametrize(
    "spec",
    [
        {"method": "tariff", "decay": 0.8, "development": {"factors": {"2022": 1.1}}},
        {"method": "auto", "target": "exposure", "factors": ["zone"], "decay": 0.9},
        {"by": "zone", "trend": {"index": {"2020": 1, "2021": 2, "2022": 3}, "to_period": 2022}},
    ],
    ids=lambda spec: spec.get("method", "by"),
)
def test_a_run_is_the_cores_rating_replays_and_can_be_asked_for_again(api, portfolio, spec):
    run = api.new_run(portfolio, **spec)
    expected = by_group(BOOK.rate(**{"method": "winsorized"} | spec), "pure_premium")
    assert premiums(run, "pure_premium") == pytest.approx(expected, rel=1e-9)
    assert api.read(f"/v1/runs/{run['id']}") == run
    assert api.answer("POST", f"/v1/runs/{run['id']}/replay")["differences"] == []
    assert api.new_run(portfolio, **run["spec"])["premiums_hash"] == run["premiums_hash"]


def test_an_altered_relativity_is_caught_by_verify_and_named_by_replay(own_api):
    run = own_api.new_run(stored(own_api, BOOK.claims.to_dicts(), ROWS), method="tariff")
    levels = every_item(own_api, f"/v1/runs/{run['id']}/factors")
    levels[2]["relativity"] *= 1.01
    with unguarded(own_api) as connection:
        connection.execute(update(runs).values(levels=levels))
    assert "levels" in own_api.read("/v1/audit/verify")["problems"][0]["message"]
    [difference] = own_api.answer("POST", f"/v1/runs/{run['id']}/replay")["differences"]
    assert difference["field"] == "levels.2.relativity"


def test_the_levels_come_as_pages_or_as_a_file(api, run):
    path = f"/v1/runs/{run['id']}/factors"
    levels = every_item(api, path, limit=7)
    assert [row["level"] for row in api.read(path, factor="zone")["items"]] == list("ENSW")
    rows = list(csv.DictReader(io.StringIO(api.get(path, params={"format": "csv"}).text)))
    assert list(rows[0]) == list(levels[0])
    assert [float(row["relativity"]) for row in rows] == [row["relativity"] for row in levels]
    book = openpyxl.load_workbook(io.BytesIO(api.get(path, params={"format": "xlsx"}).content))
    assert list(book["Factors"].values)[1:] == [tuple(row.values()) for row in levels]
    assert "no factor 'colour'" in refusal(api.get(path, params={"factor": "colour"}))["detail"]
    refusal(api.get(path, params={"format": "csv", "factor": "zone"}))


@pytest.mark.long_on_postgresql
def test_a_period_that_arrives_after_a_run_is_not_among_those_rated(api):
    claims = [{"group": g, "amount": 100 * n, "period": 2020 + n} for g in "AB" for n in (1, 2)]
    run = api.new_run(api.new_portfolio(claims))
    api.submit(run["portfolio"], [{"group": "A", "amount": 50, "period": 2018}])
    periods = api.read(f"/v1/runs/{run['id']}/experience")["periods"]
    assert {row["period"]: row["rated"] for row in periods} == {2018: False, 2021: True, 2022: True}


def test_experience_covers_later_periods_and_the_largest_claims(api, run):
    found = api.read(f"/v1/runs/{run['id']}/experience")
    *rated, later = found["periods"]
    assert [(row["period"], row["rated"]) for row in found["periods"]] == [
        (2020, True), (2021, True), (2022, False),
    ]  # fmt: skip
    assert sum(row["expected"] for row in rated) == pytest.approx(run["totals"]["losses"])
    rates, rows = premiums(run), BOOK.rows.filter(period=2022)
    assert later["expected"] == pytest.approx(
        sum(rates[g] * e for g, e in rows["group", "exposure"].rows())
    )
    assert later["losses"] == pytest.approx(BOOK.claims.filter(period=2022)["amount"].sum())
    largest = BOOK.claims.sort("amount", descending=True).head(10).to_dicts()
    assert [{name: row[name] for name in largest[0]} for row in found["largest_claims"]] == largest


@pytest.mark.long_on_postgresql
def test_experience_follows_data_that_came_after_the_run(api):
    portfolio = stored(api, BOOK.claims.to_dicts(), ROWS)
    run = api.new_run(portfolio, method="classical")
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": [ROWS[0] | {"period": 2023}]})
    api.submit(portfolio, [{"group": group, "amount": 50, "period": 2023} for group in ("P0", "X")])
    path = f"/v1/runs/{run['id']}/experience"
    now = api.read(path)
    assert (now["periods"][-1]["period"], now["periods"][-1]["losses"]) == (2023, 50)
    assert "unmatched_claims" in [warning["code"] for warning in now["warnings"]]
    assert api.read(path, portfolio_version=2)["periods"] == now["periods"][:-1]


@pytest.mark.long_on_postgresql
def test_a_backtest_on_exposure_gives_each_method_its_lift(api, portfolio):
    path = f"/v1/portfolios/{portfolio}/backtests"
    table = api.answer("POST", path, json={"specs": [{"method": "flat"}, {"method": "tariff"}]})
    tariff, flat = table["results"]
    assert (table["target"], tariff["spec"]["method"], len(tariff["lift"])) == (
        "exposure",
        "tariff",
        10,
    )
    assert tariff["deviance_removed"] == pytest.approx(1 - tariff["deviance"] / flat["deviance"])
    sizes = api.answer("POST", path, json={"specs": [{"method": "flat"}]})
    assert [warning["code"] for warning in sizes["warnings"]] == ["claim_sizes_scored"]


@pytest.mark.long_on_postgresql
def test_payroll_and_losses_by_class_give_actuars_rates_with_no_reshaping(api):
    portfolio = api.new_portfolio()
    columns = {"group": "CL", "period": "YR", "exposure": "PR", "losses": "LOSS"}
    api.upload(portfolio, shared_file("data/us-workcomp.csv"), "exposures", **columns)
    run = api.new_run(portfolio, method="classical", collective="credibility")
    rows = every_item(api, f"/v1/runs/{run['id']}/premiums")
    rates = {row["group"]: row["pure_premium"] for row in rows}
    assert {group: rates[group] for group in ACTUAR} == pytest.approx(ACTUAR, rel=1e-9)
    collected = sum(row["pure_premium"] * row["exposure"] for row in rows)
    assert (collected, run["totals"]["pure_premium"]) == pytest.approx(
        [run["totals"]["losses"]] * 2
    )
    assert api.read(f"/v1/runs/{run['id']}/experience")["largest_claims"][0]["amount"] == 22_540_025


@pytest.mark.parametrize(
    ("spec", "pointer", "cause"),
    [
        ({"method": "tariff", "factors": ["zones"]}, "/factors", "Did you mean 'zone'"),
        ({"method": "tariff", "k": {"zone": 0}}, "/k/zone", "above 0"),
        ({"method": "tariff", "by": "zone"}, "/by", "does not apply"),
        ({"decay": 0.5}, "/decay", "does not apply to method winsorized"),
        ({"development": "chain_ladder"}, None, "no payments or valuations"),
    ],
)
@pytest.mark.long_on_postgresql
def test_a_spec_that_the_portfolio_cannot_meet_is_refused(api, portfolio, spec, pointer, cause):
    problem = refusal(api.post(f"/v1/portfolios/{portfolio}/runs", json=spec))
    assert cause in problem["detail"]
    assert [error["pointer"] for error in problem["errors"]] == ([pointer] if pointer else [])


@pytest.mark.parametrize("own", [{}, {"losses": 0}])
@pytest.mark.long_on_postgresql
def test_a_portfolio_with_no_claim_at_all_is_refused(api, own):
    portfolio = stored(api, None, [row | own for row in ROWS])
    response = api.post(f"/v1/portfolios/{portfolio}/runs", json={"method": "tariff"})
    assert "no claims" in refusal(response)["detail"]


@pytest.mark.long_on_postgresql
def test_the_chain_ladder_develops_a_run_to_the_published_ultimate(api):
    case = shared_json("reference/practice.json")["chain_ladder"]
    valuations = [
        {"claim_id": year, "group": "all", "period": year, "amount": amount}
        | {"valued_at": f"{year + age}-12-31"}
        for year, amounts in enumerate(case["cumulative"], start=1981)
        for age, amount in enumerate(amounts)
    ]
    portfolio = api.new_portfolio()
    path = f"/v1/portfolios/{portfolio}/claims"
    api.create(path, {"claims": valuations}, params={"rows": "valuations"})
    run = api.new_run(portfolio, method="flat", development="chain_ladder")
    latest = sum(amounts[-1] for amounts in case["cumulative"])
    assert run["totals"]["losses"] - latest == pytest.approx(case["ultimate_less_latest"], abs=1e-3)
    assert run["development"]["1981"] == 1
    assert api.answer("POST", f"/v1/runs/{run['id']}/replay")["differences"] == []


@pytest.mark.long_on_postgresql
def test_the_funds_two_files_give_a_tariff_that_beats_a_flat_rate(api):
    portfolio, keys = api.new_portfolio(), {"group": "PolicyNum", "period": "Year"}
    api.upload(portfolio, shared_file("data/lgpif-claims.csv"), **keys, amount="Claim", claim_id="")
    factors = {"factor": ["Fire5", "EntityType", "Alarm"], "numeric_factor": ["Coverage", "Deduct"]}
    api.upload(
        portfolio,
        shared_file("data/lgpif-policies.csv"),
        "exposures",
        **keys,
        exposure="",
        **factors,
    )
    path, body = f"/v1/portfolios/{portfolio}/backtests", {"specs": [{"method": "tariff"}]}
    assert "no exposure there" in refusal(api.post(path, json=body))["detail"]
    [score] = api.answer("POST", path, json=body | {"unmatched": "skip"})["results"]
    assert score["deviance_removed"] >= 0.30
