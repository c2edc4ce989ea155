import pytest

from tests.service.pricing.conftest import new_plan
from tests.service.scenes import premiums, refusal


def read(api, run, kind, content, **options):
    return api.post(f"/v1/runs/{run['id']}/sheets/{kind}", content=content, params=options)


@pytest.mark.long_on_postgresql
def test_overrides_are_read_as_people_export_them_and_go_into_a_plan(api, run):
    reason = "Tender; " * 100 + "agreed"
    text = f'Review 2027\n\nClass;Year;New rate;Why\nB ;2027;"1.800,50";"{reason}"\n'
    sheet = read(api, run, "overrides", text, rate="new rate", reason="why").json()
    assert sheet["overrides"] == [{"group": "B", "rate": 1800.5, "reason": reason}]
    assert sheet["reading"]["columns"] == {"group": "Class", "rate": "New rate", "reason": "Why"}
    assert premiums(new_plan(api, run, overrides=sheet["overrides"]), "rate")["B"] == 1800.5


@pytest.mark.parametrize(("file_format", "sheet"), [("csv", {}), ("xlsx", {"sheet": "Rates"})])
@pytest.mark.long_on_postgresql
def test_a_plans_own_file_serves_as_the_next_plans_current_rates(api, run, file_format, sheet):
    plan = new_plan(api, run, expenses={"fixed": 15})
    file = api.get(f"/v1/plans/{plan['id']}/rates", params={"format": file_format}).content
    assert read(api, run, "current", file, **sheet).json()["current"] == premiums(plan, "rate")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("group,rate,reason\nA,1,x\nB,2,\n", "Group 'B' has no reason"),
        ("group,rate,reason\nA,1,\n", "Group 'A' has no reason"),
        ("group,rate\nA,1\n", "reason='reason' names no column"),
        (
            "group,amount,reason\nA,1,x\n",
            "rate='rate' names no column. The columns are 'group', 'amount'",
        ),
        ("group,rate,reason\nA,,x\n", "the rate is empty"),
        ("group,rate,reason\nA,5%,x\n", "row 2"),
        ("group,rate,reason\nA,-1,x\n", "not above 0"),
        ("group,rate,reason\nA,1,x\nA,2,y\n", "more than one row"),
        ("group,rate,reason\nA,€5,x\n", "USD"),
        (f"group,rate,reason\n{'A' * 500},5,x\n", "too long"),
        ("", "empty"),
    ],
)
@pytest.mark.long_on_postgresql
def test_a_bad_sheet_is_refused_in_the_words_of_a_plan(api, shared_run, text, words):
    assert words in refusal(read(api, shared_run, "overrides", text))["detail"]


@pytest.mark.long_on_postgresql
def test_labels_that_look_like_formulas_come_back_from_a_plans_csv_as_they_were(api):
    labels = ["+65", "-5 to 0", "'=x", "'t Hoekje"]
    claims = [{"group": label, "amount": 100 * n} for label in labels for n in (1, 2)]
    run = api.new_run(api.new_portfolio(claims))
    plan = new_plan(api, run)
    file = api.get(f"/v1/plans/{plan['id']}/rates", params={"format": "csv"}).content
    sheet = read(api, run, "current", file).json()
    assert sheet["current"] == premiums(plan, "rate")
    assert "apostrophe_kept" not in [warning["code"] for warning in sheet["warnings"]]
