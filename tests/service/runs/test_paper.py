"""Published figures, reached over HTTP and from the command line."""

import csv
import json
from collections import defaultdict

import pytest

from tests.servers import command
from tests.service.scenes import premiums
from tests.shared_data import shared_file

COLUMNS = {"group": "EntityType", "amount": "Claim", "deductible": "Deduct", "period": "Year"}
YEAR_2010 = {"basis": "ground_up", "periods": {"from": 2010, "to": 2010}}


@pytest.fixture(scope="module")
def paper_table():
    table = defaultdict(dict)
    with shared_file("reference/paper-premiums.csv").open() as file:
        for row in csv.DictReader(file):
            table[row["method"], float(row["q"])][row["group"]] = float(row["computed"])
    assert sum(map(len, table.values())) == 72
    return table


@pytest.fixture(scope="module")
def fund(api):
    portfolio = api.new_portfolio()
    assert api.upload(portfolio, shared_file("data/lgpif-claims.csv"), **COLUMNS)["rows"] == 6258
    return portfolio


@pytest.mark.parametrize("balance", ["additive", "multiplicative"])
@pytest.mark.long_on_postgresql
def test_runs_give_the_papers_premiums_and_collect_the_losses(api, fund, paper_table, balance):
    for (method, q), expected in paper_table.items():
        run = api.new_run(fund, method=method, q=q, balance=balance, **YEAR_2010)
        assert premiums(run, "credibility_premium") == pytest.approx(expected, abs=0.01)
        assert run["totals"]["premium"] == pytest.approx(run["totals"]["losses"], rel=1e-12)


@pytest.mark.long_on_postgresql
def test_the_default_sensitivity_table_is_the_papers(api, fund, paper_table):
    table = api.answer("POST", f"/v1/portfolios/{fund}/sensitivity", json=YEAR_2010)
    cells = {(cell["method"], cell["q"]): cell for cell in table["cells"]}
    assert cells.keys() == paper_table.keys()
    for key, expected in paper_table.items():
        assert premiums(cells[key], "credibility_premium") == pytest.approx(expected, abs=0.01)
    # The paper's totals: 26,293,544 at q = 0.10, of 54,568,809.
    assert cells["winsorized", 0.1]["share_collected"] == pytest.approx(26293544 / 54568809)


@pytest.mark.parametrize(("method", "q"), [("winsorized", 0.05), ("trimmed", 0.1)])
def test_the_command_gives_them_from_the_file(paper_table, method, q):
    flags = {**COLUMNS, "basis": "ground_up", "from": 2010, "to": 2010, "method": method, "q": q}
    arguments = [part for name, value in flags.items() for part in (f"--{name}", value)]
    done = command("rate", shared_file("data/lgpif-claims.csv"), *arguments, "--format", "json")
    found = premiums(json.loads(done.stdout), "credibility_premium")
    assert found == pytest.approx(paper_table[method, q], abs=0.01)


@pytest.mark.long_on_postgresql
def test_the_worked_examples_hold_over_http(api):
    examples = json.loads(shared_file("reference/worked-examples.json").read_text())
    for case in examples["cases"]:
        rating = api.answer("POST", "/v1/rate", json={"groups": examples["groups"], **case["spec"]})
        found = {row["group"]: row for row in rating["groups"]} | {None: rating["structural"]}
        for key, expected in {**case["groups"], None: case["structural"]}.items():
            assert {name: found[key][name] for name in expected} == pytest.approx(expected, 1e-9)


@pytest.fixture(scope="module")
def actuar():
    return json.loads(shared_file("reference/actuar.json").read_text())


@pytest.mark.long_on_postgresql
def test_weighted_and_hierarchical_runs_equal_actuars(api, actuar):
    portfolio = api.new_portfolio()
    api.upload(portfolio, shared_file("data/hachemeister.csv"))
    cases = [case for case in actuar if case["data"] == "hachemeister.csv"]
    assert len(cases) == 5
    for case in cases:
        run = api.new_run(
            portfolio,
            method="classical",
            collective="credibility",
            estimator=case["estimator"],
            hierarchical=case["model"] == "hierarchical",
        )
        found = premiums(run, "credibility_premium")
        assert found == pytest.approx(case["credibility_premiums"], rel=1e-6)
        sectors = {row["sector"]: row["credibility_premium"] for row in run["sectors"] or []}
        assert sectors == pytest.approx(case.get("sector_premiums", {}), rel=1e-6)


@pytest.mark.long_on_postgresql
def test_frequencies_equal_actuars(api, actuar):
    portfolio = api.new_portfolio()
    api.upload(portfolio, shared_file("data/lgpif-claims.csv"), **COLUMNS)
    api.upload(portfolio, shared_file("data/lgpif-exposures.csv"), "exposures")
    [case] = [case for case in actuar if case["model"] == "frequency"]
    run = api.new_run(portfolio)
    assert premiums(run, "frequency") == pytest.approx(case["credibility_premiums"], rel=1e-6)
    for row in run["groups"]:
        product = row["frequency"] * row["premium"]
        assert row["pure_premium"] == pytest.approx(product * run["totals"]["off_balance"])
    assert run["totals"]["pure_premium"] == pytest.approx(run["totals"]["losses"])
