"""The filing report, of a run and of a plan."""

import re

import pytest

from steadyrate.presentation import evidence
from tests.console.books import policies
from tests.console.visitor import Document
from tests.service.scenes import CLAIMS

REASON = "Sprinklers <b>throughout</b>"


def report_of(server, record):
    kind = record["id"].partition("_")[0]
    response = server.get(f"/v1/{kind}s/{record['id']}/report")
    assert response.status_code == 200, response.text
    return Document(response.text)


def percent(share):
    return f"{share:+,.1%}".replace("-", "−")


@pytest.fixture(scope="module")
def plan(server):
    portfolio = policies(server, "factors")
    server.publish(server.new_run(portfolio, periods={"to": 2021}))
    terms = {
        "expenses": {"variable": 0.05},
        "change_cap": {"down": 0.3, "up": 0.3},
        "overrides": [{"group": "P7", "rate": 99999, "reason": REASON}],
    }
    return server.create(
        f"/v1/runs/{server.new_run(portfolio, method='tariff')['id']}/plans", terms
    )


@pytest.fixture(scope="module")
def filing(server, plan):
    return report_of(server, plan)


def test_what_a_regulator_looks_for_comes_first_and_hashes_last(filing, plan):
    assert re.findall(r"<section>\s*<h2>(.*?)</h2>", filing.html)[:6] == [
        *("Experience", "Large losses", "Backtest", "Present against proposed rates"),
        *("Overrides", "Method"),
    ]
    assert "3 periods of experience, 2020 to 2022" in filing.text
    assert re.search("[0-9a-f]{64}", filing.text).start() > filing.text.index("Costs by group")
    assert plan["rates_hash"] in filing.text
    assert re.findall(r"\b[a-z]+_[a-z_]+\b", filing.text) == []


def test_a_plan_shows_present_against_proposed_and_each_reason(filing, plan):
    rates = {row["group"]: row for row in plan["groups"]}
    assert filing.tiles["Rate change"].startswith(percent(plan["totals"]["rate_change"]))
    assert filing.tiles["Largest rise"] == f"{percent(rates['P7']['change'])} P7"
    # Of those that the cap holds to the same fall, the one with the most exposure is named.
    fall, _, group = min(
        (round(r["change"], 9), -r["exposure"], r["group"]) for r in rates.values()
    )
    assert filing.tiles["Largest fall"] == f"{percent(fall)} {group}"
    assert [row[:3] for row in filing.table("Rates")[1:]] == [
        [f"P{n}", f"{rates[f'P{n}']['rate']:,.2f}", f"{rates[f'P{n}']['current']:,.2f}"]
        for n in range(40)
    ]
    [_, [group, rate, *_, reason]] = filing.table("Overrides")
    assert (group, rate, reason) == ("P7", "99,999.00", REASON)


@pytest.mark.usefixtures("blank_charts")
def test_a_filed_rate_has_every_digit_that_is_charged(server):
    terms = {"round_to": 0.005, "overrides": [{"group": "A", "rate": 700.1234, "reason": "x"}]}
    plan = server.create(
        f"/v1/runs/{server.new_run(server.new_portfolio(CLAIMS))['id']}/plans", terms
    )
    shown = [row[1] for row in report_of(server, plan).table("Rates")[1:]]
    assert shown == ["700.1234", *(f"{row['rate']:,.3f}" for row in plan["groups"][1:])]


@pytest.mark.usefixtures("blank_charts")
def test_a_rate_at_the_minimum_is_filed_with_the_minimums_digits(server):
    run = server.new_run(server.new_portfolio(CLAIMS))
    plan = server.create(f"/v1/runs/{run['id']}/plans", {"minimum": 200_000.125})
    assert {row[1] for row in report_of(server, plan).table("Rates")[1:]} == {"200,000.125"}


def test_the_backtest_is_of_the_runs_own_method(server, filing, plan):
    path = f"/v1/portfolios/{plan['portfolio']}/backtests"
    [score] = server.answer("POST", path, json={"specs": [{"method": "tariff"}]})["results"]
    assert filing.table("Methods")[1][1] == f"{score['deviance_removed']:.1%}"


@pytest.mark.usefixtures("blank_charts")
def test_a_run_is_set_against_the_one_in_force_when_it_was_made(server):
    portfolio = server.new_portfolio(CLAIMS)
    server.publish(before := server.new_run(portfolio, periods={"to": 2020}))
    server.publish(run := server.new_run(portfolio))
    change = server.read(f"/v1/runs/{before['id']}/compare/{run['id']}")["rate_change"]
    assert report_of(server, run).tiles["Rate change"].startswith(f"{percent(change)} per claim")
    assert "No rates were in force" in report_of(server, before).text


@pytest.mark.usefixtures("blank_charts")
def test_a_run_is_not_said_to_be_in_force_while_its_plan_is(server):
    run = server.new_run(server.new_portfolio(CLAIMS))
    plan = server.create(f"/v1/runs/{run['id']}/plans", {"minimum": 5000})
    server.create(f"/v1/plans/{plan['id']}/publish")
    assert "these rates were in force" in report_of(server, plan).text
    assert "those of a plan on this run" in report_of(server, run).text


@pytest.mark.usefixtures("blank_charts")
def test_a_backtest_that_cannot_be_had_is_left_out_with_the_reason(server, monkeypatch):
    single = server.new_run(server.new_portfolio(CLAIMS[:2]), method="classical")
    assert "Backtest Left out. No group keeps two claims" in report_of(server, single).text

    monkeypatch.setattr(evidence, "MOST_ROWS_FITTED", 2 * len(CLAIMS) - 1)
    large = server.new_run(server.new_portfolio(CLAIMS))
    assert "Backtest Left out. This portfolio is too large" in report_of(server, large).text


@pytest.mark.usefixtures("blank_charts")
def test_a_reversed_batch_is_marked_in_runs_before_and_after(server):
    portfolio = server.new_portfolio(CLAIMS)
    server.submit(portfolio, [{"claim_id": "X", "group": "A", "amount": 1e6, "period": 2020}])
    before = server.new_run(portfolio)
    server.create(f"/v1/portfolios/{portfolio}/batches/2/reverse", {"reason": "Wrong book"})
    stale, sound = report_of(server, before), report_of(server, server.new_run(portfolio))

    assert "Batch 2 has been reversed since this run" in stale.text
    assert [row[0] for row in sound.table("Batches")[2:]] == [
        "2 · claims reversed by batch 3, and not rated",
        "3 · reversal of batch 2 Wrong book",
    ]
    assert "reversed since" not in sound.text


@pytest.mark.usefixtures("blank_charts")
def test_a_total_of_valuations_is_not_passed_off_as_losses(server):
    portfolio, losses = server.new_portfolio(), sum(claim["amount"] for claim in CLAIMS)
    rows = [claim | {"valued_at": f"{year}-12-31"} for claim in CLAIMS for year in (2023, 2024)]
    path = f"/v1/portfolios/{portfolio}/claims"
    server.create(path, {"claims": rows}, params={"rows": "valuations"})
    assert report_of(server, server.new_run(portfolio)).table("Batches")[1][3] == (
        f"{2 * losses:,.2f} over all valuations at the latest valuations {losses:,.2f}"
    )
