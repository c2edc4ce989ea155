"""Mistakes that show only when a file is held against the batches before it."""

import pytest

from tests.service.scenes import refusal

pytestmark = pytest.mark.long_on_postgresql


@pytest.fixture
def book(api):
    """Sends CSV text, with / for a line end, to a new portfolio."""
    portfolio = api.new_portfolio()

    def send(text, **options):
        path = f"/v1/portfolios/{portfolio}/claims"
        return api.post(path, content=text.replace(" / ", "\n") + "\n", params=options)

    send.losses = lambda: api.new_run(portfolio, method="flat")["totals"]["losses"]
    return send


def warnings(response):
    assert response.status_code == 201, response.text
    return {warning["code"]: warning["message"] for warning in response.json()["warnings"]}


def test_a_file_that_replaces_claims_says_how_many(book):
    assert not warnings(book("claim_id,group,amount / 1,A,100 / 2,A,200 / 3,B,340"))
    told = warnings(book("claim_id,group,amount / 2,A,250 / 3,C,300 / 4,C,5"))
    assert "replaced: 2, of which 1 change" in told["claims_replaced"]
    assert not warnings(book("claim_id,group,amount / 5,A,1"))


def test_claim_numbers_that_start_again_each_year_are_asked_about(book):
    warnings(book("Claim No,Year,Group,Amount / 101,2023,A,200 / 105,2023,B,300"))
    next_year = "Claim No,Year,Group,Amount / 101,2024,A,11 / 105,2024,B,22"
    assert "claim_id=Claim No" in refusal(book(next_year))["detail"]
    warnings(book(next_year, claim_id=""))
    assert book.losses() == 533


def test_a_correction_by_claim_number_goes_in(book):
    warnings(book("Claim No,Group,Amount / 101,A,200 / 105,B,300"))
    assert "claims_replaced" in warnings(book("Claim No,Group,Amount / 105,B,350"))
    assert book.losses() == 550


@pytest.mark.parametrize(
    "files",
    [
        ["Claim No,Group,Amount / 1,A,1 / 2,A,2 / 3,B,7", "Claim No,Group,Amount / 3,B,350"],
        ["Claim No,Group,Amount / 3,B,350", "Claim No,Group,Amount / 3,B,360 / 8,A,1 / 8,A,2"],
    ],
    ids=["first not taken", "first taken"],
)
def test_a_column_is_not_the_id_in_one_batch_and_ignored_in_the_next(book, files):
    warnings(book(files[0]))
    assert "batch 1" in refusal(book(files[1]))["detail"]


def test_a_portfolio_with_no_currency_still_holds_only_one(book):
    warnings(book("Group,Amount / A,$100 / A,$250"))
    warnings(book("Group,Amount,Currency / B,30,USD"))
    assert "JPY" in refusal(book("Group,Amount,Currency / B,30000,JPY"))["detail"]
