import numpy as np
import polars as pl
import pytest

from steadyrate_core import (
    Claims,
    RateTable,
    Spec,
    backtest,
    experience_by_period,
    rate,
    rate_claims,
)
from tests.core.books import made_up, shared_frame
from tests.core.support import assert_checkable_by_hand, by_group, refused, shared_json, warnings_of


def growing(seed=0):
    """Claims that grow by a tenth of their first size each year."""
    book = made_up(seed, groups=20, periods=6, frequency=15)
    book.claims = book.claims.with_columns(pl.col("amount") * (1 + (pl.col("period") - 2020) / 10))
    return book


@pytest.mark.parametrize("options", [{"to_period": 13}, {}])
def test_hachemeisters_data_give_actuars_premiums(options):
    data, case = (
        shared_frame("hachemeister.csv"),
        shared_json("reference/actuar-more.json")["regression"],
    )
    columns = {"weights": data["weight"], "claim_periods": data["period"]}
    rating = rate(data["group"], data["amount"], **columns, method="regression", **options)
    assert rating.groups.credibility_premium == pytest.approx(case["premiums"], rel=1e-9)
    assert_checkable_by_hand(rating)


@pytest.mark.parametrize("balance", ["additive", "multiplicative"])
def test_capped_lines_collect_the_losses_in_their_own_periods_and_keep_their_trend(balance):
    book = growing()
    spec = {"method": "regression", "cap": {"quantile": 0.9}, "balance": balance}
    rating, later = book.rate(**spec), book.rate(**spec, to_period=2030)
    groups, losses = rating.groups, book.claims["amount"].sum()
    assert later.groups.premium == pytest.approx(groups.premium + 4 * groups.slope)
    lines = pl.DataFrame(
        {"group": list(groups.group), "premium": groups.premium, "slope": groups.slope}
    )
    on_line = pl.col("premium") + pl.col("slope") * (pl.col("period") - 2026)
    collected = book.claims.join(lines, on="group").select(on_line.sum()).item()
    by_exposure = RateTable.of(rating).rates(book.exposures()) @ book.rows["exposure"].to_numpy()
    totals = rating.totals
    assert [collected, by_exposure, totals.premium, totals.pure_premium] == pytest.approx(
        [losses] * 4
    )
    assert groups.premium @ groups.claims > 1.1 * losses
    periods = experience_by_period(rating, book.stated()).periods
    assert [each.actual_over_expected for each in periods] == pytest.approx([1] * 6, abs=0.15)


def test_a_cap_is_the_same_as_capping_the_claims():
    book = growing()
    rating = book.rate(method="regression", cap={"amount": 2000})
    book.claims = book.claims.with_columns(pl.col("amount").clip(upper_bound=2000))
    expected = book.rate(method="regression").groups.credibility_premium
    assert rating.groups.credibility_premium == pytest.approx(expected)


def test_a_group_of_under_three_periods_gets_the_collective_slope():
    groups, periods = list("aaaabbbbcc"), [1, 2, 3, 4, 1, 2, 3, 4, 1, 2]
    amounts = [10, 12.1, 13.9, 16, 20, 24.1, 27.9, 32, 90, 10]
    rating = rate(groups, amounts, claim_periods=periods, method="regression")
    slopes = by_group(rating, "slope")
    assert slopes == pytest.approx({"a": 2, "b": 4, "c": rating.structural.slope}, abs=0.05)
    assert rating.groups.robust_mean[2] == pytest.approx(50 + slopes["c"] * 3.5)
    assert "1 group" in warnings_of(rating)["short_histories"]


def test_rows_with_their_own_losses_get_lines_too():
    book = growing()
    rating = rate_claims(
        book.with_own_losses(expected=book.rows["exposure"] * 3), Spec(method="regression")
    )
    plain = rate_claims(book.with_own_losses(), Spec(method="regression"))
    for column in ("pure_premium", "slope"):
        assert by_group(rating, column) == pytest.approx(by_group(plain, column))


@pytest.mark.parametrize("target", ["claim", "exposure"])
def test_in_a_backtest_it_prices_each_period_scored_and_keeps_up_with_a_trend(target):
    specs = [Spec(method="classical"), Spec(method="regression", to_period=2050)]
    result = backtest(growing().stated(), specs, target=target)
    ratios = {each.spec.method: each.predicted_over_actual for each in result.results}
    assert result.scored_periods == (2023, 2024, 2025)
    assert ratios["regression"] == pytest.approx(1, abs=0.07)
    assert ratios["classical"] < 0.87


def test_periods_that_cannot_give_a_line_are_refused_or_flagged():
    spec = Spec(method="regression")
    with refused("method", "needs a period on every claim"):
        rate_claims(Claims(list("aaa"), [1, 2, 4]), spec)
    with refused("method", "three periods"):
        rate_claims(Claims(list("aaa"), [1, 2, 4], periods=[1, 2, 2]), spec)
    far = rate(list("aaa"), [1, 2, 4], claim_periods=[1, 2, 3], method="regression", to_period=2026)
    assert "far_extrapolation" in warnings_of(far)
    assert np.isfinite(far.groups.premium).all()
