"""Development, a trend index and decay."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from steadyrate_core import Claims, Spec, rate, rate_claims
from tests.core.books import made_up, shared_frame
from tests.core.support import assert_checkable_by_hand, refused, shared_json, warnings_of


@pytest.mark.parametrize("method", ["winsorized", "capped", "tariff"])
def test_development_and_an_index_multiply_claims_before_any_clipping(method):
    book = made_up(0)
    index = {2020: 100, 2021: 104, 2022: 110, 2023: 121}
    options = {
        "development": {"factors": {2022: 1.4}},
        "trend": {"index": index, "to_period": 2023},
    }
    by_hand = pl.col("period").replace_strict({2020: 1.21, 2021: 121 / 104, 2022: 1.1 * 1.4})
    adjusted = replace(book, claims=book.claims.with_columns(pl.col("amount") * by_hand))
    rating = book.rate(method=method, **options)
    assert rating.groups.pure_premium == pytest.approx(
        adjusted.rate(method=method).groups.pure_premium
    )
    assert rating.development == {"2022": 1.4}


def test_the_chain_ladders_factors_come_with_the_claims():
    columns = (["a", "a", "b", "b"], [1, 2, 3, 4], None, [1, 2, 1, 2])
    spec = Spec(method="classical", development="chain_ladder")
    assert rate_claims(Claims(*columns, chain_ladder={1: 1, 2: 1.5}), spec).totals.losses == 13
    with refused("development", "payments or valuations"):
        rate_claims(Claims(*columns), spec)


def test_factors_that_cannot_be_meant_are_flagged_or_refused():
    book = made_up(0)
    assert "unused_development" in warnings_of(book.rate(development={"factors": {22: 1.4}}))
    assert "large_development" in warnings_of(book.rate(development={"factors": {2022: 140}}))
    with refused("trend.index", "no value for period 2020"):
        book.rate(trend={"index": {2021: 100, 2022: 104}, "to_period": 2022})


def test_the_reference_decay_is_reproduced():
    case, data = shared_json("reference/practice.json")["decay"], shared_frame("hachemeister.csv")
    columns = {"weights": data["weight"], "claim_periods": data["period"]}
    rating = rate(data["group"], data["amount"], **columns, **case["spec"])
    assert rating.groups.credibility == pytest.approx(case["credibility"], rel=1e-6)
    assert rating.groups.premium == pytest.approx(case["premiums"], rel=1e-6)
    groups = rating.groups
    assert groups.credibility == pytest.approx(
        groups.weight / (groups.weight + rating.structural.k)
    )


@pytest.mark.parametrize("method", ["classical", "capped", "flat"])
def test_under_decay_the_rates_collect_the_faded_losses(method):
    book = made_up(1)
    rating, fade = book.rate(method=method, decay=0.5), 0.5 ** (2022 - pl.col("period"))
    rates = pl.DataFrame(
        {name: list(rating.groups.columns()[name]) for name in ("group", "premium", "pure_premium")}
    )
    claims, rows = (frame.join(rates, on="group") for frame in (book.claims, book.rows))
    losses, by_claims = claims.select(pl.col("amount", "premium").dot(fade)).row(0)
    by_exposure = rows.select((pl.col("exposure") * pl.col("pure_premium")).dot(fade)).item()
    assert (by_claims, by_exposure) == pytest.approx((losses, losses))
    assert_checkable_by_hand(rating)


def test_frequency_fades_as_a_mean_does():
    book = made_up(2)
    counts = book.claims.group_by("group", "period").len()
    rows = book.rows.join(counts, on=["group", "period"], how="left").fill_null(0)
    spec = {"method": "classical", "decay": 0.6}
    columns = {"weights": rows["exposure"], "claim_periods": rows["period"]}
    ratios = rate(
        rows["group"], rows["len"] / rows["exposure"], **columns, **spec, collective="credibility"
    )
    assert book.rate(**spec).groups.frequency == pytest.approx(ratios.groups.credibility_premium)


def test_a_group_of_long_ago_does_not_fade_to_nothing():
    periods = [0, 0, 5000, 5000]
    rating = rate(list("aabb"), [1, 3, 7, 9], claim_periods=periods, method="classical", decay=0.5)
    assert np.isfinite(rating.groups.premium).all()


def test_decay_needs_periods():
    with refused("decay", "needs a period on every claim"):
        rate(list("aabb"), [1, 3, 7, 9], method="classical", decay=0.5)


@pytest.mark.usefixtures("quick_auto")
def test_auto_records_the_development_and_the_periods_too():
    rating = made_up(0, groups=20).rate(method="auto", development={"factors": {2022: 1.4}})
    assert (rating.development, rating.totals.last_period) == ({"2022": 1.4}, 2022)


@pytest.mark.parametrize("spec", [{"method": "regression"}, {"method": "classical", "decay": 0.9}])
def test_months_written_with_their_year_are_flagged_where_time_is_counted(spec):
    rating = rate(list("aaa"), [1, 2, 4], claim_periods=[202411, 202412, 202501], **spec)
    assert "89 periods after 202412" in warnings_of(rating)["gap_in_periods"]
