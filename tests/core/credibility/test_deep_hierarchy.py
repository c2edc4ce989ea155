import numpy as np
import polars as pl
import pytest

from steadyrate_core import ESTIMATORS, Claims, Exposures, Spec, backtest, rate_claims
from tests.core.books import made_up
from tests.core.support import (
    assert_checkable_by_hand,
    by_group,
    random_portfolio,
    refused,
    shared_json,
)

METHODS = ("winsorized", "trimmed", "classical", "capped", "auto")


def nested(seed=0):
    codes, amounts = random_portfolio(seed, groups=48)
    factors = {"country": codes // 24, "region": codes // 12, "zone": codes // 4}
    return Claims(
        codes, amounts * (1 + codes // 4), sectors=(codes // 4).astype(str), factors=factors
    )


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_three_levels_give_actuars_premiums(estimator):
    case = shared_json("reference/actuar-more.json")["three_levels"]
    factors = {name: np.repeat(case[name], 4) for name in ("region", "zone")}
    columns = np.repeat(np.arange(27), 4), np.ravel(case["amounts"]), np.ravel(case["weights"])
    spec = Spec(method="classical", hierarchical=["region", "zone"], estimator=estimator)
    rating = rate_claims(Claims(*columns, factors=factors), spec)
    assert rating.groups.credibility_premium == pytest.approx(case[estimator], rel=1e-6)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("method", METHODS)
def test_a_list_of_one_factor_is_the_two_level_hierarchy(method, estimator):
    listed, released = (
        rate_claims(nested(), Spec(method=method, hierarchical=given, estimator=estimator))
        for given in (["zone"], True)
    )
    assert listed.groups.premium.tolist() == released.groups.premium.tolist()
    assert (listed.sectors, listed.structural) == (released.sectors, released.structural)


@pytest.mark.parametrize("method", METHODS)
def test_every_tier_is_a_blend_with_its_parent_and_the_premiums_collect_the_losses(method):
    rating = rate_claims(nested(), Spec(method=method, hierarchical=["country", "region", "zone"]))
    assert [(tier.factor, len(tier.sectors)) for tier in rating.hierarchy] == [
        ("country", 2), ("region", 4), ("zone", 12),
    ]  # fmt: skip
    above = {None: rating.structural.collective_premium}
    for tier in rating.hierarchy:
        for sector in tier.sectors:
            blend = (
                sector.credibility * sector.robust_mean
                + (1 - sector.credibility) * above[sector.parent]
            )
            assert sector.credibility_premium == pytest.approx(blend)
        assert sum(sector.claims for sector in tier.sectors) == rating.totals.claims
        above = {sector.sector: sector.credibility_premium for sector in tier.sectors}
    assert rating.groups.complement == pytest.approx([above[name] for name in rating.groups.sector])
    assert rating.hierarchy[-1].between_variance == rating.structural.between_sector_variance
    assert rating.totals.premium == pytest.approx(rating.totals.losses)
    assert_checkable_by_hand(rating)


def test_a_group_with_no_claims_gets_its_narrowest_sector_that_has_some():
    places = {
        "a": "N1",
        "b": "N1",
        "c": "N2",
        "d": "S1",
        "e": "S2",
        "x": "N1",
        "y": "N9",
        "z": "W1",
    }
    factors = {"zone": list(places.values()), "region": [zone[0] for zone in places.values()]}
    exposures = Exposures(list(places), None, np.ones(8), factors=factors)
    claims = Claims(list("aabbccddee"), [1, 2, 4, 5, 12, 13, 50, 51, 70, 71], exposures=exposures)
    rating = rate_claims(claims, Spec(method="classical", hierarchical=["region", "zone"]))
    regions, zones = (tier.sectors for tier in rating.hierarchy)
    expected = [zones[0].premium, regions[0].premium, rating.collective.premium]
    assert rating.groups.premium[-3:].tolist() == expected
    assert np.diff(rating.groups.standard_error[-3:]).min() > 0


def test_a_factors_levels_can_be_rated_within_another_and_depths_compared():
    book = made_up(0, groups=300)
    book.rows = book.rows.with_columns(district=pl.col("zone") + pl.col("colour"))
    book.factors = ["zone", "district"]
    sectors = by_group(book.rate(method="capped", by="district", hierarchical=["zone"]), "sector")
    assert all(district[0] == zone for district, zone in sectors.items())
    specs = [
        Spec(method="classical", hierarchical=each)
        for each in (False, ["zone"], ["zone", "district"])
    ]
    assert (
        backtest(book.stated(), specs).claims == book.claims.filter(pl.col("period") > 2020).height
    )


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"region": list("NNSS"), "zone": list("1111")}, "The zone '1' is in two levels of region"),
        ({"region": list("NNSS"), "zone": list("1233")}, "Group 'a' is in two levels of zone"),
        ({"region": ["N", "N", None, None], "zone": list("1122")}, "'b' is in no level of region"),
        ({"zone": list("1122")}, "'region', which is not a factor"),
    ],
)
def test_factors_that_do_not_nest_are_refused(factors, message):
    with refused("hierarchical", message):
        rate_claims(
            Claims(list("aabb"), [1, 2, 3, 4], factors=factors),
            Spec(hierarchical=["region", "zone"]),
        )
