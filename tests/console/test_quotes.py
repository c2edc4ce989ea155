"""What a rater sees: the rates that are charged, and the price of one risk."""

import pytest

from tests.console.visitor import Visitor
from tests.servers import EXAMPLES

LATER = "2999-01-01"
NEW_RISK = {"factor:hazard": "High", "factor:floor_area": "400"}


@pytest.fixture(scope="module")
def portfolio(server):
    """A tariff in force, and a plan of it to come."""
    made = server.new_portfolio(currency="USD")
    server.upload(made, EXAMPLES / "claims.csv")
    factors = {"factor": "hazard", "numeric_factor": "floor_area"}
    server.upload(made, EXAMPLES / "exposures.csv", "exposures", **factors)
    run = server.new_run(made, method="tariff")
    server.publish(run)
    plan = server.create(f"/v1/runs/{run['id']}/plans", {"expenses": {"variable": 0.2}})
    server.create(f"/v1/plans/{plan['id']}/publish", {"effective_from": LATER})
    return made


@pytest.fixture(scope="module")
def rater(server, portfolio):
    with Visitor(server.url, server.new_key("rater", portfolios=[portfolio])) as signed_in:
        yield signed_in


@pytest.mark.parametrize("when", [{}, {"on": LATER}], ids=["now", "later"])
def test_each_page_leads_with_what_is_charged_on_the_day(server, visitor, rater, portfolio, when):
    groups = server.read(f"/v1/portfolios/{portfolio}/premiums", **when)["items"]
    rates = {group["group"]: group["rate"] for group in groups}
    hotels = f"{rates['Hotels']:,.2f} USD per unit of exposure"
    spread = (
        f"USD per unit of exposure, from {min(rates.values()):,.2f} to {max(rates.values()):,.2f}"
    )

    assert f"Rate of “Hotels” {hotels}" in rater.open("/published", group="Hotels", **when).text
    assert f"Rate {hotels}" in rater.open("/quote", group="Hotels", price="yes", **when).text
    assert spread in visitor.open(f"/portfolios/{portfolio}", **when).text


def test_a_book_with_exposure_shows_no_figure_per_claim(server, visitor, example):
    hotels = server.read(f"/v1/portfolios/{example['portfolio']}/premiums/Hotels")
    published = visitor.open("/published", portfolio=example["portfolio"], group="Hotels").text
    assert f"{hotels['pure_premium']:,.2f}" in published
    assert f"{hotels['premium']:,.2f}" not in published
    overview = visitor.open(f"/portfolios/{example['portfolio']}").text
    assert f"{example['collective']['premium']:,.2f}" not in overview


def test_a_new_risk_is_priced_step_by_step(server, rater, portfolio):
    risk = {"factors": {"hazard": "High", "floor_area": 400}, "exposure": 2.5}
    body = {"on": LATER, "risks": [risk]}
    [quote] = server.answer("POST", f"/v1/portfolios/{portfolio}/quotes", json=body)["items"]

    assert NEW_RISK.keys() <= rater.open("/quote").filled.keys()
    text = rater.open("/quote", price="yes", on=LATER, exposure="2.5", **NEW_RISK).text

    assert f"Price {quote['price']:,.2f} USD" in text
    assert "hazard: High ×" in text
    assert "Variable expenses and profit × 1.25" in text


def test_an_unseen_level_is_warned_of(rater):
    page = rater.open("/quote", price="yes", **NEW_RISK | {"factor:hazard": "Hihg"})
    assert "The nearest is 'High'" in page.text


@pytest.mark.parametrize(
    ("risk", "status", "cause"),
    [
        ({"group": "hotels"}, 200, "'Hotels'"),
        ({"factor:hazard": "High"}, 200, "Give 'floor_area'"),
        (NEW_RISK | {"factor:floor_area": "1,400"}, 422, "floor_area: must be a number"),
        ({"group": "Hotels", "exposure": "0"}, 422, "greater than 0"),
        ({"group": "Hotels", "on": "2001-01-01"}, 404, "no published run"),
    ],
)
def test_a_risk_in_doubt_gets_no_price(rater, risk, status, cause):
    text = rater.open("/quote", status, price="yes", **risk).text
    assert cause in text
    assert "Step by step" not in text
