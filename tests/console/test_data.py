"""Reading claims, exposures and the triangle, and taking a batch back."""

import pytest

from tests.service.scenes import CLAIMS

VALUATIONS = b"""claim_id,group,period,valued_at,amount
a,A,2023,2023-12-31,1000
a,A,2023,2024-12-31,1500
b,A,2024,2024-12-31,2000
"""


@pytest.fixture
def base(server):
    return f"/portfolios/{server.new_portfolio(CLAIMS, currency='EUR')}"


@pytest.fixture(scope="module")
def valued(server):
    portfolio = server.new_portfolio(currency="EUR")
    server.create(f"/v1/portfolios/{portfolio}/claims?rows=valuations", content=VALUATIONS)
    return f"/portfolios/{portfolio}"


def test_a_groups_claims_are_listed_and_downloaded(server, visitor, base):
    page = visitor.open(f"{base}/data/claims", group="C")
    assert "C 9,400.00 2020 C3" in page.text
    assert "A1" not in page.text
    [download] = (link for link in page.links if "/download/csv" in link)
    expected = server.get(f"/v1{base}/claims", params={"format": "csv", "group": "C"})
    assert visitor.get(download).content == expected.content


def test_a_book_of_policies_opens_on_them(server, visitor):
    portfolio = server.new_portfolio()
    row = {"group": "P1", "exposure": 0.5, "losses": 120, "factors": {"zone": "<N>"}}
    server.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": [row]})
    base = f"/portfolios/{portfolio}"

    assert "Losses zone Batch P1 0.5 120.00 <N> 1" in visitor.open(f"{base}/data").text
    assert "a row for each policy" in visitor.open(f"{base}/upload").text
    assert "Make a run" in visitor.open(base).text


def test_the_triangle_has_its_factors_and_ultimates(visitor, valued, base):
    text = visitor.open(f"{valued}/data/triangle").text
    assert "2024 2,000 1.500 3,000 Total 3,500 4,500" in text
    assert "2023 1,000 1,500 2024 2,000 To next age 1.500" in text
    assert "No triangle" in visitor.open(f"{base}/data/triangle").text


def test_a_sum_of_valuations_is_not_shown_as_losses(visitor, valued):
    overview = visitor.open(valued, stored=1).text
    assert "totalling 3,500.00 EUR at each claim's latest valuation" in overview
    assert "4,500" not in overview
    assert "4,500.00 EUR every valuation added up" in visitor.open(f"{valued}/batches/1").text


def test_a_batch_is_reversed_once_and_only_with_a_reason(server, visitor, base):
    server.create(f"/v1{base}/claims", {"claims": [CLAIMS[0] | {"amount": 12000}]})
    path, fields = f"{base}/batches/2/reverse", visitor.open(f"{base}/batches/2").hidden
    assert "Say why" in visitor.submit(path, fields | {"reason": " "}, 422).text

    for _ in range(2):
        text = visitor.submit(path, fields | {"reason": "In cents"}).text

    assert server.read(f"/v1{base}")["version"] == 3
    assert "3 · reversal of batch 2: In cents" in text
    assert "2 · claims Reversed by 3" in text
    assert "A 120.00 2020 A0" in visitor.open(f"{base}/data/claims").text
    assert "Reversed 12,000.00" in visitor.open(f"{base}/data/claim", claim_id="A0").text


def test_a_batch_that_another_rests_on_is_not_reversed(server, visitor, base):
    server.create(f"/v1{base}/claims", {"claims": [{"claim_id": "A0", "void": True}]})
    page = visitor.submit(f"{base}/batches/1/reverse", {"reason": "Wrong book"}, 409)
    assert "batch 2" in page.text.lower()
    assert page.filled["reason"] == ["Wrong book"]


@pytest.mark.parametrize("rest", ["batches/0", "batches/9", "data/x", "data/claims/download/pdf"])
def test_what_is_not_there_gets_a_page(visitor, base, rest):
    visitor.open(f"{base}/{rest}", 404)
