"""The console in a real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.console.browsing import choose_file, press, sign_in
from tests.console.visitor import Document
from tests.servers import EXAMPLES
from tests.service.scenes import CLAIMS
from tests.sizes import long

HOSTILE = ["<img src=x onerror=alert(1)>", "$a^{$", "東京\N{SNOWMAN}", "</style></svg>", ".."]
MAIN_PAGES = [
    *("/audit", "/portfolios/{portfolio}", "/portfolios/{portfolio}/rate"),
    *("/portfolios/{portfolio}/data/claims", "/runs/{run}", "/runs/{rival}/publish"),
]
OTHER_PAGES = [
    *("/", "/audit/verify", "/published?portfolio={portfolio}"),
    *("/portfolios/{portfolio}/" + tab for tab in ("upload/claims", "sensitivity", "backtest")),
    *("/portfolios/{portfolio}/" + tab for tab in ("data/triangle", "batches/1")),
    *("/runs/{run}/" + tab for tab in ("premiums", "group?name=Hotels", "compare", "report")),
    *("/runs/{rival}/plan", "/runs/{rival}/replay"),
]


def tab_to(page, name):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("(e = document.activeElement).id || e.textContent.trim()") == name:
            assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") != "none"
            return
    raise AssertionError(f"Tab never reaches {name}")


def charts_are_drawn(page):
    widths = page.locator("figure img").evaluate_all("all => all.map(image => image.naturalWidth)")
    return len(widths) == 3 and all(widths)


def test_an_actuary_signs_in_uploads_rates_publishes_and_verifies(page, server):
    page.goto("/")
    page.get_by_label("Key").fill(server.new_key("actuary", portfolios=["journey"]))
    press(page, "Sign in")
    expect(page.get_by_text("No portfolios yet")).to_be_visible()
    page.get_by_label("Id", exact=True).fill("journey")
    page.get_by_label("Currency").fill("usd")
    press(page, "Create portfolio")

    press(page, "Upload a file of claims")
    page.wait_for_load_state()
    page.get_by_label("File").set_input_files(EXAMPLES / "claims.csv")
    expect(page.get_by_role("cell", name="C-00001")).to_be_visible()
    assert server.read("/v1/portfolios/journey")["version"] == 0
    page.get_by_role("button", name=re.compile("Store .* rows")).dblclick()
    expect(page.get_by_text("Stored as batch 1")).to_be_visible()
    assert server.read("/v1/portfolios/journey")["version"] == 1

    press(page, "Make a run")
    page.get_by_label("Largest claims to clip").fill("2%")
    press(page, "Rate the claims")
    expect(page.get_by_role("heading", name="Winsorized, q = 2%")).to_be_visible()
    page.wait_for_load_state()
    assert charts_are_drawn(page)

    press(page, "Review and publish")
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("Rating engines get this run from now on")).to_be_visible()
    hotels = server.read("/v1/portfolios/journey/premiums/Hotels")
    assert server.read(f"/v1/runs/{hotels['run_id']}")["spec"]["q"] == 0.02
    press(page, "Look up a rate")
    expect(page.get_by_role("row", name="Hotels")).to_contain_text(f"{hotels['premium']:,.2f}")

    press(page, "Audit")
    press(page, "Verify the trail")
    expect(page.get_by_text("The trail is intact")).to_be_visible()


def test_the_demo_link_lands_on_a_filled_page_and_leaves_no_key_behind(page, server, example):
    key = server.new_key("actuary", portfolios=[example["portfolio"]])
    sign_in(page, key)

    expect(page.get_by_text("In force: Winsorized")).to_be_visible()
    history = page.context.new_cdp_session(page).send("Page.getNavigationHistory")
    assert [entry["url"] for entry in history["entries"] if key in entry["url"]] == []
    assert page.evaluate("document.cookie") == ""


def test_columns_are_chosen_and_faults_are_shown_by_row(page, server, complaints):
    portfolio = server.new_portfolio()
    sign_in(page, server.key)
    page.goto(f"/portfolios/{portfolio}/upload/claims")

    choose_file(page, b"Trade,Cost,Settled\nA,10,10\nB,many,25\n")
    question = page.locator("#outcome").get_by_role("status")
    expect(question).to_contain_text("Which column holds the group, and the amount?")
    expect(page.get_by_role("alert")).to_have_count(0)
    with page.expect_response("**/upload/claims"):
        page.get_by_label("Group", exact=True).select_option("Trade")
    expect(question).to_contain_text("Which column holds the amount?")
    page.get_by_label("Amount", exact=True).select_option("Cost")
    expect(page.get_by_role("row", name="many")).to_contain_text(re.compile(r"3\s*Cost"))
    page.get_by_label("Amount", exact=True).select_option("Settled")
    press(page, "Store 2 rows")

    expect(page.get_by_role("status").first).to_contain_text("totalling 35.00")
    complaints[:] = [text for text in complaints if "status of 422" not in text]


@pytest.mark.usefixtures("blank_charts")
def test_the_run_form_offers_only_what_applies(page, server):
    portfolio = server.example_portfolio()
    server.upload(portfolio, EXAMPLES / "exposures.csv", "exposures", factor="hazard")
    sign_in(page, server.key)
    page.goto(f"/portfolios/{portfolio}/rate")
    always = {"method", "basis", "periods.from", "periods.to", "exclude_zero", "trend.rate"}
    always |= {"trend.to_period", "trend.index", "decay", "development", "unmatched"}
    always |= {"target", "by", "note", "portfolio_version"}

    def offered(choices):
        for name, value in choices.items():
            page.locator(f"[name='{name}']").select_option(value)
        controls = page.locator("fieldset :is(input, select):visible")
        names = controls.evaluate_all("all => all.map(control => control.name)")
        return {name.partition(":")[0] for name in names} - always

    assert offered({"method": "flat"}) == set()
    assert offered({"method": "auto", "hierarchical": "yes"}) == {
        "seed",
        "factors",
        "hierarchical",
        "estimator",
    }
    assert offered({"method": "classical", "model.family": "exponential"}) == {
        "model.family", "model.prior.shape", "model.prior.rate", "balance",
    }  # fmt: skip
    assert offered({"method": "capped", "cap.kind": "amount"}) == {
        "cap.kind", "cap.amount", "hierarchical", "estimator", "balance",
    }  # fmt: skip
    page.locator("[name='cap.amount']").fill("50000")
    press(page, "Rate the claims")
    expect(page.get_by_role("heading", name="Capped, at 50,000")).to_be_visible()


def test_long_work_shows_progress(page, server, example):
    sign_in(page, server.key)
    page.goto(f"/portfolios/{example['portfolio']}/upload/claims")
    held = []
    page.route("**/upload/claims", lambda route: held.append(route))

    with page.expect_request("**/upload/claims"):
        choose_file(page, b"group,amount\nA,1\n")
    expect(page.get_by_role("progressbar")).to_be_visible()
    held[0].continue_()
    expect(page.get_by_role("progressbar")).to_be_hidden()


def test_labels_stay_text_in_pages_charts_and_the_report(page, server, tmp_path):
    claims = [
        {"group": group, "sector": HOSTILE[at % 2], "amount": 100 * at + amount}
        for at, group in enumerate(HOSTILE)
        for amount in (10, 25, 70)
    ]
    portfolio = server.new_portfolio(claims, name=HOSTILE[0])
    run = server.new_run(portfolio, hierarchical=True, note=HOSTILE[0])["id"]
    report = tmp_path / "report.html"
    report.write_bytes(server.get(f"/v1/runs/{run}/report").content)
    sign_in(page, server.key)

    for address in (f"/runs/{run}", f"/runs/{run}/report", report.as_uri()):
        page.goto(address)
        assert charts_are_drawn(page)
        assert {*HOSTILE[1:], "<img src=x …=alert(1)>"} <= set(Document(page.content()).charts[0])
        expect(page.get_by_role("rowheader", name=HOSTILE[0]).first).to_be_visible()
        assert page.locator("[onerror]").count() == 0
    page.goto(f"/runs/{run}/premiums")
    links = {
        group: page.get_by_role("table").get_by_role("link", name=group, exact=True)
        for group in HOSTILE
    }
    addresses = {group: link.evaluate("link => link.href") for group, link in links.items()}
    for group, address in addresses.items():
        page.goto(address)
        expect(page.locator("h2").first).to_contain_text(group)


@pytest.mark.usefixtures("blank_charts")
def test_a_run_is_made_and_published_by_keyboard(page, server):
    portfolio = server.new_portfolio(CLAIMS)
    page.goto("/")
    page.get_by_label("Key").press_sequentially(server.new_key("actuary", portfolios=[portfolio]))

    for name in ("Sign in", "New run", "Rate the claims", "Review and publish", "Publish"):
        tab_to(page, name)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    assert server.read(f"/v1/portfolios/{portfolio}")["published_run_id"]


@pytest.mark.usefixtures("quick_auto")
@pytest.mark.parametrize("paths", [MAIN_PAGES, *long([OTHER_PAGES])], ids=["main", "other"])
def test_no_page_is_wider_than_a_phone(page, server, example, paths):
    rival = server.new_run(example["portfolio"], method="classical", note="x" * 300)["id"]
    page.set_viewport_size({"width": 360, "height": 740})
    sign_in(page, server.key)

    for path in paths:
        page.goto(path.format(portfolio=example["portfolio"], run=example["id"], rival=rival))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path


@pytest.mark.long
def test_the_api_docs_load_without_leaving_the_host(page):
    page.goto("/docs")
    expect(page.get_by_text("/v1/runs/{run}/report")).to_be_visible()
