"""From a run to a plan, as a browser with no script does it."""

import pytest

from tests.service.scenes import CLAIMS

pytestmark = pytest.mark.usefixtures("blank_charts")

SAVE = {"save": "yes"}
TERMS = {
    "expenses.claims_handling": "8%",
    "expenses.fixed": "15",
    "expenses.variable": "20%",
    "expenses.profit": "-2.5%",
    "change_cap.down": "0%",
    "change_cap.up": "15%",
    "minimum": "50",
    "round_to": "0.01",
}
OVERRIDE = {"override.group": ["", "B"], "override.rate": ["", "1800"]}
CURRENT = b"Group,Rate\nA,500\nB,1000\nC,4000\n"


@pytest.fixture
def run(server):
    return server.new_run(server.new_portfolio(CLAIMS, currency="EUR"))


@pytest.fixture
def path(run):
    return f"/runs/{run['id']}/plan"


def saved(server, run):
    listed = server.read("/v1/plans", run_id=run["id"])["items"]
    return [server.read(f"/v1/plans/{plan['id']}") for plan in listed]


def test_what_is_typed_is_saved_once_and_a_preview_is_not(server, visitor, run, path):
    fields = visitor.open(path).hidden | TERMS | OVERRIDE | {"override.reason": ["", "<b>Floods"]}
    preview = visitor.submit(path, fields)
    assert saved(server, run) == []

    for _ in range(2):
        page = visitor.submit(path, fields | SAVE)

    [plan] = saved(server, run)
    assert list(plan["expenses"].values()) == [0.08, 15, 0.2, -0.025]
    assert plan["change_cap"] == {"down": 0, "up": 0.15}
    assert (plan["minimum"], plan["round_to"]) == (50, 0.01)
    assert "B 1,800.00 <b>Floods" in page.text
    for text in (preview.text, page.text):
        assert f"Charged {plan['totals']['charged']:,.2f} EUR" in text
        assert "EUR per claim" in text


def test_a_plan_leads_with_its_change_and_ends_with_its_hash(server, visitor, run):
    costs = {group["group"]: group["premium"] for group in run["groups"]}
    current = {"A": costs["A"] / 2, "B": costs["B"], "C": costs["C"]}
    body = {"current": current, "change_cap": {"up": 0.1}}
    plan = server.create(f"/v1/runs/{run['id']}/plans", body)

    text = visitor.open(f"/plans/{plan['id']}").text

    change = f"Rate change {plan['totals']['rate_change']:+.1%}"
    held = [group for group in plan["groups"] if group["limited_by"]]
    share = sum(group["exposure"] for group in held) / len(CLAIMS)
    in_order = [change, "Spread of changes", f"Cap on rises {len(held)} {share:.1%}", "Rates hash"]
    assert sorted(in_order, key=text.index) == in_order
    assert text.endswith(plan["rates_hash"])
    assert "replay matches" in visitor.open(f"/plans/{plan['id']}/replay").text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"change_cap.up": "15"}, "Cap on rises: needs its % sign"),
        ({"expenses.fixed": "1,5"}, "Fixed expense: must be a number"),
        ({"expenses.variable": "90%", "expenses.profit": "10%"}, "nothing of the rate is left"),
        (OVERRIDE | {"override.reason": ["", " "]}, "Override 1, reason: say why"),
        ({"override.group": "b", "override.rate": "1", "override.reason": "x"}, "no group 'b'"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause_and_stays_in_the_form(
    server, visitor, run, path, fields, cause
):
    page = visitor.submit(path, fields | SAVE | {"note": "kept"}, 422)
    assert cause in page.text
    assert page.filled["note"] == ["kept"]
    assert saved(server, run) == []


def test_sheets_give_current_rates_and_further_overrides(server, visitor, run, path):
    sheets = {"current_sheet": CURRENT, "overrides_sheet": b"group,rate,reason\nC,4100,Agreed\n"}
    typed = OVERRIDE | {"override.reason": ["", "Floods"]}

    visitor.submit(path, visitor.submit(path, typed, **sheets).filled | SAVE, **sheets)

    [plan] = saved(server, run)
    assert [group["current"] for group in plan["groups"]] == [500, 1000, 4000]
    assert [each["reason"] for each in plan["overrides"]] == ["Floods", "Agreed"]


def test_a_plan_is_not_saved_without_the_sheet_of_its_preview(server, visitor, run, path):
    preview = visitor.submit(path, {}, current_sheet=CURRENT)
    assert "Nothing was saved yet" in visitor.submit(path, preview.filled | SAVE).text
    assert saved(server, run) == []


def test_a_sheets_faults_name_the_sheet_and_its_columns_can_be_chosen(visitor, path):
    sheet = CURRENT.replace(b"Rate", b"Today")
    assert (
        "current_sheet.csv needs mending" in visitor.submit(path, {}, 422, current_sheet=sheet).text
    )
    chosen = visitor.submit(path, {"sheet.rate": "Today"}, current_sheet=sheet)
    assert "from the current rates that were given" in chosen.text


def test_a_new_plan_starts_from_the_one_in_force(server, visitor, run, path):
    visitor.submit(path, TERMS | OVERRIDE | {"override.reason": ["", "Floods"]} | SAVE)
    [first] = saved(server, run)
    server.create(f"/v1/plans/{first['id']}/publish")

    visitor.submit(path, visitor.open(path).filled | SAVE)

    second, _ = saved(server, run)
    for field in ("expenses", "change_cap", "minimum", "round_to", "overrides"):
        assert second[field] == first[field]
    assert second["current_publication"] == 1


def test_rates_are_listed_1_2_10_across_pages(server, visitor):
    claims = [{"group": str(n), "amount": n * k} for n in range(1, 61) for k in (10, 30)]
    run = server.new_run(server.new_portfolio(claims))
    plan = server.create(f"/v1/runs/{run['id']}/plans")
    server.create(f"/v1/plans/{plan['id']}/publish")
    rates = {group["group"]: group["rate"] for group in plan["groups"]}
    rows = [f" {n} {rates[str(n)]:,.2f}" for n in range(1, 61)]

    for address in (f"/plans/{plan['id']}/rates", f"/published?portfolio={run['portfolio']}"):
        first = visitor.open(address)
        [following] = (link for link in first.links if "cursor=" in link)
        text = first.text + visitor.open(following).text
        assert sorted(rows, key=text.index) == rows
