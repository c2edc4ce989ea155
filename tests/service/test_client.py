from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pytest

from steadyrate.client import ApiError, Client
from steadyrate.schemas.runs import Run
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


def test_a_script_that_is_run_twice_does_not_count_its_claims_twice(api):
    portfolio = api.new_portfolio()
    claims = [{"group": np.int64(7), "amount": Decimal("12.50")}]
    with client(api, "submitter") as policies:
        assert policies.submit_claims(portfolio, claims).total_amount == 12.5
        with pytest.raises(ApiError, match="allow_duplicate"):
            policies.submit_claims(portfolio, claims)
        assert policies.submit_claims(portfolio, claims, allow_duplicate=True).version == 2


def test_a_preview_stores_nothing(api):
    portfolio = api.new_portfolio()
    with client(api, "submitter") as policies:
        assert policies.preview(portfolio, EXAMPLES / "claims.csv").rows == 3472
        assert policies.portfolio(portfolio).version == 0


def test_a_run_with_a_later_releases_options_can_be_read(api):
    run = api.new_run(api.new_portfolio(CLAIMS))
    run["spec"] |= {"method": "later", "trend": {"later": None}, "later": 1}
    assert Run.model_validate(run | {"later": 1}).spec.method == "later"
