"""Each quote of a call gets its own steps, whatever its labels, figures and neighbours."""

import pytest
from sqlalchemy import update

from steadyrate.store import tables
from steadyrate.usecases.pricing import quotes as quoting
from tests.service.audit.test_audit import unguarded
from tests.service.pricing.conftest import TERMS, codes, new_plan, publish, quotes
from tests.service.pricing.test_quotes import assert_adds_up, names
from tests.service.pricing.test_quotes_by_factors import policies, published
from tests.service.scenes import refusal

pytestmark = pytest.mark.long_on_postgresql

ODD_FACTOR = 'zone "%b", é'
ODD_LEVELS = {"North": "100%, %b %s %%", "South": '},{"a\\u0000\\', None: "Zürich 東京"}


@pytest.fixture(scope="module")
def odd_tariff(api):
    """On a manual premium, with a plan."""
    rows = [
        row | {"factors": {ODD_FACTOR: ODD_LEVELS[row["factors"]["zone"]]}}
        for row in policies(manual=True)
    ]
    portfolio = api.new_portfolio()
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
    run = api.new_run(portfolio, method="tariff")
    publish(api, new_plan(api, run, expenses=TERMS["expenses"], round_to=0.01))
    return run


def at_level(level="100%, %b %s %%", **fields):
    return {"factors": {ODD_FACTOR: level}, "expected": 500, **fields}


def test_labels_stay_text_in_steps_and_warnings(api, odd_tariff):
    levels = [*ODD_LEVELS.values(), "unseen, 5%b\n}]"]
    items = quotes(api, odd_tariff, *map(at_level, levels))["items"]
    shown = [(quote["steps"][1]["factor"], quote["steps"][1]["level"]) for quote in items]
    assert shown == [(ODD_FACTOR, level) for level in levels]
    assert list(map(codes, items)) == [[], [], [], ["unseen_level"]]
    assert repr(levels[-1]) in items[-1]["warnings"][0]["message"]
    for quote in items:
        assert_adds_up(quote)


def test_a_cost_of_0_starts_its_steps_anew(api, odd_tariff):
    [quote] = quotes(api, odd_tariff, at_level(expected=5e-324, exposure=10))["items"]
    assert (names(quote), quote["rate"]) == (["fixed", "variable_and_profit"], 20)
    assert_adds_up(quote)


def test_a_risk_is_quoted_among_others_as_it_is_alone(api, odd_tariff, monkeypatch):
    risks = [
        at_level(exposure=1e-320),  # its rate overflows
        {"group": "P1"},
        at_level(expected=5e-324, exposure=10),
        {"factors": {"a\0%b": 1}},
        at_level(expected=1e-320),  # the value of its step `fixed` overflows
        {},
        {"group": "P2", "expected": 9},
        at_level("unseen"),
    ]
    alone = [quotes(api, odd_tariff, risk)["items"][0] for risk in risks]
    errors = [quote["error"]["code"] for quote in alone if quote["error"]]
    assert errors == ["overflow", "unknown_factor", "overflow", "missing_factor"]
    for at_a_time in (2, 3, len(risks)):
        monkeypatch.setattr(quoting, "_AT_A_TIME", at_a_time)
        assert quotes(api, odd_tariff, *risks)["items"] == alone


@pytest.mark.parametrize(
    "damage",
    [{"pure_premium": 1}, {"mod": None}, {"levels": "0"}, {"levels": "0,x"}, {"levels": "0,999"}],
)
def test_a_damaged_group_at_the_end_of_a_long_call_refuses_it_whole(own_api, damage):
    run = published(own_api, method="tariff", bands=4)
    with unguarded(own_api) as connection:
        connection.execute(update(tables.premiums).filter_by(group="P7").values(damage))
    body = {"risks": [*[{"group": "P1"}] * 1000, {"group": "P7"}]}
    problem = refusal(own_api.post(f"/v1/portfolios/{run['portfolio']}/quotes", json=body), 409)
    assert "audit trail" in problem["detail"]
