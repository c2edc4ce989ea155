from contextlib import ExitStack
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from steadyrate.client import ApiError, Client, JobFailedError
from steadyrate.schemas.runs import Run
from tests.servers import EXAMPLES, forked
from tests.service.pricing.test_quotes_by_factors import policies as policy_rows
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


@pytest.mark.long_on_postgresql
def test_a_refusal_carries_its_problem(api):
    with client(api, "submitter") as policies, pytest.raises(ApiError) as raised:
        policies.submit_claims(api.new_portfolio(), [{"group": "A", "amount": float("nan")}])
    assert raised.value.status == 422
    assert raised.value.problem.errors[0].pointer == "/claims/0/amount"


@pytest.mark.long_on_postgresql
def test_a_write_under_ones_own_key_is_stored_once(api):
    portfolio = api.new_portfolio()
    with client(api, "submitter") as policies:
        receipts = [policies.submit_claims(portfolio, CLAIMS, idempotency_key="1") for _ in (1, 2)]
    assert [receipt.version for receipt in receipts] == [1, 1]


@pytest.mark.long_on_postgresql
def test_a_script_that_is_run_twice_does_not_count_its_claims_twice(api):
    portfolio = api.new_portfolio()
    claims = [{"group": np.int64(7), "amount": Decimal("12.50")}]
    with client(api, "submitter") as policies:
        assert policies.submit_claims(portfolio, claims).total_amount == 12.5
        with pytest.raises(ApiError, match="allow_duplicate"):
            policies.submit_claims(portfolio, claims)
        assert policies.submit_claims(portfolio, claims, allow_duplicate=True).version == 2


@pytest.mark.long_on_postgresql
def test_a_preview_stores_nothing(api):
    portfolio = api.new_portfolio()
    with client(api, "submitter") as policies:
        assert policies.preview(portfolio, EXAMPLES / "claims.csv").rows == 3472
        assert policies.portfolio(portfolio).version == 0


@pytest.mark.long_on_postgresql
def test_a_run_with_a_later_releases_options_can_be_read(api):
    run = api.new_run(api.new_portfolio(CLAIMS))
    run["spec"] |= {"method": "later", "trend": {"later": None}, "later": 1}
    assert Run.model_validate(run | {"later": 1}).spec.method == "later"


@pytest.mark.usefixtures("blank_charts")
def test_a_price_goes_from_a_run_through_a_plan_to_a_quote(api, tmp_path):
    portfolio, renewal = api.new_portfolio(CLAIMS), datetime.now(UTC).date() + timedelta(30)
    (tmp_path / "overrides.csv").write_text("group,rate,reason\nB,1800,Tender\n")
    with client(api, "actuary") as actuary:
        run = actuary.create_run(portfolio)
        actuary.publish(run.id)
        current = actuary.download_run_premiums(run.id, tmp_path / "run.xlsx")
        terms = {
            "expenses": {"variable": Decimal("0.2")},
            "overrides": actuary.read_overrides_sheet(run.id, tmp_path / "overrides.csv").overrides,
            "current": actuary.read_current_sheet(
                run.id, current, rate="premium", sheet="1"
            ).current,
        }
        plan = actuary.create_plan(run.id, **terms)
        assert actuary.preview_plan(run.id, **terms).groups == plan.groups
        assert plan.groups[0].change == pytest.approx(0.25)
        assert actuary.publish_plan(plan.id, effective_from=renewal).effective_from == renewal

    with client(api, "rater") as engine:
        assert [entry.plan_id for entry in engine.schedule(portfolio).items] == [None, plan.id]
        assert engine.premium(portfolio, "B").rate == run.groups[1].premium
        assert engine.premium(portfolio, "B", on=renewal).rate == 1800
        rates = [group.rate for group in engine.published_rates(portfolio, on=renewal)]
        assert rates == [group.rate for group in plan.groups]
        risks = [{"group": "B", "exposure": np.float32(0.5)}, {"group": "b"}]
        known, mistyped = engine.quote(portfolio, risks, on=renewal, at=datetime.now(UTC)).items
        assert (known.price, mistyped.error.code) == (900, "unknown_group")

    with client(api, "auditor") as auditor:
        assert [auditor.plan(found.id) for found in auditor.plans(run_id=run.id)] == [plan]
        assert list(auditor.plan_rates(plan.id, limited_by="override")) == [plan.groups[1]]
        assert "Tender" in auditor.download_plan_rates(plan.id, tmp_path / "plan.csv").read_text()
        assert auditor.replay_plan(plan.id).matches
        assert [found.number for found in auditor.publications(portfolio)] == [2, 1]
        assert run.premiums_hash in auditor.run_report(run.id)
        assert "Tender" in auditor.plan_report(plan.id)


@pytest.mark.long_on_postgresql
def test_a_refused_download_leaves_the_file_as_it_was(api, tmp_path):
    (file := tmp_path / "rates.csv").write_text("kept")
    with client(api, "auditor") as auditor, pytest.raises(ApiError, match="no plan"):
        auditor.download_plan_rates("plan_0", file)
    assert [found.read_text() for found in tmp_path.iterdir()] == ["kept"]


@pytest.mark.usefixtures("quick_auto")
def test_queued_work_is_waited_for_with_or_without_a_queue(own_api, engine, tmp_path):
    portfolio = own_api.new_portfolio(CLAIMS)
    with client(own_api, "actuary") as actuary, ExitStack() as stack:
        queued = actuary.queue_run(portfolio, q=0.2), actuary.queue_backtest(portfolio)
        if engine == "postgresql":
            with pytest.raises(TimeoutError, match="still queued"):
                actuary.wait(queued[0], timeout=0)
            worker = forked("worker", database_url=own_api.database_url, log=tmp_path / "log")
            stack.enter_context(worker)
            with pytest.raises(JobFailedError, match="period"):
                actuary.wait(actuary.queue_run(portfolio, periods={"from": 2999}))
        run, backtest = map(actuary.wait, queued)
    assert (run.spec.q, run.totals.claims) == (0.2, len(CLAIMS))
    assert backtest.results


@pytest.mark.long_on_postgresql
def test_payments_are_sent_read_back_and_reversed(api, tmp_path):
    portfolio = api.new_portfolio()
    claim = {"claim_id": "C/1", "group": "A", "period": 2024}
    with client(api, "actuary") as actuary:
        for year, paid in ((2024, 100), (2025, 50)):
            payment = {**claim, "amount": paid, "valued_at": date(year, 12, 31)}
            actuary.submit_claims(portfolio, [payment], rows="payments")
        assert actuary.triangle(portfolio).age_to_age == [1.5]
        assert actuary.reverse_batch(portfolio, 2, "Sent in error").reverses == 2
        assert [found.amount for found in actuary.claims(portfolio)] == [100]
        assert [entry.reversed_by for entry in actuary.claim_history(portfolio, "C/1")] == [None, 3]
        file = actuary.download_rows(portfolio, tmp_path / "claims.parquet", version=2)
    assert pl.read_parquet(file)["amount"].to_list() == [150]


@pytest.mark.long_on_postgresql
def test_policies_are_uploaded_with_their_factors_and_rated_by_a_tariff(api, tmp_path):
    portfolio, file = api.new_portfolio(), tmp_path / "policies.csv"
    pl.DataFrame(policy_rows(manual=False)).unnest("factors").write_csv(file)
    columns = {"losses": "losses", "claim_count": "claim_count", "factor": ["zone", "sector"]}
    with client(api, "actuary") as actuary:
        actuary.upload(portfolio, file, kind="exposures", expect_rows=270, **columns)
        assert next(actuary.exposures(portfolio, group="P1")).factors == {
            "zone": "South",
            "sector": "S1",
        }
        run = actuary.create_run(portfolio, method="tariff")
        levels = {row.level for row in actuary.run_factors(run.id, factor="zone")}
        assert levels == {"North", "South", "(missing)"}
        assert "South" in actuary.download_run_factors(run.id, tmp_path / "factors.csv").read_text()
        assert (
            sum(row.losses for row in actuary.run_experience(run.id).periods) == run.totals.losses
        )
