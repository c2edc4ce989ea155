import csv
import io
from urllib.parse import quote

import openpyxl
import pytest

import steadyrate_core as core
from steadyrate.schemas import spec as schema
from tests.servers import bearer, serving
from tests.service.scenes import AMOUNTS, CLAIMS, every_item, premiums, refusal

MODEL = {"family": "lognormal", "shape": 1, "prior": {"mean": 8.5, "sd": 0.5}}
SPECS = [
    {},
    {"method": "trimmed", "p": 0.1, "q": 0.1, "variance": "interior", "balance": "none"},
    {"method": "classical", "collective": 9000, "estimator": "iterative"},
    {"method": "capped", "cap": {"amount": 50_000}, "hierarchical": True},
    {"method": "auto", "seed": 3},
    {"model": MODEL, "basis": "ground_up", "exclude_zero": True},
    {"periods": {"from": 2023}, "trend": {"rate": 0.04, "to_period": 2026}},
]


def test_the_api_offers_exactly_the_cores_options():
    # `hierarchy` is only another place for the list that `hierarchical` takes.
    assert set(schema.Spec.model_fields) == {*core.Spec().to_dict(), "hierarchy"}
    offered = schema.Spec.model_json_schema()["properties"]
    for name, words in {
        "method": core.METHODS,
        "balance": core.BALANCES,
        "basis": core.BASES,
        "estimator": core.ESTIMATORS,
        "variance": core.VARIANCE_RULES,
    }.items():
        assert offered[name]["anyOf"][0]["enum"] == list(words)


@pytest.mark.parametrize("spec", SPECS, ids=str)
@pytest.mark.usefixtures("quick_auto")
def test_a_run_is_stored_whole_replays_and_can_be_made_again_from_its_spec(api, example, spec):
    run = api.new_run(example, **spec)
    assert api.read(f"/v1/runs/{run['id']}") == run
    replay = api.answer("POST", f"/v1/runs/{run['id']}/replay")
    assert (replay["matches"], replay["differences"]) == (True, [])
    assert api.new_run(example, **run["spec"])["premiums_hash"] == run["premiums_hash"]
    for row in run["groups"]:
        z = row["credibility"]
        by_hand = z * row["robust_mean"] + (1 - z) * row["complement"] + row["excess_load"]
        assert row["premium"] == pytest.approx(by_hand)


@pytest.mark.usefixtures("quick_auto")
def test_auto_records_its_candidates_and_its_choice(api, example):
    run = api.new_run(example, method="auto")
    selection = run["selection"]
    assert selection["chosen"] in [candidate["spec"] for candidate in selection["candidates"]]
    assert premiums(api.new_run(example, **selection["chosen"])) == premiums(run)


def test_a_run_gives_what_the_library_and_the_stateless_route_give(api):
    run = api.new_run(api.new_portfolio(CLAIMS), q=0.2, note="=SUM(A1) <b>")
    stateless = api.answer("POST", "/v1/rate", json={"groups": AMOUNTS, "q": 0.2})
    library = core.rate([c["group"] for c in CLAIMS], [c["amount"] for c in CLAIMS], q=0.2)
    stateless["totals"] |= {"first_period": 2020, "last_period": 2022}  # it is sent no periods
    assert {field: run[field] for field in stateless} == stateless
    assert list(premiums(run).values()) == library.groups.premium.tolist()
    assert (run["note"], run["created_by"], run["portfolio_version"]) == (
        "=SUM(A1) <b>",
        "admin",
        1,
    )
    assert (run["spec"]["balance"], run["spec"]["cap"]) == ("additive", None)


def test_a_run_reads_the_same_after_corrections_and_a_restart(database_url):
    with serving(database_url) as api:
        portfolio = api.new_portfolio(CLAIMS)
        run = api.new_run(portfolio)
        api.submit(portfolio, [{**CLAIMS[0], "amount": 9e5}, {"claim_id": "B1", "void": True}])
        later = api.new_run(portfolio)
    assert premiums(later) != premiums(run)
    assert later["input_hash"] != run["input_hash"]
    with serving(database_url) as api:
        assert api.read(f"/v1/runs/{run['id']}") == run
        assert api.answer("POST", f"/v1/runs/{run['id']}/replay")["matches"]
        assert [found["id"] for found in api.read("/v1/runs")["items"]] == [later["id"], run["id"]]


@pytest.mark.parametrize(
    ("spec", "pointer", "advice"),
    [
        ({"q": 5}, "/q", "0.05"),
        ({"p": 0.5, "q": 0.5}, "/q", "below 1"),
        ({"q": "0.05"}, "/q", "number"),
        ({"q": True}, "/q", "number"),
        ({"methd": "trimmed"}, "/methd", "did you mean method"),
        ({"method": "classical", "q": 0.1}, "/q", "does not apply"),
        ({"method": "capped", "cap": {"quantile": 99}}, "/cap/quantile", "0.99"),
        ({"periods": {"form": 2020}}, "/periods/form", "remove it"),
        ({"periods": {"from": 2030}}, "/periods", "period"),
        ({"collective": "manual"}, "/collective", "volume"),
        ({"basis": "ground_up"}, "/basis", "deductible"),
        ({"portfolio_version": 2}, "/portfolio_version", "no version 2"),
        ({"note": "a\0b"}, "/note", "NUL"),
    ],
    ids=str,
)
@pytest.mark.long_on_postgresql
def test_a_bad_spec_is_named_with_its_fix_and_no_run_is_stored(api, spec, pointer, advice):
    portfolio = api.new_portfolio(CLAIMS)
    fault = refusal(api.post(f"/v1/portfolios/{portfolio}/runs", json=spec))["errors"][0]
    assert fault["pointer"] == pointer
    assert advice in fault["detail"]
    assert api.read("/v1/runs", portfolio=portfolio)["items"] == []


@pytest.mark.long_on_postgresql
def test_a_run_on_no_claims_is_refused(api):
    empty, emptied = api.new_portfolio(), api.new_portfolio(CLAIMS[:1])
    api.submit(emptied, [{"claim_id": CLAIMS[0]["claim_id"], "void": True}])
    for portfolio in (empty, emptied):
        assert "no claims" in refusal(api.post(f"/v1/portfolios/{portfolio}/runs"))["detail"]


@pytest.mark.long_on_postgresql
def test_a_spec_sent_as_query_parameters_is_refused_rather_than_ignored(api, example):
    assert refusal(api.post(f"/v1/portfolios/{example}/runs?q=0.1"))["errors"][0]["pointer"] == "q"


def test_runs_are_found_by_portfolio_method_author_and_time(api):
    portfolio = api.new_portfolio(CLAIMS)
    first = api.new_run(portfolio)
    second = api.new_run(portfolio, method="classical")
    headers = bearer(api.new_key("actuary", "pricing team"))
    third = api.create(f"/v1/portfolios/{portfolio}/runs", headers=headers)

    def found(**filters):
        items = every_item(api, "/v1/runs", portfolio=portfolio, limit=1, **filters)
        return [[first, second, third].index(api.read(f"/v1/runs/{run['id']}")) for run in items]

    assert found() == [2, 1, 0]
    assert found(method="winsorized") == [2, 0]
    assert found(created_by="pricing team") == [2]
    assert found(**{"from": second["created_at"]}) == [2, 1]
    assert found(to=second["created_at"]) == [1, 0]
    assert found(**{"from": first["created_at"][:10], "to": third["created_at"][:10]}) == [2, 1, 0]
    refusal(api.get("/v1/runs?from=2026"))
    refusal(api.get("/v1/runs?cursor=nonsense"))
    refusal(api.get("/v1/runs?limit=1001"))


def test_a_run_holds_its_first_page_and_the_rest_follow_in_one_order(api):
    labels = [f"{prefix}{number}" for prefix in ("b", "B", "é", "_", "𝒜") for number in range(50)]
    claims = [{"group": label, "amount": n * len(label)} for label in labels for n in (1, 2)]
    run = api.new_run(api.new_portfolio(claims))
    path = f"/v1/runs/{run['id']}/premiums"
    rest = api.read(path, cursor=run["next_cursor"], limit=1000)["items"]
    assert len(run["groups"]) == 100
    assert [row["group"] for row in run["groups"] + rest] == sorted(labels)
    assert [row["group"] for row in api.read(path, search="b49")["items"]] == ["B49", "b49"]
    assert [row["group"] for row in api.read(path, search="É49")["items"]] == ["é49"]
    assert [row["group"] for row in api.read(path, search="_49")["items"]] == ["_49"]


AWKWARD = [
    "=SUM(A1)",
    "@x",
    "007",
    "a/b",
    "50% & more?",
    "'; DROP TABLE runs; --",
    'a "b",\\N',
    "..",
]


@pytest.fixture(scope="module")
def awkward_run(api):
    claims = [{"group": group, "amount": n * len(group)} for group in AWKWARD for n in (1, 2.3)]
    return api.new_run(api.new_portfolio(claims, currency="EUR"), note="=1+1")


def test_any_label_works_in_a_path(api, awkward_run):
    assert premiums(awkward_run).keys() == set(AWKWARD)
    for row in awkward_run["groups"]:
        label = quote(row["group"], safe="").replace(".", "%2E")
        assert api.read(f"/v1/runs/{awkward_run['id']}/premiums/{label}") == row


@pytest.mark.long_on_postgresql
def test_premiums_download_as_csv_with_formulas_defused(api, awkward_run):
    response = api.get(f"/v1/runs/{awkward_run['id']}/premiums?format=csv")
    rows = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert {row["group"]: float(row["premium"]) for row in rows} == {
        f"'{group}" if group[0] in "=@" else group: premium
        for group, premium in premiums(awkward_run).items()
    }


@pytest.mark.long_on_postgresql
def test_premiums_download_as_a_workbook_with_a_sheet_on_the_run(api, awkward_run):
    response = api.get(f"/v1/runs/{awkward_run['id']}/premiums?format=xlsx")
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    header, *rows = book["Premiums"].values
    assert {row[0]: row[header.index("premium")] for row in rows} == premiums(awkward_run)
    about = dict(book["Run"].values)
    assert (about["Run"], about["Note"], about["spec.q"]) == (awkward_run["id"], "=1+1", 0.05)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
