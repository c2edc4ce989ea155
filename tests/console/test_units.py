"""Each figure on show is the right one, in the unit that is written beside it."""

import json
import re

import pytest

from tests.console.books import RUNS, policies, run_of
from tests.console.test_pages import LEAKED
from tests.console.visitor import Visitor
from tests.releases import databases
from tests.servers import operator, serving
from tests.service.scenes import CLAIMS
from tests.sizes import long

MAIN_KINDS = ["frequency", "by", "loss ratios", "regression", "tariff"]


def figure(text):
    return float(re.sub("[,%]", "", text.split()[0]).replace("−", "-"))


@pytest.mark.parametrize("kind", [*MAIN_KINDS, *long(sorted(RUNS.keys() - MAIN_KINDS))])
def test_the_rate_per_unit_of_exposure_leads_every_page(server, visitor, kind):
    run = run_of(server, kind)
    base, first, totals = f"/runs/{run['id']}", run["groups"][0], run["totals"]
    tabs = ("", "/premiums", f"/group?name={first['group']}", "/report")
    overview, premiums, group, report = pages = [visitor.open(base + tab) for tab in tabs]

    lead, rate = "Average pure premium", totals["pure_premium"] / totals["exposure"]
    if kind == "regression":  # whose totals are not of the period that it prices
        lead, rate = "Collective pure premium", run["collective"]["pure_premium"]
    assert overview.tiles[lead].startswith(f"{rate:,.2f} EUR per unit of exposure")
    assert f"periods 2020 to {totals['last_period']}" in overview.tiles["Losses"]
    assert figure(overview.tiles["Collected"]) == round(totals["pure_premium"])
    assert "EUR per unit of exposure" in overview.charts[0]
    assert group.tiles["Pure premium"].startswith(f"{first['pure_premium']:,.2f} EUR per unit of")
    for page in (premiums, report):
        headings, row, *_ = page.table("Premiums")
        assert headings[1] == "Pure premium EUR per unit of exposure"
        assert row[1] == f"{first['pure_premium']:,.2f}"
        assert ("Premium EUR per claim" in headings) == (run["unit"] == "claim")
    for page in pages:
        assert not LEAKED.search(" ".join([page.text, *map(str, page.charts)]))
        assert "is charged" not in page.text
    if kind == "regression":  # which needs all three periods, and so can hold none out
        assert "Left out. A regression needs a group with claims in three periods" in report.text
        assert "A backtest fits to only a part of the data" in report.text
    else:
        assert "Deviance removed" in report.table("Methods")[0]


def test_loss_ratios_are_not_written_as_money(server, visitor):
    run = run_of(server, "loss ratios")
    page = visitor.open(f"/runs/{run['id']}")
    for name in ("collective_premium", "cap"):
        assert f"{run['structural'][name]:.1%} of the manual premium" in page.text
    assert page.table("Sectors")[1][1] == f"{run['sectors'][0]['premium']:.1%}"

    kept = sum(row["weight"] * row["robust_mean"] / row["manual_rate"] for row in run["groups"])
    assert f"{kept:,.0f}" in page.charts[1]


def test_rates_on_payroll_keep_their_digits(server, visitor):
    run = server.new_run(policies(server, "losses", per=1e9), method="classical")
    rows = visitor.open(f"/runs/{run['id']}/premiums").table("Premiums")[1:]
    rates = {group["group"]: group["pure_premium"] for group in run["groups"]}
    assert {row[0]: figure(row[1]) for row in rows} == pytest.approx(rates, rel=0.005, abs=0)


@pytest.mark.usefixtures("blank_charts")
def test_a_run_of_the_first_release_says_what_it_really_collects(new_database):
    release, url = databases.RELEASES[0], new_database("sqlite")
    databases.restore(release, "sqlite", url)
    key = json.loads((release / "expected.json").read_bytes())["key"]
    with operator(url), serving(url, key=key) as api, Visitor(api.url, key) as visitor:
        early = next(run for run in api.read("/v1/runs")["items"] if run["frequency"])
        run = api.read(f"/v1/runs/{early['id']}")
        pages = [visitor.open(f"/runs/{run['id']}{tab}") for tab in ("", "/report")]
        assert "Not balanced" in visitor.open(f"/portfolios/{run['portfolio']}").text

    collected = sum(group["exposure"] * group["pure_premium"] for group in run["groups"])
    assert round(collected) != round(run["totals"]["losses"])
    for page in pages:
        assert figure(page.tiles["Collected"]) == round(collected)
        assert f"they collect {collected / run['totals']['losses']:.1%} of the losses" in page.text


@pytest.mark.usefixtures("blank_charts")
def test_more_periods_are_not_shown_as_a_rise_in_rates(server, visitor):
    portfolio = policies(server)
    before = server.new_run(portfolio, periods={"to": 2021})
    after = server.new_run(portfolio, trend={"rate": -0.15, "to_period": 2022})
    found = server.read(f"/v1/runs/{before['id']}/compare/{after['id']}")
    assert found["rate_change"] < 0 < after["totals"]["premium"] - before["totals"]["premium"]

    page = visitor.open(f"/runs/{after['id']}/compare")

    assert figure(page.tiles["Rate change"]) == round(100 * found["rate_change"], 1)
    assert "exposure of period 2022" in page.tiles["Rate change"]
    for name in ("rise", "fall"):
        move = found[f"largest_{name}"]
        assert figure(page.tiles[f"Largest {name}"]) == round(100 * move["change"], 1)
    assert page.table("Groups")[1][3] == f"{found['groups'][0]['pure_premium_after']:,.2f}"
    assert f"{after['totals']['premium']:,.0f}"[:-1] not in page.text


def test_rates_in_different_units_show_no_change(server, visitor):
    per_claim = server.new_run(server.new_portfolio(CLAIMS))
    per_exposure = run_of(server, "bare tariff")
    page = visitor.open(f"/runs/{per_exposure['id']}/compare", before=per_claim["id"])
    assert "before are per claim, and those after are per unit of exposure" in page.text
    assert (page.tiles, page.charts) == ({}, [])


@pytest.mark.usefixtures("blank_charts")
def test_runs_of_the_same_spec_have_different_names(server, visitor):
    portfolio = server.new_portfolio(CLAIMS)
    *_, last = (server.new_run(portfolio) for _ in range(3))
    page = visitor.open(f"/runs/{last['id']}/compare")
    assert len(set(re.findall(r"Winsorized, q = 5% #\w+", page.text))) == 3


def test_a_regression_shows_each_groups_line_and_the_period_that_it_prices(server, visitor):
    run = run_of(server, "regression")
    for tab in ("", "/report", "/group?name=P1"):
        page = visitor.open(f"/runs/{run['id']}{tab}")
        assert "The dots are the premiums for period 2023" in page.text


@pytest.mark.usefixtures("blank_charts")
def test_the_report_states_the_standard_and_each_tier_of_a_hierarchy(server, visitor):
    run = run_of(server, "square root")
    text = visitor.open(f"/runs/{run['id']}/report").text
    assert f"{run['structural']['full_credibility']:,.0f} claims" in text
    assert "Standard: probability 90%" in text
    run = run_of(server, "deep")
    report = visitor.open(f"/runs/{run['id']}/report")
    for tier in run["hierarchy"]:
        assert len(report.table(f"Levels of {tier['factor']}")) == 1 + len(tier["sectors"])
