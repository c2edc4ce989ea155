import pytest

from tests.service.scenes import CLAIMS


@pytest.fixture
def portfolio(server):
    return server.new_portfolio(CLAIMS)


def test_publishing_shows_the_change_first_and_happens_once(server, visitor, portfolio):
    old, new = server.new_run(portfolio, method="flat"), server.new_run(portfolio)
    server.publish(old)
    before, after = old["groups"][0]["premium"], new["groups"][0]["premium"]

    review = visitor.open(f"/runs/{new['id']}/publish")
    assert f"A −{1 - after / before:.1%} {before:,.2f} {after:,.2f}" in review.text
    for _ in range(2):
        assert "Published." in visitor.submit(f"/runs/{new['id']}/publish", review.hidden).text

    publications = server.read(f"/v1/portfolios/{portfolio}/publications")["items"]
    assert [item["run_id"] for item in publications] == [new["id"], old["id"]]


def test_a_review_that_was_overtaken_is_shown_again(server, visitor, portfolio):
    mine, theirs = server.new_run(portfolio), server.new_run(portfolio, method="flat")
    review = visitor.open(f"/runs/{mine['id']}/publish")
    server.publish(theirs)

    again = visitor.submit(f"/runs/{mine['id']}/publish", review.hidden, 409)

    assert again.hidden["replaces"] == theirs["id"]
    assert server.read(f"/v1/portfolios/{portfolio}")["published_run_id"] == theirs["id"]
