"""The run form, and a run's tables on a phone, in a real Chromium."""

import pytest
from playwright.sync_api import expect

from tests.console.books import policies, run_of
from tests.console.browsing import sign_in

PHONE = 360


@pytest.mark.usefixtures("blank_charts")
def test_factors_are_ticked_or_chosen_as_the_method_needs(page, server):
    portfolio = policies(server, "factors")
    sign_in(page, server.key)
    page.goto(f"/portfolios/{portfolio}/rate")
    method, factors = page.locator("#method"), page.get_by_role("group", name="Rating factors")

    method.select_option("auto")
    expect(page.get_by_label("Target")).to_have_value("exposure")
    method.select_option("winsorized")
    expect(factors).to_be_hidden()
    expect(page.get_by_label("Rate by factor").locator("option")).to_have_text(
        ["None", "age", "age group", "zone"]
    )
    method.select_option("tariff")
    for name in ("age", "age group"):
        factors.get_by_label(name, exact=True).uncheck()
    page.get_by_role("button", name="Rate the claims").click()

    page.wait_for_url("**/runs/*")
    [run] = server.read("/v1/runs", portfolio=portfolio)["items"]
    assert run["spec"]["factors"] == ["zone"]


def test_on_a_phone_each_table_shows_its_name_and_main_figure(page, server):
    run = run_of(server, "tariff")
    server.new_run(run["portfolio"])
    page.set_viewport_size({"width": PHONE, "height": 740})
    sign_in(page, server.key)

    for tab in ("premiums", "factors", "experience", "compare", "report"):
        page.goto(f"/runs/{run['id']}/{tab}")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE, tab
        leading = page.locator(".led tr:first-child td:first-of-type")
        edges = leading.evaluate_all("all => all.map(cell => cell.getBoundingClientRect().right)")
        assert max(edges) <= PHONE, tab

    page.goto(f"/runs/{run['id']}/premiums")
    page.get_by_role("region", name="Premiums").evaluate("table => table.scrollBy(1000, 0)")
    assert page.get_by_role("rowheader").first.bounding_box()["x"] >= 0
