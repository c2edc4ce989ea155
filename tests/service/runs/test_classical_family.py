"""Regression, deep hierarchies, limited fluctuation and linear Bayes, through the API."""

import pytest

from tests.core.support import shared_json
from tests.service.pricing.conftest import codes, quotes
from tests.service.scenes import premiums, refusal
from tests.shared_data import shared_file


@pytest.fixture(scope="module")
def reference():
    return shared_json("reference/actuar-more.json")


def replays(api, run):
    return api.answer("POST", f"/v1/runs/{run['id']}/replay")["differences"] == []


def test_hachemeisters_regression_is_stored_and_replays(api, reference):
    portfolio = api.new_portfolio()
    api.upload(portfolio, shared_file("data/hachemeister.csv"))
    run = api.new_run(portfolio, method="regression", to_period=13)
    expected = reference["regression"]["premiums"]
    assert list(premiums(run, "credibility_premium").values()) == pytest.approx(expected, rel=1e-6)
    assert min(premiums(run, "slope").values()) > 0
    assert replays(api, run)
    periods = api.read(f"/v1/runs/{run['id']}/experience")["periods"]
    assert sum(row["expected"] for row in periods) == pytest.approx(run["totals"]["losses"])


def test_three_levels_are_stored_replay_and_quote_a_new_risk_by_its_narrowest_known(api, reference):
    case = reference["three_levels"]
    claims = [
        {"group": f"{group:02}", "amount": amount, "weight": weight}
        | {"factors": {"region": f"R{case['region'][group]}", "zone": case["zone"][group]}}
        for group in range(27)
        for amount, weight in zip(case["amounts"][group], case["weights"][group], strict=True)
    ]
    run = api.new_run(
        api.new_portfolio(claims), method="classical", hierarchical=["region", "zone"]
    )
    assert list(premiums(run, "credibility_premium").values()) == pytest.approx(
        case["unbiased"], rel=1e-6
    )
    assert api.read(f"/v1/runs/{run['id']}") == run
    assert replays(api, run)
    assert run["spec"]["hierarchical"] is True  # as released clients read it
    assert run["spec"]["hierarchy"] == ["region", "zone"]
    assert api.new_run(run["portfolio"], **run["spec"])["groups"] == run["groups"]

    api.publish(run)
    regions, zones = (tier["sectors"] for tier in run["hierarchy"])
    known, unseen = quotes(api, run, *({"factors": {"region": "R2", "zone": z}} for z in (4, 99)))[
        "items"
    ]
    assert (known["rate"], codes(known)) == (zones[3]["premium"], [])
    assert (unseen["rate"], codes(unseen)) == (regions[1]["premium"], ["unseen_sector"])


def test_limited_fluctuation_records_its_standard_and_replays(api):
    run = api.new_run(api.example_portfolio(), method="limited_fluctuation", cap={"quantile": 0.99})
    assert run["frequency"]["full_credibility"] == pytest.approx(1082.2, abs=0.05)
    assert run["structural"]["full_credibility"] == pytest.approx(
        1082.217 * run["structural"]["cv_squared"]
    )
    assert replays(api, run)


@pytest.mark.long_on_postgresql
def test_conjugate_models_rate_and_are_evaluated(api, reference):
    for case in reference["linear_bayes"]:
        model, claims = {name: case[name] for name in ("family", "shape", "prior")}, case["claims"]
        run = api.new_run(
            api.new_portfolio([{"group": "a", "amount": x} for x in claims]), model=model
        )
        assert (premiums(run)["a"], replays(api, run)) == (pytest.approx(case["premium"]), True)
        found = api.answer("POST", "/v1/models/evaluate", json={"model": model, "n": len(claims)})
        z, mu = found["credibility"], found["structural"]["collective_premium"]
        assert z * sum(claims) / len(claims) + (1 - z) * mu == pytest.approx(case["premium"])


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ({"method": "regression"}, "needs a period on every claim"),
        ({"hierarchical": ["region"]}, "not a factor"),
        ({"hierarchical": ["region"], "hierarchy": ["zone"]}, "leave hierarchical out"),
        ({"model": {"family": "poisson", "prior": {"shape": 1, "rate": 1}}}, "is a fraction"),
        (
            {"model": {"family": "gamma", "shape": 1, "prior": {"shape": 1, "rate": 1}}},
            "does not exist",
        ),
    ],
)
@pytest.mark.long_on_postgresql
def test_bad_input_is_refused_with_its_cause(api, spec, cause):
    assert (
        cause in refusal(api.post("/v1/rate", json={"groups": {"a": [1, 2.5]}, **spec}))["detail"]
    )


@pytest.mark.long_on_postgresql
def test_a_quote_warns_of_each_tier_that_has_no_part_in_its_rate(api):
    claims = [
        {"group": f"G{n}", "amount": (1 + n // 2) * (100 + claim)}
        | {"factors": {"region": "NS"[n // 4], "zone": f"Z{n // 2}"}}
        for n in range(8)
        for claim in range(3)
    ]
    portfolio = api.new_portfolio(claims)
    run = api.new_run(portfolio, method="classical", hierarchical=["region", "zone"])
    api.publish(run)
    expected = [
        ({"factors": {"region": "N", "zone": "Z1"}}, []),
        ({"group": "G0", "factors": {"region": "N"}}, []),
        ({"factors": {"region": "North"}}, ["unseen_sector"]),
        ({"factors": {"region": "S", "zone": "Z1"}}, ["unused_sector"]),
        ({"group": "G0", "factors": {"region": "S"}}, ["unused_sector"]),
        ({"sector": "Z3", "factors": {"zone": "Z1"}}, ["unused_sector"]),
    ]
    items = quotes(api, run, *(risk for risk, _ in expected))["items"]
    assert list(map(codes, items)) == [warnings for _, warnings in expected]
    assert items[3]["rate"] == items[5]["rate"] == items[0]["rate"]
    assert "The region 'S'" in items[3]["warnings"][0]["message"]
