import gzip
import json
import random
from urllib.parse import quote

import pytest

from tests.service.scenes import CLAIMS, every_item, refusal

# Enough rows to be kept as Parquet; smaller batches are kept as lines.
MANY = [{"claim_id": f"M{n}", "group": f"G{n % 7}", "amount": n / 7} for n in range(600)]


def claims_of(api, portfolio, **params):
    return every_item(api, f"/v1/portfolios/{portfolio}/claims", **params)


def amounts_by_id(api, portfolio, **params):
    return {claim["claim_id"]: claim["amount"] for claim in claims_of(api, portfolio, **params)}


def test_a_portfolio_id_is_taken_once(api):
    portfolio = api.new_portfolio(name="Fleet", currency="EUR")
    refusal(api.post("/v1/portfolios", json={"id": portfolio}), 409)
    stored = api.read(f"/v1/portfolios/{portfolio}")
    assert (stored["name"], stored["currency"], stored["version"]) == ("Fleet", "EUR", 0)
    assert stored in every_item(api, "/v1/portfolios", limit=3)


def test_each_batch_raises_the_version_and_gives_control_totals(api):
    portfolio = api.new_portfolio()
    first = api.submit(portfolio, [{"group": "A", "amount": 0.1}, {"group": "B", "amount": 0.2}])
    second = api.submit(portfolio, CLAIMS)
    assert (first["version"], first["rows"], first["total_amount"]) == (1, 2, 0.3)
    assert second["total_amount"] == sum(claim["amount"] for claim in CLAIMS)
    assert every_item(api, f"/v1/portfolios/{portfolio}/batches", limit=1) == [first, second]


@pytest.mark.parametrize("count", [400, 1500])
def test_amounts_come_back_to_the_last_bit(api, count):
    rng = random.Random(1)
    amounts = [rng.uniform(-1, 1) * 10 ** rng.randint(-12, 14) for _ in range(count)]
    portfolio = api.new_portfolio([{"group": "A", "amount": amount} for amount in amounts])
    assert [claim["amount"] for claim in claims_of(api, portfolio, limit=1000)] == amounts


def test_every_field_of_a_claim_is_kept(api):
    sent = {"claim_id": "007", "group": "007", "amount": 5.5, "loss_date": "2024-02-29"}
    sent |= {"deductible": 100, "weight": 2, "sector": "NA", "valued_at": "2024-12-31"}
    sent |= {"factors": {"zone": "007", "age": 41.5}}
    portfolio = api.new_portfolio([sent])
    assert claims_of(api, portfolio) == [{**sent, "period": 2024, "version": 1}]


@pytest.mark.parametrize("first", [CLAIMS, MANY], ids=["lines", "parquet"])
def test_corrections_and_voids_count_from_their_version_on(api, first):
    corrected, voided = first[0]["claim_id"], first[1]["claim_id"]
    portfolio = api.new_portfolio(first)
    api.submit(portfolio, [{**first[0], "amount": 77}, {"claim_id": voided, "void": True}])
    api.submit(portfolio, [{**first[1], "amount": 88}])

    original = {claim["claim_id"]: claim["amount"] for claim in first}
    without_voided = {name: amount for name, amount in original.items() if name != voided}
    expected = [original, without_voided | {corrected: 77}, original | {corrected: 77, voided: 88}]
    for version, amounts in enumerate(expected, start=1):
        assert amounts_by_id(api, portfolio, version=version) == amounts
        totals = api.new_run(portfolio, portfolio_version=version)["totals"]
        assert totals["claims"] == len(amounts)
        assert totals["losses"] == pytest.approx(sum(amounts.values()))

    history = every_item(api, f"/v1/portfolios/{portfolio}/claims/{voided}", limit=2)
    assert [(entry["version"], entry["void"], entry["amount"]) for entry in history] == [
        (1, False, first[1]["amount"]),
        (2, True, None),
        (3, False, 88),
    ]


def test_a_large_batch_of_voids_alone_withdraws_its_claims(api):
    portfolio = api.new_portfolio(MANY + CLAIMS)
    api.submit(portfolio, [{"claim_id": claim["claim_id"], "void": True} for claim in MANY])
    assert api.new_run(portfolio)["totals"]["claims"] == len(CLAIMS)


@pytest.mark.long_on_postgresql
def test_claims_with_no_id_are_never_merged(api):
    twin = {"group": "A", "amount": 10}
    portfolio = api.new_portfolio([twin, twin, *CLAIMS])
    api.submit(portfolio, [twin, CLAIMS[0]])
    assert api.new_run(portfolio)["totals"]["claims"] == len(CLAIMS) + 3


def test_a_void_of_an_unknown_claim_is_refused(api):
    portfolio = api.new_portfolio(CLAIMS)
    body = {"claims": [{"group": "A", "amount": 1}, {"claim_id": "A00", "void": True}]}
    assert "A00" in refusal(api.post(f"/v1/portfolios/{portfolio}/claims", json=body))["detail"]
    assert api.read(f"/v1/portfolios/{portfolio}")["version"] == 1


def test_pages_of_claims_stay_at_one_version(api):
    portfolio = api.new_portfolio(CLAIMS)
    path = f"/v1/portfolios/{portfolio}/claims"
    first = api.read(path, group="A", limit=6)
    api.submit(portfolio, [{"claim_id": "A0", "void": True}])
    rest = api.read(path, group="A", cursor=first["next_cursor"])
    assert [claim["claim_id"] for claim in first["items"] + rest["items"]] == [
        f"A{number}" for number in range(10)
    ]


def test_any_claim_id_works_in_a_path(api):
    portfolio = api.new_portfolio([{"claim_id": "2024/7 #1?", "group": "A", "amount": 1}])
    history = api.read(f"/v1/portfolios/{portfolio}/claims/{quote('2024/7 #1?', safe='')}")
    assert history["items"][0]["claim_id"] == "2024/7 #1?"
    refusal(api.get(f"/v1/portfolios/{portfolio}/claims/2024"), 404)


@pytest.mark.parametrize(
    ("claim", "pointer"),
    [
        *(
            (f'{{"group": "A", "amount": {amount}}}', "/claims/1/amount")
            for amount in ["NaN", "Infinity", "null", "true", '"12"', '"many"', "1e16"]
        ),
        ('{"group": " ", "amount": 1}', "/claims/1/group"),
        (f'{{"group": "{"x" * 201}", "amount": 1}}', "/claims/1/group"),
        ('{"claim_id": "one", "group": "A", "amount": 2}', "/claims/1/claim_id"),
        ('{"group": "A", "amount": 1, "deductable": 5}', "/claims/1/deductable"),
    ],
)
@pytest.mark.long_on_postgresql
def test_a_bad_claim_is_named_and_nothing_is_stored(api, claim, pointer):
    portfolio = api.new_portfolio()
    body = f'{{"claims": [{{"claim_id": "one", "group": "A", "amount": 1}}, {claim}]}}'
    problem = refusal(api.post(f"/v1/portfolios/{portfolio}/claims", content=body))
    assert pointer in [fault["pointer"] for fault in problem["errors"]]
    assert api.read(f"/v1/portfolios/{portfolio}")["version"] == 0


@pytest.mark.long_on_postgresql
def test_faults_in_a_file_are_named_by_row_and_column_up_to_a_hundred(api):
    file = "Group,Paid\nA,1\n" + "A,n/a\n" * 150
    path = f"/v1/portfolios/{api.new_portfolio()}/claims?amount=Paid"
    faults = refusal(api.post(path, content=file))["errors"]
    assert [(fault["row"], fault["column"]) for fault in faults] == [
        (row, "Paid") for row in range(3, 103)
    ]


@pytest.mark.parametrize(
    "sending",
    [
        lambda file: {"content": file, "headers": {"content-type": "text/csv"}},
        lambda file: {
            "content": file,
            "headers": {"content-type": "application/x-www-form-urlencoded"},
        },
        lambda file: {"content": iter([file[:9], file[9:]])},
        lambda file: {"content": gzip.compress(file)},
        lambda file: {"files": {"file": ("export.txt", file)}},
    ],
    ids=["csv", "curl's type", "chunked", "gzip", "multipart"],
)
@pytest.mark.long_on_postgresql
def test_a_file_is_taken_however_it_is_sent(api, sending):
    path = f"/v1/portfolios/{api.new_portfolio()}/claims"
    receipt = api.answer("POST", path, 201, **sending(b"group,amount\nA,1.5\nB,2\n"))
    assert (receipt["rows"], receipt["total_amount"]) == (2, 3.5)


@pytest.mark.long_on_postgresql
def test_options_in_a_multipart_form_are_refused_rather_than_ignored(api):
    path = f"/v1/portfolios/{api.new_portfolio()}/claims"
    response = api.post(path, files={"file": b"group,amount,net\nA,2,1\n"}, data={"amount": "net"})
    assert "query parameters" in refusal(response)["detail"]


@pytest.mark.long_on_postgresql
def test_amounts_in_another_currency_than_the_portfolios_are_refused(api):
    path = f"/v1/portfolios/{api.new_portfolio(currency='USD')}/claims"
    assert "USD" in json.dumps(refusal(api.post(path, content="group,amount\nA,€12.50\n")))


@pytest.mark.long_on_postgresql
def test_a_dry_run_shows_what_would_be_stored_and_stores_nothing(api):
    portfolio = api.new_portfolio()
    path, file = f"/v1/portfolios/{portfolio}/claims", "Group;Loss Amount\n007;1.234,50\n"
    dry = api.answer("POST", path, content=file, params={"dry_run": True})
    assert dry["preview"] == [{"group": "007", "amount": 1234.5}]
    assert dry["reading"]["columns"] == {"group": "Group", "amount": "Loss Amount"}
    assert api.read(f"/v1/portfolios/{portfolio}")["version"] == 0
    assert api.create(path, content=file)["sha256"] == dry["sha256"]


@pytest.mark.parametrize("count", [3, 600])
@pytest.mark.long_on_postgresql
def test_the_same_claims_without_ids_are_refused_in_any_order_or_format(api, count):
    claims = [{"group": f"G{n % 2}", "amount": n + 0.1} for n in range(count)]
    path = f"/v1/portfolios/{api.new_portfolio(claims)}/claims"
    file = "amount,group\n" + "".join(f"{c['amount']},{c['group']}\n" for c in reversed(claims))
    assert "allow_duplicate" in refusal(api.post(path, content=file), 409)["detail"]
    receipt = api.create(path, content=file, params={"allow_duplicate": True})
    assert [warning["code"] for warning in receipt["warnings"]] == ["duplicate_batch"]


@pytest.mark.long_on_postgresql
def test_the_same_amounts_in_other_groups_are_no_duplicate(api):
    portfolio = api.new_portfolio([{"group": "A", "amount": 1}, {"group": "B", "amount": 2}])
    receipt = api.submit(portfolio, [{"group": "A", "amount": 2}, {"group": "B", "amount": 1}])
    assert receipt["warnings"] == []


@pytest.mark.parametrize("others", [0, 2500])
def test_labels_that_nearly_match_an_earlier_batchs_stay_apart_with_a_warning(api, others):
    portfolio = api.new_portfolio([{"group": "Acme Ltd.", "amount": n} for n in (1, 2)])
    groups = ["ACME LTD", *(f"G{n}" for n in range(others))]
    [warning] = api.submit(portfolio, [{"group": name, "amount": 2} for name in groups])["warnings"]
    assert "Acme Ltd." in warning["message"]
    assert "ACME LTD" in warning["message"]
    assert api.new_run(portfolio)["totals"]["groups"] == 2 + others


def test_the_last_exposure_of_a_group_and_period_wins(api):
    portfolio = api.new_portfolio(CLAIMS)
    path = f"/v1/portfolios/{portfolio}/exposures"
    cells = [(group, period) for group in "ABCD" for period in (2020, 2021, 2022)]
    api.create(path, {"exposures": [{"group": g, "period": p, "exposure": 10} for g, p in cells]})
    api.create(path, {"exposures": [{"group": "A", "period": 2020, "exposure": 15}]})
    run = api.new_run(portfolio)
    assert [row["exposure"] for row in run["groups"]] == [35, 30, 30, 30]
    claimless = run["groups"][-1]
    assert (claimless["claims"], claimless["mean"]) == (0, None)
    assert claimless["premium"] == pytest.approx(run["collective"]["premium"])

    api.submit(portfolio, [{"group": "A", "amount": 5, "period": 2023}])
    assert "2023" in refusal(api.post(f"/v1/portfolios/{portfolio}/runs"))["detail"]
