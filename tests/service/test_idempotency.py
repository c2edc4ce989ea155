from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from steadyrate.store import tables
from tests.servers import bearer, operator, wait_until
from tests.service.scenes import CLAIMS, refusal

CLAIM = {"claims": [{"group": "A", "amount": 5}]}


def once(name):
    return {"Idempotency-Key": name}


@pytest.mark.usefixtures("quick_auto")
def test_every_post_that_stores_gives_its_first_answer_again(own_api):
    api = own_api

    def twice(path, body):
        first = api.create(path, body, headers=once(path))
        events = api.read("/v1/audit/verify")["events"]
        assert api.create(path, body, headers=once(path)) == first
        assert api.read("/v1/audit/verify")["events"] == events
        return first

    twice("/v1/portfolios", {"id": "book"})
    twice("/v1/portfolios/book/claims", {"claims": CLAIMS})
    run = twice("/v1/portfolios/book/runs", {"method": "auto"})
    twice(f"/v1/runs/{run['id']}/publish", None)
    twice(
        "/v1/portfolios/book/exposures", {"exposures": [{"group": 1, "period": 1, "exposure": 1}]}
    )
    key = twice("/v1/keys", {"name": "engine", "role": "rater"})["key"]

    assert api.get("/v1/portfolios/book/premiums/A", headers=bearer(key)).is_success
    with operator(api.database_url) as context, context.database.read() as connection:
        stored = [
            connection.execute(select(table)).all() for table in tables.metadata.sorted_tables
        ]
    assert key not in str([list(map(tuple, rows)) for rows in stored])


@pytest.mark.parametrize("change", ["body", "query", "portfolio"])
def test_the_same_key_with_another_request_is_refused(api, change):
    portfolio = api.new_portfolio()
    path = f"/v1/portfolios/{portfolio}/claims"
    api.create(path, CLAIM, headers=once(portfolio))
    other = {
        "body": {"url": path, "json": {"claims": CLAIMS}},
        "query": {"url": f"{path}?allow_duplicate=true", "json": CLAIM},
        "portfolio": {"url": f"/v1/portfolios/{api.new_portfolio()}/claims", "json": CLAIM},
    }[change]
    assert "Idempotency-Key" in refusal(api.post(**other, headers=once(portfolio)))["detail"]


def test_a_multipart_repeat_is_known_despite_its_new_boundary(api):
    portfolio = api.new_portfolio()
    options = {"files": {"file": b"group,amount\nA,1\n"}, "headers": once(portfolio)}
    versions = [api.create(f"/v1/portfolios/{portfolio}/claims", **options) for _ in range(2)]
    assert [receipt["version"] for receipt in versions] == [1, 1]


def test_idempotency_keys_are_scoped_to_the_api_key(api):
    portfolio = api.new_portfolio()
    path = f"/v1/portfolios/{portfolio}/claims"
    api.create(path, CLAIM, headers=once(portfolio))
    other = api.create(path, CLAIM, headers=once(portfolio) | bearer(api.new_key("submitter")))
    assert other["version"] == 2


def test_a_refusal_or_a_dry_run_does_not_use_up_the_key(api):
    portfolio = api.new_portfolio()
    path = f"/v1/portfolios/{portfolio}/claims"
    refusal(api.post(path, json={"claims": []}, headers=once(portfolio)))
    api.answer("POST", f"{path}?dry_run=true", json=CLAIM, headers=once(portfolio))
    assert api.create(path, CLAIM, headers=once(portfolio))["version"] == 1


def test_a_repeat_of_a_request_in_flight_is_told_to_wait(api):
    portfolio = api.new_portfolio()

    def send():
        return api.post(f"/v1/portfolios/{portfolio}/claims", json=CLAIM, headers=once(portfolio))

    with ThreadPoolExecutor() as pool, operator(api.database_url) as context:
        with context.database.write():  # keeps whichever comes first from finishing
            twins = [pool.submit(send), pool.submit(send)]
            [refused] = wait_until(lambda: [twin for twin in twins if twin.done()], "a refusal")
        refusal(refused.result(), 409)
        assert refused.result().headers["retry-after"] == "1"
        assert sorted(twin.result().status_code for twin in twins) == [201, 409]
    assert send().json()["version"] == 1


@pytest.mark.long_on_postgresql
def test_the_order_of_a_repeated_option_is_part_of_the_request(api):
    path = f"/v1/portfolios/{api.new_portfolio()}/claims"
    sent = {"content": "a,b,amount\nx,y,1\n", "headers": {"Idempotency-Key": "joined"}}
    first = api.answer("POST", f"{path}?group=a&group=b&amount=amount", 201, **sent)
    assert api.answer("POST", f"{path}?amount=amount&group=a&group=b", 201, **sent) == first
    assert api.post(f"{path}?group=b&group=a&amount=amount", **sent).status_code == 422
