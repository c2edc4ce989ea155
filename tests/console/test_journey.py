"""The whole chain in a real Chromium, from a file of policies to a verified quote."""

import random
import re

import pytest
from playwright.sync_api import expect

from tests.console.browsing import choose_file, press, sign_in
from tests.servers import serving, wait_until
from tests.sizes import long

RENEWAL = "2999-01-01"


@pytest.fixture(scope="module")
def server(new_database):
    with serving(new_database("sqlite"), second_approver=True) as api:
        yield api


def policies():
    chance, lines = random.Random(1), ["Policy,Years,Paid,Zone,Age"]
    for number in range(1, 301):
        zone = chance.choice(["North", "South"])
        has_claim = chance.random() < (0.5 if zone == "North" else 0.2)
        paid = has_claim * chance.randrange(200, 2000)
        lines.append(f"P{number},1,{paid},{zone},{chance.randrange(18, 80)}")
    return "\n".join(lines).encode()


def tile(page, name):
    return page.locator(".tile").filter(has=page.get_by_text(name, exact=True))


def fits(page, *columns):
    """The page is no wider than the window, and these columns need no scrolling to."""
    width = page.viewport_size["width"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url
    for name in columns:
        header = page.get_by_role("columnheader", name=name, exact=True).first
        box = wait_until(header.bounding_box, name)  # a later preview may be replacing it
        assert box["x"] + box["width"] <= width - 20, name


def upload_policies(page):
    press(page, "Upload policies or exposures")
    page.wait_for_load_state()
    choose_file(page, policies())
    expect(page.get_by_text("Which column holds the group")).to_be_visible()
    for label, column in {"Group": "Policy", "Period": "(none)", "Exposure": "Years"}.items():
        page.get_by_label(label, exact=True).select_option(column)
    page.get_by_label("Losses", exact=True).select_option("Paid")
    page.get_by_role("group", name="Zone", exact=True).get_by_label("category").check()
    page.get_by_role("group", name="Age", exact=True).get_by_label("category").check()
    page.get_by_role("group", name="Age", exact=True).get_by_label("number").check()
    expect(page.get_by_role("columnheader", name="Age")).to_be_visible()
    fits(page, "Exposure", "Losses")
    press(page, "Store 300 rows")


def make_plan(page):
    current = "group,rate\n" + "".join(f"P{number},500\n" for number in range(1, 301))
    page.get_by_label("Variable expenses").fill("25%")
    page.get_by_label("Cap on rises").fill("10%")
    page.locator("summary", has_text="Current rates").click()
    page.get_by_label("Sheet of current rates").set_input_files(
        {"name": "today.csv", "mimeType": "text/csv", "buffer": current.encode()}
    )
    expect(page.get_by_role("rowheader", name="Cap on rises", exact=True)).to_be_visible()
    page.locator("summary", has_text="Overrides").click()
    typed = {"Group to override": "P7", "Its rate": "321", "Reason": "Garaged"}
    for label, text in typed.items():
        page.get_by_label(label, exact=True).first.fill(text)
    expect(page.get_by_role("rowheader", name="Override", exact=True)).to_be_visible()
    expect(page.get_by_label("Its rate")).to_have_count(2)
    previewed = tile(page, "Rate change").text_content()
    fits(page, "Share of exposure", "Rate", "Indicated")
    press(page, "Save the plan")
    page.wait_for_url("**/plans/*")
    assert tile(page, "Rate change").text_content() == previewed


@pytest.mark.parametrize("width", [360, *long([1280])], ids=["phone", "desktop"])
def test_policies_are_rated_planned_approved_quoted_and_verified(page, server, width):
    portfolio = server.new_portfolio(currency="EUR")

    def become(name, role):
        page.context.clear_cookies()
        sign_in(page, server.new_key(role, name, portfolios=[portfolio]))

    page.set_viewport_size({"width": width, "height": 740})
    become("maker", "actuary")
    upload_policies(page)
    press(page, "Make a run")
    page.locator("[name=method]").select_option("tariff")
    page.locator("form button.primary").click()
    press(page, "Make a plan")
    page.wait_for_url("**/plan")
    make_plan(page)

    press(page, "Review and publish")
    expect(page.get_by_text("someone else must publish it")).to_be_visible()
    expect(page.get_by_role("button", name="Publish")).to_have_count(0)
    review = page.url

    become("approver", "actuary")
    page.goto(review)
    page.get_by_label("For cover from").fill(RENEWAL)
    expect(page.get_by_text(f"these rates for cover from {RENEWAL}")).to_be_visible()
    fits(page, "Rate")
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text(f"get this plan for cover from {RENEWAL}")).to_be_visible()
    fits(page, "Rate change", "Total")
    [entry] = server.read(f"/v1/portfolios/{portfolio}/schedule")["items"]
    assert (entry["plan_created_by"], entry["published_by"]) == ("maker", "approver")

    become("engine", "rater")
    expect(page.get_by_label("Cover starts on")).to_have_value(RENEWAL)
    fits(page, "Rate")
    page.get_by_role("link", name="P7", exact=True).click()
    expect(tile(page, "Price")).to_contain_text("321.00")
    for label, text in {"Group": "", "Exposure": "0.5", "Zone": "North", "Age": "41"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Quote").click()
    body = {"on": RENEWAL, "risks": [{"exposure": 0.5, "factors": {"Zone": "North", "Age": 41}}]}
    [quote] = server.answer("POST", f"/v1/portfolios/{portfolio}/quotes", json=body)["items"]
    expect(tile(page, "Price")).to_contain_text(f"{quote['price']:,.2f}")
    expect(page.get_by_role("rowheader", name=re.compile("^(Zone|Age): "))).to_have_count(2)
    fits(page, "Rate so far")

    become("examiner", "auditor")
    press(page, "Replay")
    expect(page.get_by_text("computed this plan again")).to_be_visible()
    press(page, "Audit")
    press(page, "Verify the trail")
    expect(page.get_by_text("The trail is intact")).to_be_visible()
