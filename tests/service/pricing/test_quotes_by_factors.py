"""Quotes from a tariff, from a run by a factor, and from rates on a manual premium."""

import math

import numpy as np
import pytest

from tests.service.pricing.conftest import TERMS, codes, new_plan, publish, quotes
from tests.service.pricing.test_quotes import assert_adds_up, names
from tests.service.scenes import every_item, premiums

ZONES = {"North": 1.0, "South": 2.0, None: 1.5}


def policies(*, manual):
    random = np.random.default_rng(1)
    for number in range(90):
        zone, age, quality = list(ZONES)[number % 3], 20 + number // 2, random.gamma(4, 1 / 4)
        for period in (2023, 2024, 2025):
            exposure = 1 + number % 4
            claims = int(random.poisson(exposure * ZONES[zone] * quality * 40 / age))
            row = {"group": f"P{number}", "period": period, "exposure": exposure}
            row |= {
                "losses": claims * random.lognormal(6, 0.3),
                "claim_count": claims,
                "sector": f"S{number % 3}",
            }
            row |= {"expected": exposure * 30_000 / age} if manual else {}
            yield row | {"factors": {"zone": zone, "age": age}}


def published(api, *, manual=False, **spec):
    portfolio = api.new_portfolio()
    api.create(
        f"/v1/portfolios/{portfolio}/exposures", {"exposures": list(policies(manual=manual))}
    )
    run = api.new_run(portfolio, **spec)
    api.publish(run)
    return run


@pytest.fixture(scope="module")
def tariff(api):
    """A run, its relativities, and its published plan, which overrides P1."""
    run = published(api, method="tariff", bands=4)
    current = {group: cost * 1.5 for group, cost in premiums(run).items()}
    overrides = [{"group": "P1", "rate": 999, "reason": "Tender"}]
    current["P2"] /= 2
    plan = new_plan(api, run, **TERMS, current=current, overrides=overrides)
    publish(api, plan)
    levels = every_item(api, f"/v1/runs/{run['id']}/factors")
    return run, {(row["factor"], row["level"]): row["relativity"] for row in levels}, plan


def test_a_known_group_is_quoted_at_its_lookup_with_or_without_its_own_factors(api, tariff):
    run, _, plan = tariff
    stored = {row["group"]: row["factors"] for row in policies(manual=False)}
    for risks in (
        [{"group": group} for group in stored],
        [{"group": group, "factors": factors} for group, factors in stored.items()],
    ):
        items = quotes(api, run, *risks)["items"]
        rates = {group: quote["rate"] for group, quote in zip(stored, items, strict=True)}
        assert rates == premiums(plan, "rate")
        for quote in items:
            assert names(quote)[:5] == ["base", "relativity", "relativity", "mod", "off_balance"]
            assert (quote["basis"], quote["warnings"]) == ("group", [])
            assert_adds_up(quote)
    assert api.read(f"/v1/portfolios/{run['portfolio']}/premiums/P2")["rate"] == rates["P2"]


def test_a_new_risk_is_the_product_of_its_steps_and_of_the_published_tables(api, tariff):
    run, relativities, plan = tariff
    [quote] = quotes(api, run, {"factors": {"zone": "South", "age": 20.5}})["items"]
    band = next(level for factor, level in relativities if factor == "age")
    cost = run["tariff"]["base"] * run["totals"]["off_balance"]
    cost *= relativities["zone", "South"] * relativities["age", band]
    assert quote["rate"] == pytest.approx(plan["rebalance"] * (cost * 1.08 + 15) / 0.75, rel=1e-12)
    assert quote["rate"] == pytest.approx(math.prod(step["value"] for step in quote["steps"]))
    assert (quote["basis"], quote["warnings"]) == ("factors", [])
    assert 1 not in (plan["rebalance"], run["totals"]["off_balance"])


def test_a_known_groups_new_factor_replaces_the_stored_one_and_keeps_its_mod(api, tariff):
    run, relativities, _ = tariff
    risks = {"group": "P1"}, {"group": "P1", "factors": {"zone": "North"}}
    before, after = quotes(api, run, *risks)["items"]
    was, now = (quote["steps"][4]["rate"] for quote in (before, after))
    assert now / was == pytest.approx(relativities["zone", "North"] / relativities["zone", "South"])
    assert (before["rate"], codes(after)) == (999, ["limit_not_applied"])
    assert_adds_up(after)


@pytest.mark.parametrize(
    ("risk", "code", "words"),
    [
        ({"factors": {"zone": "south", "age": 30}}, "unseen_level", "nearest is 'South'"),
        ({"factors": {"zone": None, "age": None}}, "unseen_level", "No age '(missing)'"),
        ({"factors": {"zone": "North", "age": 410}}, "outside_bands", "20 to 64"),
        ({"group": "p7", "factors": {"zone": "North", "age": 30}}, "similar_group", "'P7'"),
        ({"group": "P700", "factors": {"zone": "North", "age": 30}}, "new_group", "as new"),
    ],
)
@pytest.mark.long_on_postgresql
def test_what_the_tariff_has_not_seen_is_priced_with_a_warning(api, tariff, risk, code, words):
    [quote] = quotes(api, tariff[0], risk)["items"]
    assert codes(quote) == [code]
    assert words in quote["warnings"][0]["message"]
    assert [step["value"] for step in quote["steps"][1:3]].count(1) == (code == "unseen_level")


@pytest.mark.parametrize(
    ("risk", "code", "words"),
    [
        ({"group": "p7"}, "unknown_group", "Did you mean 'P7'"),
        ({"group": "p7", "factors": {"age": 30}}, "missing_factor", "Did you mean 'P7'"),
        ({"factors": {"age": 30}}, "missing_factor", "Give 'zone'"),
        ({}, "missing_factor", "every factor"),
        ({"group": "P7", "factors": {"Zone": "North"}}, "unknown_factor", "'zone'"),
        ({"factors": {"zone": "North", "age": "30"}}, "factor_type", "takes a number"),
    ],
)
@pytest.mark.long_on_postgresql
def test_a_risk_that_the_tariff_cannot_rate_gets_an_error(api, tariff, risk, code, words):
    refused, quoted = quotes(api, tariff[0], risk, {"group": "P1"})["items"]
    assert (refused["rate"], refused["error"]["code"], quoted["rate"]) == (None, code, 999)
    assert words in refused["error"]["message"]


@pytest.mark.parametrize("spec", [{"method": "tariff", "factors": []}, {"method": "classical"}])
def test_rates_on_a_manual_premium_move_with_it_and_need_it_for_a_new_risk(api, spec):
    run = published(api, manual=True, **spec)
    group = run["groups"][0]
    risks = [
        {"group": group["group"]},
        {"group": group["group"], "exposure": 4, "expected": 8 * group["manual_rate"]},
        {"exposure": 2, "expected": 2 * run["collective"]["manual_rate"]},
        {},
        {"exposure": 1e-320, "expected": 1},
    ]
    known, doubled, new, *refused = quotes(api, run, *risks)["items"]
    assert known["rate"] == group["pure_premium"] == pytest.approx(doubled["rate"] / 2)
    assert new["rate"] == pytest.approx(run["collective"]["pure_premium"])
    assert [quote["error"]["code"] for quote in refused] == ["missing_expected", "overflow"]


def test_a_new_risk_in_a_sector_gets_the_complement_of_that_sectors_groups(api):
    run = published(api, manual=True, method="classical", hierarchical=True, balance="none")
    group = run["groups"][0]
    [quote] = quotes(api, run, {"sector": group["sector"], "expected": group["manual_rate"]})[
        "items"
    ]
    assert (quote["basis"], quote["rate"]) == ("sector", pytest.approx(group["complement"]))


def test_a_run_by_a_factor_quotes_by_its_level(api):
    portfolio = api.new_portfolio()
    rows = [{**row, "sector": None} for row in policies(manual=False)]
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
    api.publish(run := api.new_run(portfolio, method="classical", by="zone"))
    risks = [{"group": "P1", "factors": {"zone": zone}} for zone in ("South", None, "Suoth")]
    south, missing, unseen = quotes(api, run, *risks)["items"]
    assert [south["rate"], missing["rate"]] == [premiums(run)["South"], premiums(run)["(missing)"]]
    assert (south["basis"], unseen["basis"]) == ("factors", "collective")
    assert unseen["warnings"][0]["message"].endswith("The nearest is 'South'.")
