"""A tariff's factors, a run's experience, and the backtest on exposure."""

import pytest

from tests.console.books import BOOK, policies, run_of
from tests.service.scenes import every_item


@pytest.fixture(scope="module")
def run(server):
    return run_of(server, "tariff")


@pytest.fixture(scope="module")
def postcodes(server):
    """A factor of 600 levels that all have the same experience."""
    portfolio = server.new_portfolio()
    row = {"exposure": 1, "losses": 100, "claim_count": 1}
    rows = [row | {"group": n, "factors": {"code": f"Z{n}"}} for n in range(600)]
    server.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
    return server.new_run(portfolio, method="tariff")


@pytest.mark.parametrize("tab", ["factors", "report"])
def test_relativities_stand_beside_exposure_and_raw_experience(server, visitor, run, tab):
    page = visitor.open(f"/runs/{run['id']}/{tab}")
    for factor in ("age", "zone"):
        levels = server.read(f"/v1/runs/{run['id']}/factors", factor=factor)["items"]
        shown = [(row[0], row[1], row[3]) for row in page.table(factor)[1:]]
        assert shown == [
            (at["level"], f"{at['relativity']:.3f}", f"{at['losses'] / at['exposure']:,.2f}")
            for at in levels
        ]
        assert any({at["level"] for at in levels} <= set(chart) for chart in page.charts)


def test_many_levels_are_paged_in_the_order_of_their_labels(visitor, postcodes):
    path = f"/runs/{postcodes['id']}/factors"
    brief, second = visitor.open(path), visitor.open(path, name="code", page=2)
    assert "the 24 largest of 600 levels" in brief.text
    assert [row[0] for row in second.table("code")[1:]] == [f"Z{n}" for n in range(50, 100)]


def test_only_a_factor_that_moves_no_rate_is_said_to_have_no_effect(visitor, postcodes, run):
    idle, live = (visitor.open(f"/runs/{r['id']}").table("Factors") for r in (postcodes, run))
    assert [row[2] for row in idle[1:]] == ["no effect", "no effect"]
    shown = {row[0]: row[2] for row in live[1:]}
    assert shown["age"] == f"{run['tariff']['k']['age']:,.0f}"
    assert shown["zone"] == "no effect"  # "age group" holds the zone too


@pytest.mark.parametrize(("kind", "content"), [("csv", b"relativity"), ("xlsx", b"workbook.xml")])
@pytest.mark.usefixtures("blank_charts")
def test_factors_are_downloaded(visitor, run, kind, content):
    link = f"/runs/{run['id']}/factors/{kind}"
    assert link in visitor.open(f"/runs/{run['id']}/factors").links
    assert content in visitor.get(link).content


def test_a_mod_is_checked_against_the_groups_own_capped_claims(server, visitor, run):
    group = max(every_item(server, f"/v1/runs/{run['id']}/premiums"), key=lambda row: row["claims"])
    own = BOOK.claims.filter(BOOK.claims["period"] <= 2021, group=group["group"])
    capped = own["amount"].clip(upper_bound=run["tariff"]["cap"]).sum()
    page = visitor.open(f"/runs/{run['id']}/group", name=group["group"])
    assert (
        f"( {capped:,.2f} its capped losses + {run['tariff']['k']['group']:,.2f} k )" in page.text
    )


@pytest.mark.parametrize("tab", ["experience", "report"])
@pytest.mark.usefixtures("blank_charts")
def test_a_period_that_was_not_rated_is_marked(server, visitor, run, tab):
    found = server.read(f"/v1/runs/{run['id']}/experience")
    page = visitor.open(f"/runs/{run['id']}/{tab}")
    assert [row[:2] for row in page.table("Experience by period")[1:]] == [
        [name, f"{period['actual_over_expected']:.1%}"]
        for name, period in zip(["2020", "2021", "2022 not rated"], found["periods"], strict=True)
    ]
    assert page.table("Largest losses")[1][1] == f"{BOOK.claims['amount'].max():,.2f}"


def test_the_backtest_scores_exposure_wherever_there_is_any(server, visitor):
    path = f"/portfolios/{policies(server, 'losses', 'claim_count')}"
    best, *_ = server.answer("POST", f"/v1{path}/backtests", json={"target": "exposure"})["results"]
    page = visitor.open(f"{path}/backtest")
    headings, row, *_ = page.table("Methods")
    assert headings[1:3] == ["Deviance removed", "Gini"]
    assert row[1:3] == [f"{best['deviance_removed']:.1%}", f"{best['gini']:.1%}"]
    assert {"Actual", "Predicted", "10"} <= set(page.charts[1])
    assert "no single claims to clip" in visitor.open(f"{path}/sensitivity").text
