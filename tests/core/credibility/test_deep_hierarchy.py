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
    warnings_of,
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
@pytest.mark.usefixtures("quick_auto")
def test_a_list_of_one_factor_is_the_two_level_hierarchy(method, estimator):
    listed, released = (
        rate_claims(nested(), Spec(method=method, hierarchical=given, estimator=estimator))
        for given in (["zone"], True)
    )
    assert listed.groups.premium.tolist() == released.groups.premium.tolist()
    assert (listed.sectors, listed.structural) == (released.sectors, released.structural)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.usefixtures("quick_auto")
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


def districts(**options):
    book = made_up(0, groups=80, periods=5, frequency=3, **options)
    book.rows = book.rows.with_columns(district=pl.format("{} {}", "zone", pl.col("age") > 40))
    book.factors = ["zone", "district"]
    return book


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_in_a_regression_slopes_are_drawn_to_their_sectors(estimator):
    book = districts()
    claims = book.claims.join(book.rows, on=["group", "period"])
    rise = (pl.col("zone") == "N") * 800 * (pl.col("period") - 2020)
    claims = claims.with_columns(pl.col("amount") + rise)
    young = claims.filter(zone="N")["group"][0]
    book.claims = claims.filter((pl.col("group") != young) | (pl.col("period") > 2022))
    rating = book.rate(method="regression", hierarchical=["zone", "district"], estimator=estimator)
    slopes, zone_of = by_group(rating, "slope"), dict(book.rows["group", "zone"].rows())
    assert slopes == pytest.approx(
        {group: 800 * (zone_of[group] == "N") for group in slopes}, abs=150
    )
    for tier in rating.hierarchy:
        for sector in tier.sectors:
            assert sector.premium == pytest.approx(1000 + 4000 * (sector.sector[0] == "N"), abs=400)
    assert rating.totals.premium == pytest.approx(rating.totals.losses)
    assert_checkable_by_hand(rating)


def test_by_the_square_root_rule_a_sector_is_its_groups_taken_together():
    factors = {"region": list("NNNNS"), "zone": list("11123")}
    spec = Spec(
        method="limited_fluctuation", standard={"claims": 16}, hierarchical=["region", "zone"]
    )
    rating = rate_claims(Claims(list("aabcd"), [1, 3, 8, 12, 30], factors=factors), spec)
    collective = (0.5 * 6 + 0.25 * 30) / 0.75
    north = 0.5 * 6 + 0.5 * collective
    zone = np.sqrt(3 / 16) * 4 + (1 - np.sqrt(3 / 16)) * north
    assert rating.groups.credibility_premium[1] == pytest.approx(0.25 * 8 + 0.75 * zone)


@pytest.mark.parametrize("hierarchical", [True, ["zone"]])
def test_rows_with_no_losses_are_evidence_and_so_need_their_sector(hierarchical):
    zones = ["N", "N", "S", "S", None, None]
    columns = {"factors": {"zone": zones}, "losses": [5, 7, 1, 2, 0, 0]}
    rows = Exposures(list("aabbcc"), [1, 2] * 3, np.ones(6), zones, **columns)
    with refused("hierarchical", "'c' is in no"):
        rate_claims(
            Claims([], [], exposures=rows), Spec(method="classical", hierarchical=hierarchical)
        )


def test_a_level_with_no_claims_keeps_the_sector_that_its_rows_give_it():
    rows = Exposures(list("abc"), None, np.ones(3), list("NSS"), factors={"copy": list("abc")})
    claims = Claims(list("aabb"), [1, 2, 50, 51], exposures=rows)
    plain, by = (rate_claims(claims, Spec(hierarchical=True, by=by)) for by in (None, "copy"))
    assert by_group(by, "premium") == by_group(plain, "premium")


def test_auto_says_when_its_choice_leaves_the_hierarchy_unused():
    rating = districts().rate(method="auto", target="exposure", hierarchical=["zone"], decay=0.9)
    assert "hierarchy_unused" in warnings_of(rating)
