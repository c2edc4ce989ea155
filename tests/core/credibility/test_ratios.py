"""Exposure rows that carry their own losses, under the methods that blend a group's mean."""

import polars as pl
import pytest

from steadyrate_core import Claims, Exposures, RateTable, Spec, rate, rate_claims
from tests.core.books import made_up
from tests.core.support import assert_checkable_by_hand, by_group, refused, warnings_of


@pytest.mark.parametrize("spec", [{"method": "classical"}, {"method": "capped", "decay": 0.8}])
@pytest.mark.parametrize("manual", [False, True])
def test_each_row_is_a_ratio_weighted_by_its_exposure_or_its_manual_premium(spec, manual):
    book = made_up(0)
    rows = book.rows.with_columns(
        manual_rate=pl.col("age") + pl.col("period") - 2020 if manual else 1
    )
    volumes = (rows["exposure"] * rows["manual_rate"]).to_numpy()
    claims = book.with_own_losses(expected=volumes if manual else None)
    columns = {"weights": volumes, "claim_periods": rows["period"]}
    ratios = by_group(
        rate(rows["group"], claims.exposures.losses / volumes, **columns, **spec), "premium"
    )
    latest = dict(rows["group", "manual_rate"].rows())

    rating = rate_claims(claims, Spec(**spec))
    expected = {group: ratio * latest[group] for group, ratio in ratios.items()}
    assert (
        by_group(rating, "premium") == by_group(rating, "pure_premium") == pytest.approx(expected)
    )
    assert (rating.unit, rating.totals.claims) == ("exposure", book.claims.height)
    collected = RateTable.of(rating).rates(claims.exposures) @ rows["exposure"].to_numpy()
    assert rating.totals.pure_premium == pytest.approx(collected)
    if "decay" not in spec:
        assert collected == pytest.approx(book.claims["amount"].sum())
    assert_checkable_by_hand(rating)


def test_sectors_may_be_named_by_the_rows():
    book = made_up(0)
    rating = rate_claims(
        book.with_own_losses(sectors=book.rows["zone"]), Spec(method="classical", hierarchical=True)
    )
    assert [sector.sector for sector in rating.sectors] == ["E", "N", "S", "W"]
    assert sum(sector.claims for sector in rating.sectors) == book.claims.height


def test_methods_that_cannot_rate_such_rows_name_those_that_can():
    claims = Claims([], [], exposures=Exposures(["a", "b"], None, [1, 2], losses=[5, 0]))
    with refused("method", "carry totals. Use method classical, capped, tariff or auto"):
        rate_claims(claims, Spec())
    with refused("method", "No group has two periods.* Use method tariff"):
        rate_claims(claims, Spec(method="classical"))


def test_without_counts_the_claims_shown_are_said_to_be_rows():
    book, spec = made_up(0), Spec(method="classical")
    counted, uncounted = (
        rate_claims(book.with_own_losses(**n), spec) for n in ({}, {"claim_counts": None})
    )
    assert warnings_of(uncounted).keys() - warnings_of(counted).keys() == {"losses_without_counts"}
    assert uncounted.groups.premium == pytest.approx(counted.groups.premium)


def test_a_cap_meant_in_money_is_flagged_where_it_limits_a_ratio():
    book = made_up(0)
    book.rows = book.rows.with_columns(pl.col("exposure") * 1e6)
    rating = rate_claims(book.with_own_losses(), Spec(method="capped", cap={"amount": 2000}))
    assert "idle_cap" in warnings_of(rating)


@pytest.mark.parametrize("method", ["classical", "limited_fluctuation"])
def test_a_small_class_that_one_huge_cheap_class_drags_down_is_flagged(method):
    classes = {"office": (1e6, 0.1), "roof": (1e4, 6), "truck": (1e4, 4), "tiny": (1, 3)}
    rows = [
        (name, year, payroll, payroll * mean + (-1) ** year * 9 * payroll**0.5 * (payroll > 1))
        for name, (payroll, mean) in classes.items()
        for year in range(4)
    ]
    *columns, losses = zip(*rows, strict=True)
    counts = [1 + payroll // 10 for payroll in columns[2]]
    claims = Claims([], [], exposures=Exposures(*columns, losses=losses, claim_counts=counts))
    usual, typical = (
        rate_claims(claims, Spec(method=method, collective=each)) for each in (None, "credibility")
    )
    times = by_group(typical, "premium")["tiny"] / by_group(usual, "premium")["tiny"]
    assert times > 2
    assert f"'tiny' would get {times:.2f} times" in warnings_of(usual)["collective_sways_rates"]
    assert "collective_sways_rates" not in warnings_of(typical)


def test_groups_whose_size_says_nothing_of_their_rate_raise_no_doubt_of_the_collective():
    rating = rate_claims(made_up(0).with_own_losses(), Spec(method="classical"))
    assert "collective_sways_rates" not in warnings_of(rating)
