from datetime import UTC, date, datetime

import pytest

from steadyrate.client import ApiError, Client
from tests.servers import EXAMPLES
from tests.service.scenes import AMOUNTS, CLAIMS


def client(api, role):
    return Client(api.url, api.new_key(role))


def test_each_kind_of_caller_does_its_part(own_api):
    with client(own_api, "submitter") as policies:
        policies.create_portfolio("book", currency="USD")
        policies.upload("book", EXAMPLES / "claims.csv", deductible="")
        policies.upload("book", EXAMPLES / "exposures.csv", kind="exposures")
        odd = {"group": "../a b", "period": 2025}
        policies.submit_claims("book", [{**odd, "amount": 10, "loss_date": date(2025, 5, 1)}])
        policies.submit_exposures("book", [{**odd, "exposure": 3}])
        assert [batch.rows for batch in policies.batches("book")] == [3472, 150, 1, 1]
        assert policies.portfolio("book").version == 4

    with client(own_api, "actuary") as actuary:
        best = actuary.backtest("book", specs=[{"method": "capped"}]).results[0].spec
        run = actuary.create_run("book", **best.model_dump(), note="Renewal")
        earlier = actuary.create_run("book", portfolio_version=2)
        assert actuary.publish(run.id).run_id == run.id
        assert len(actuary.sensitivity("book", q_values=[0.1]).cells) == 2
        assert actuary.rate(AMOUNTS, q=0.2).totals.claims == len(CLAIMS)

    with client(own_api, "rater") as engine:
        assert engine.premium("book", "../a b").premium == run.groups[0].premium
        assert engine.premium("book", "New", at=datetime.now(UTC), fallback="collective").fallback
        assert list(engine.premiums("book")) == run.groups

    with client(own_api, "auditor") as auditor:
        assert [found.id for found in auditor.runs(until=run.created_at)] == [run.id]
        assert auditor.run(run.id) == run
        assert list(auditor.run_premiums(run.id)) == run.groups
        assert auditor.replay(run.id).matches
        assert auditor.compare(earlier.id, run.id).added.groups == ["../a b"]
        [event] = auditor.events(kind="run.published")
        assert auditor.verify(event.hash).valid


def test_a_refusal_carries_its_problem(api):
    with client(api, "submitter") as policies, pytest.raises(ApiError) as raised:
        policies.submit_claims(api.new_portfolio(), [{"group": "A", "amount": float("nan")}])
    assert raised.value.status == 422
    assert raised.value.problem.errors[0].pointer == "/claims/0/amount"


def test_a_write_under_ones_own_key_is_stored_once(api):
    portfolio = api.new_portfolio()
    with client(api, "submitter") as policies:
        receipts = [policies.submit_claims(portfolio, CLAIMS, idempotency_key="1") for _ in (1, 2)]
    assert [receipt.version for receipt in receipts] == [1, 1]
