"""`by`, and claims that have no exposure row."""

from dataclasses import replace

import polars as pl
import pytest

from steadyrate_core import Claims, Exposures, Spec, rate_claims
from tests.core.books import MadeUp, fund, made_up
from tests.core.support import by_group, fund_claims, refused, warnings_of


@pytest.mark.parametrize("method", ["winsorized", "capped", "auto"])
@pytest.mark.usefixtures("quick_auto")
def test_by_rates_a_factors_levels_as_if_they_had_been_sent_as_the_groups(method):
    book = made_up(0)
    rows = book.rows.group_by("period", group="zone").agg(pl.sum("exposure"))
    claims = book.claims.join(book.rows, on=["group", "period"]).with_columns(group="zone")
    expected = MadeUp(rows, claims, []).rate(method=method)
    rating = book.rate(method=method, by="zone")
    assert by_group(rating, "pure_premium") == pytest.approx(by_group(expected, "pure_premium"))


def test_the_funds_policies_can_be_rated_by_the_county_on_their_claims():
    window = {"from": 2010, "to": 2010}
    rating = rate_claims(fund(), Spec(by="county", periods=window, unmatched="skip"))
    expected = rate_claims(fund_claims("county"), Spec(periods=window))
    assert by_group(rating, "premium") == pytest.approx(by_group(expected, "premium"))
    assert rating.groups.pure_premium is None
    assert "by_without_exposure" in warnings_of(rating)


def test_numbers_and_missing_values_are_levels_too():
    exposures = Exposures(list("abc"), None, [1, 2, 4], factors={"floors": [1.0, 2.5, None]})
    claims = Claims(list("aabb"), [1, 3, 7, 9], exposures=exposures)
    rating = rate_claims(claims, Spec(method="classical", by="floors"))
    assert by_group(rating, "exposure") == {"(missing)": 4, "1": 1, "2.5": 2}


@pytest.mark.parametrize("method", ["classical", "tariff"])
def test_claims_with_no_exposure_are_refused_or_skipped_and_counted(method):
    book = made_up(0)
    strays = pl.DataFrame(
        [("P0", 2019, 1000.0), ("X", 2020, 234.5)], book.claims.schema, orient="row"
    )
    more = replace(book, claims=pl.concat([book.claims, strays]))
    with refused("exposures", "'P0' has claims in period 2019 .* set unmatched"):
        more.rate(method=method)
    rating = more.rate(method=method, unmatched="skip")
    assert "2 claims, with losses of 1,234.50" in warnings_of(rating)["unmatched_claims"]
    assert rating.groups.premium.tolist() == book.rate(method=method).groups.premium.tolist()


def test_a_window_cannot_cut_claims_from_exposure_that_has_no_periods():
    claims = Claims(["a", "a"], [1, 2], periods=[1, 2], exposures=Exposures(["a"], None, [1]))
    with refused("periods", "has no periods"):
        rate_claims(claims, Spec(periods={"to": 1}))
