import numpy as np
import pytest

from steadyrate_core import Claims, Exposures, RateTable, Spec, rate, rate_claims
from tests.core.support import by_group, refused

GROUPS = list("aabbccdd")
AMOUNTS = [90, 110, 100, 120, 900, 1100, 1000, 1200]


def test_premiums_per_claim_are_not_given_as_rates():
    with refused("exposures", "per claim"):
        RateTable.of(rate(GROUPS, AMOUNTS, method="classical"))


def test_a_new_group_has_the_rate_of_a_claim_free_one_in_its_sector():
    sectors = ["low", "low", "high", "high", "high"]
    rated = Exposures([*"abcd", "idle"], None, [2, 2, 2, 2, 1e-9], sectors)
    rating = rate(GROUPS, AMOUNTS, method="classical", hierarchical=True, exposures=rated)
    known = by_group(rating, "pure_premium")
    rows = Exposures(["new", "a", "unplaced", "typo"], None, [1] * 4, ["high", "high", None, "hgh"])
    with pytest.warns(UserWarning, match="sector that was never seen .*: 1 row") as caught:
        rates = RateTable.of(rating).rates(rows)
    collective = rating.collective.pure_premium
    assert rates == pytest.approx([known["idle"], known["a"], collective, collective])
    assert known["idle"] > 1.5 * collective
    assert caught[0].filename == __file__


def test_a_new_group_takes_the_narrowest_of_its_tiers_that_is_known():
    rng = np.random.default_rng(0)
    groups = np.arange(24)
    factors = {"region": (groups // 12).astype(str), "zone": (groups // 3).astype(str)}
    claims = Claims(
        groups.repeat(20),
        rng.gamma(9, size=480) * (1 + groups // 3).repeat(20) * (1 + groups // 12).repeat(20),
        exposures=Exposures(groups, None, np.full(24, 20), factors=factors),
    )
    rating = rate_claims(claims, Spec(method="classical", hierarchical=["region", "zone"]))
    regions, zones = (tier.sectors for tier in rating.hierarchy)
    rows = Exposures([98, 99], None, [1, 1], factors={"region": ["1", "1"], "zone": ["7", None]})
    scale = rating.collective.pure_premium / rating.collective.premium
    expected = [zones[7].premium * scale, regions[1].premium * scale]
    assert RateTable.of(rating).rates(rows) == pytest.approx(expected)


def test_a_regression_read_far_from_its_periods_is_warned_of():
    groups, periods = np.repeat(["a", "b"], 4), [1, 2, 3, 4] * 2
    losses = [500, 410, 290, 200, 600, 490, 410, 300]
    exposures = Exposures(groups, periods, np.ones(8), losses=losses, claim_counts=np.ones(8))
    rating = rate_claims(Claims([], [], exposures=exposures), Spec(method="regression"))
    table = RateTable.of(rating)
    for period in (None, [5, 5]):
        rates = table.rates(Exposures(["a", "b"], period, [1, 1]))
        assert rates == pytest.approx(rating.groups.pure_premium)
    with pytest.warns(UserWarning, match="1 row") as caught:
        table.rates(Exposures(["a", "b"], [5, 2027], [1, 1]))
    far, negative = (str(each.message) for each in caught)
    assert "periods 1 to 4" in far
    assert "below 0" in negative
