"""Backtests, `auto` and monitoring, with exposure as their target."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from steadyrate_core import (
    Claims,
    Exposures,
    RateTable,
    Spec,
    backtest,
    experience_by_period,
    rate_claims,
)
from tests.core.books import made_up, tweedie
from tests.core.support import refused, warnings_of

TARIFF, FLAT = Spec(method="tariff"), Spec(method="flat")
AUTO = {"method": "auto", "target": "exposure"}


def with_losses(book):
    totals = book.claims.group_by("group", "period").agg(losses=pl.sum("amount"))
    return book.rows.join(
        totals, on=["group", "period"], how="left", maintain_order="left"
    ).fill_null(0)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "tariff", "decay": 0.8},
        {"method": "capped"},
        {"method": "trimmed", "by": "zone"},
        AUTO,
    ],
    ids=str,
)
def test_each_period_is_scored_by_rates_that_saw_only_earlier_ones(options):
    book = made_up(0, groups=60)
    rows, scored = with_losses(book), []
    for period in (2021, 2022):
        rating = book.rate(**options, periods={"to": period - 1})
        later = replace(book, rows=rows.filter(period=period))
        flat = rating.totals.losses / rating.totals.exposure
        scored.append(
            later.rows.with_columns(rate=RateTable.of(rating).rates(later.exposures()), flat=flat)
        )
    exposures, losses, rates, flat = pl.concat(scored)["exposure", "losses", "rate", "flat"]

    result = backtest(book.stated(), [Spec(**options)], target="exposure")
    [score] = result.results
    assert (result.target, result.metric, result.scored_periods) == (
        "exposure",
        "tweedie_deviance",
        (2021, 2022),
    )
    assert result.exposure == pytest.approx(exposures.sum())
    ours = tweedie(exposures, losses, rates)
    assert score.deviance == pytest.approx(ours / exposures.sum())
    assert score.deviance_removed == pytest.approx(1 - ours / tweedie(exposures, losses, flat))
    assert score.predicted_over_actual == pytest.approx(exposures.dot(rates) / losses.sum())


def test_lift_and_gini_are_of_equal_slices_of_exposure_in_order_of_rate():
    book = made_up(1, groups=100, periods=2)
    book.rows = book.rows.with_columns(exposure=1.0)
    rates = RateTable.of(book.rate(periods={"to": 2020})).rates(book.exposures())
    rows = with_losses(book).with_columns(rate=rates).filter(period=2021)
    rows = rows.with_columns(pl.col("losses").mean().over("rate")).sort("rate")
    tariff, flat = backtest(book.stated(), [TARIFF, FLAT]).results
    for figure, column in (("predicted", "rate"), ("actual", "losses")):
        slices = rows[column].to_numpy().reshape(10, 10).mean(axis=1)
        assert [getattr(each, figure) for each in tariff.lift] == pytest.approx(slices)
    middles = (np.arange(100) + 0.5) / 100
    assert tariff.gini == pytest.approx(2 * np.average(middles, weights=rows["losses"]) - 1)
    assert (flat.gini, flat.deviance_removed) == pytest.approx((0, 0), abs=1e-12)


def test_one_period_is_scored_by_folds_of_rows_with_the_methods_that_can_rate_them():
    book = made_up(2, groups=600, periods=1, frequency=0.5)
    result = backtest(book.with_own_losses(), folds=3)
    assert (result.scheme, result.claims) == ("folds", book.claims.height)
    assert result.exposure == pytest.approx(book.rows["exposure"].sum())
    assert sorted(score.spec.method for score in result.results) == ["auto", "flat", "tariff"]
    assert result.results[-1].spec.method == "flat"


@pytest.mark.usefixtures("quick_auto")
def test_with_exposures_and_no_target_the_user_is_told_that_only_sizes_were_scored():
    book = made_up(0, groups=40)
    for target, told in ((None, True), ("claim", False), ("exposure", False)):
        result = backtest(book.stated(), [FLAT], target=target)
        assert ("claim_sizes_scored" in warnings_of(result)) == told
        assert (
            "claim_sizes_scored" in warnings_of(book.rate(method="auto", target=target))
        ) == told


def test_a_target_that_cannot_be_scored_is_refused():
    book = made_up(0, groups=40)
    with refused("target", "one target"):
        backtest(book.stated(), [TARIFF], target="claim")
    with refused("target", "no claim sizes"):
        backtest(book.with_own_losses(), target="claim")
    with refused("target", "there is none"):
        rate_claims(Claims(["a"], [1]), Spec(**AUTO))


def test_auto_weighs_tariffs_against_the_other_methods_and_names_a_spec_that_repeats():
    book = made_up(3)
    rating = book.rate(**AUTO)
    tried = [candidate.spec for candidate in rating.selection.candidates]
    assert {spec.method for spec in tried} == {
        "tariff",
        "classical",
        "capped",
        "winsorized",
        "flat",
    }
    assert len({(spec.cap, spec.decay) for spec in tried if spec.method == "tariff"}) == 9
    scores = [candidate.score for candidate in rating.selection.candidates]
    assert (scores, rating.selection.chosen) == (sorted(scores), tried[0])
    named = rate_claims(book.stated(), rating.selection.chosen)
    assert named.groups.pure_premium.tolist() == rating.groups.pure_premium.tolist()


def test_auto_fades_the_past_where_risks_drift_and_not_where_they_hold_still():
    def decay(drift):
        return (
            made_up(0, 150, 6, frequency=10, spread=0.8, drift=drift)
            .rate(**AUTO)
            .selection.chosen.decay
        )

    assert (decay(0.6), decay(0)) == (0.6, 1)


def test_auto_keeps_the_mod_where_one_period_cannot_test_it():
    assert made_up(0, periods=1).rate(**AUTO, factors=[]).selection.chosen.method == "tariff"


def test_a_flat_rate_on_exposure_is_the_same_for_everyone():
    book = made_up(0)
    mean = book.claims["amount"].sum() / book.rows["exposure"].sum()
    assert book.rate(method="flat", target="exposure").groups.pure_premium == pytest.approx(mean)


@pytest.mark.parametrize("method", ["tariff", "winsorized"])
def test_a_rating_is_held_against_its_own_periods_and_later_ones(method):
    book = made_up(4)
    rating = book.rate(method=method, periods={"to": 2021}, trend={"rate": 0.1, "to_period": 2022})
    periods = experience_by_period(rating, book.stated()).periods
    rows = with_losses(book).with_columns(rate=RateTable.of(rating).rates(book.exposures()))
    assert [each.period for each in periods] == [2020, 2021, 2022]
    for each in periods:
        own = rows.filter(period=each.period)
        losses, expected = (
            own["losses"].sum() * 1.1 ** (2022 - each.period),
            own["rate"].dot(own["exposure"]),
        )
        assert (each.losses, each.expected) == pytest.approx((losses, expected))
        assert each.actual_over_expected == pytest.approx(losses / expected)
        assert each.claims == book.claims.filter(period=each.period).height
    assert sum(each.expected for each in periods[:2]) == pytest.approx(rating.totals.losses)


def test_without_exposure_or_periods_premiums_are_held_against_the_claims():
    claims = Claims(list("aabb"), [1, 3, 7, 9])
    [only] = experience_by_period(rate_claims(claims, Spec(method="classical")), claims).periods
    assert (only.period, only.exposure, only.claims) == (None, None, 4)
    assert (only.losses, only.expected) == pytest.approx((20, 20))


def test_where_rows_hide_their_claims_classical_is_the_one_to_beat():
    claims = made_up(0, groups=30, periods=3, frequency=30).with_own_losses(claim_counts=None)
    assert rate_claims(claims, Spec(method="auto")).selection.chosen.method == "classical"


def test_periods_past_a_trend_index_are_left_out_and_said_to_be():
    book, trend = made_up(0), {"index": {2020: 100, 2021: 104}, "to_period": 2021}
    found = experience_by_period(book.rate(trend=trend, periods={"to": 2021}), book.stated())
    assert [each.period for each in found.periods] == [2020, 2021]
    assert found.warnings[-1].code == "index_ends"


@pytest.mark.parametrize("counts", [None, [3, 1, 0, 2, 4, 1]])
def test_a_backtest_says_when_its_claims_are_only_rows_with_losses(counts):
    losses = [900, 100, 0, 300, 1500, 200]
    rows = Exposures(
        list("ABABAB"), [1, 1, 2, 2, 3, 3], [10] * 6, losses=losses, claim_counts=counts
    )
    result = backtest(Claims([], [], exposures=rows), [FLAT])
    assert ("losses_without_counts" in warnings_of(result)) == (counts is None)


def test_undated_exposures_are_named_as_the_reason_for_folds():
    groups = list("ABCDEF")
    exposures = Exposures(groups, None, [1] * 6)
    claims = Claims(groups, [5, 1, 4, 2, 6, 3], periods=[2020, 2021] * 3, exposures=exposures)
    cause = warnings_of(backtest(claims, [TARIFF]))["scored_by_folds"]
    assert cause.startswith("The exposures have no period")
