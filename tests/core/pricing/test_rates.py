import math

import numpy as np
import pytest

from steadyrate_core.errors import RatingError
from steadyrate_core.pricing.plan import Plan
from steadyrate_core.pricing.rates import apply_plan
from steadyrate_core.pricing.steps import Workings

# The plan of reference/practice.json, which was worked from the literal formulas.
BOOK = list("ABCDE"), [300, 120, 900, 200, 410], [100, 250, 40, 500, 80]
CURRENT = [380, 230, 1100, 300, 640]
PRACTICE = {
    "expenses": {"claims_handling": 0.08, "fixed": 15, "variable": 0.2, "profit": 0.05},
    "change_cap": {"down": 0.15, "up": 0.15},
}
INDICATED = [452.0, 192.8, 1316.0, 308.0, 610.4]
RATES = [437.0, 195.5188246916728, 1265.0, 312.34335064852286, 619.0077312852544]


def priced(current=CURRENT, **terms):
    return apply_plan(Plan.from_dict(PRACTICE | terms), *BOOK, current)


def codes(rates):
    return [warning.code for warning in rates.warnings]


def test_the_worked_plan():
    rates = priced()
    assert rates.indicated == pytest.approx(INDICATED, rel=1e-12)
    assert rates.rate == pytest.approx(RATES, rel=1e-12)
    assert rates.totals.rate_change == pytest.approx(0.023985911358966883, rel=1e-12)
    assert rates.limited_by.tolist() == ["cap_up", None, "cap_up", None, None]
    assert (rates.totals.shortfall, rates.warnings) == (0, ())


def test_an_empty_plan_charges_the_costs_exactly():
    rates = apply_plan(Plan(), *BOOK)
    assert (rates.rate.tolist(), rates.rebalance, rates.totals.rate_change) == (BOOK[1], 1, None)


def test_an_override_is_not_rounded_or_spread_over_others_and_shows_in_the_shortfall():
    rates = priced(overrides=[{"group": "D", "rate": 250.555, "reason": "Tender"}], round_to=0.01)
    assert rates.rate.tolist() == [437, 195.52, 1265, 250.555, 619.01]
    assert rates.limited_by[3] == "override"
    assert rates.totals.shortfall == pytest.approx(500 * (RATES[3] - 250.555), abs=1)


def test_rounding_stays_within_the_cap_and_the_minimum():
    assert priced(round_to=10).rate.tolist() == [430, 200, 1260, 310, 620]
    assert priced(change_cap=None, minimum=201, round_to=10).rate[1] == 210


def test_a_rate_is_never_rounded_to_nothing():
    rates = priced(change_cap=None, round_to=1000)
    assert (rates.rate.tolist(), codes(rates)) == ([1000] * 5, ["coarse_rounding"])


def test_the_minimum_comes_before_the_cap():
    rates = priced(minimum=280)
    assert (rates.rate[1], rates.limited_by[1]) == (280, "minimum")


def test_where_the_caps_are_too_tight_every_rate_is_at_its_limit():
    rates = priced(current=[rate / 2 for rate in CURRENT])
    assert rates.change == pytest.approx([0.15] * 5)
    assert rates.totals.shortfall == pytest.approx(np.dot(BOOK[2], INDICATED - rates.rate))
    assert (codes(rates), rates.rebalance) == (["shortfall"], 1)


def test_a_surplus_on_others_does_not_give_a_new_groups_cover_away():
    rates = priced(current=[None, *(rate * 3 for rate in CURRENT[1:])])
    assert rates.rate[0] == pytest.approx(INDICATED[0])
    assert rates.limited_by.tolist() == [None, *["cap_down"] * 4]
    assert codes(rates) == ["surplus", "no_current_rate"]


def test_a_new_group_that_carries_the_others_shortfall_is_warned_of():
    rates = priced(current=[None, *(rate / 2 for rate in CURRENT[1:])])
    assert rates.totals.shortfall == 0
    assert "large_rebalance" in codes(rates)


@pytest.mark.parametrize("seed", range(300))
def test_every_rate_is_within_its_limits_and_the_total_is_met_or_the_shortfall_stated(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 40)
    costs = random.lognormal(5, 1.5, size) * random.choice([1, 0, -0.1], size, p=[0.9, 0.05, 0.05])
    volumes = np.append(random.lognormal(2, 2, size - 1) * (random.random(size - 1) > 0.1), 1)
    current = (abs(costs) + 1) * random.lognormal(random.normal(0.3, 0.3), 0.3, size)
    current[random.random(size) < random.choice([0, 0.2])] = np.nan
    down, up = (random.choice([None, 0, 0.05, 0.3]) for _ in range(2))
    minimum, step = random.choice([None, 20, 300]), random.choice([None, None, 0.01, 5])
    terms = {"change_cap": {"down": down, "up": up}, "minimum": minimum, "round_to": step}
    plan = Plan.from_dict(PRACTICE | terms)
    rates = apply_plan(plan, range(size), costs, volumes, current)

    for cost, before, rate, limit in zip(costs, current, rates.rate, rates.limited_by, strict=True):
        known = not math.isnan(before)
        low = max(minimum or 0, before * (1 - down) if known and down is not None else 0)
        high = max(low, before * (1 + up) if known and up is not None else math.inf)
        assert low - 1e-8 <= rate <= high + 1e-8
        free = rates.rebalance * (cost * 1.08 + 15) / 0.75
        expected = {None: free, "cap_up": high, "cap_down": low, "minimum": low}[limit]
        assert rate == pytest.approx(expected, rel=1e-9, abs=step or 0)
        if not known and not {"shortfall", "surplus"} & set(codes(rates)):
            workings = Workings(np.array([cost]), np.empty((1, 0)))
            workings.load(plan, rates.rebalance)
            workings.charge_as_new(plan, among=np.array([True]))
            steps = workings.steps()
            product = math.prod(steps.values[steps.taken])
            assert [*workings.rates, product] == pytest.approx([rate, rate], rel=1e-12)

    gap = volumes @ (rates.indicated - rates.rate)
    assert rates.totals.shortfall == pytest.approx(gap, abs=1e-9 * abs(rates.totals.indicated))
    if not {"shortfall", "surplus"} & set(codes(rates)):
        assert abs(rates.totals.shortfall) <= (step or 0) * volumes.sum()


@pytest.mark.parametrize(
    ("terms", "field", "words"),
    [
        ({"expenses": {"variable": 0.7, "profit": 0.3}}, "expenses.profit", "below 1"),
        ({"expenses": {"variable": 20}}, "expenses.variable", "write 0.2"),
        ({"expenses": {"profit": 5}}, "expenses.profit", "write 0.05"),
        ({"expenses": {"fixed": -1}}, "expenses.fixed", "at least 0"),
        ({"expenses": {"fixd": 1}}, "expenses.fixd", "Did you mean 'fixed'"),
        ({"change_cap": {"up": 15}}, "change_cap.up", "write 0.15"),
        ({"change_cap": {"down": 15}}, "change_cap.down", "write 0.15"),
        ({"change_cap": {"down": -0.15}}, "change_cap.down", "at least 0"),
        ({"round_to": 0}, "round_to", "above 0"),
        ({"overrides": [{"group": "A", "rate": 1}]}, "overrides", "reason"),
        ({"overrides": [{"group": "A", "reason": "x"}]}, "overrides.rate", "number"),
        ({"overrides": [{"group": "Z", "rate": 1, "reason": "x"}]}, "overrides", "no group 'Z'"),
        ({"overrides": [{"group": "A", "rate": 1, "reason": "x"}] * 2}, "overrides", "twice"),
        ({"current": [0, 1, 1, 1, 1]}, "current", "above 0"),
        ({"current": [1]}, "current", "must match"),
        ({"minimum": 1e308}, "amounts", "overflow"),
        ({"round_to": 1e-320}, "round_to", "at least"),
    ],
)
def test_bad_terms_are_refused_by_name(terms, field, words):
    with pytest.raises(RatingError, match=words) as raised:
        priced(**terms)
    assert raised.value.field == field
