import numpy as np
import pytest
from scipy.special import xlogy

from steadyrate_core import Claims, Spec, backtest, default_specs, rate
from steadyrate_core.data.grouping import group_claims
from steadyrate_core.studies.claim_splits import random_folds
from tests.core.support import by_group, fund_claims, random_portfolio, refused, warnings_of
from tests.sizes import long

CLASSICAL = Spec(method="classical")
DEVIANCES = {
    "gamma_deviance": lambda x, mu: 2 * (x / mu - 1 - np.log(x / mu)),
    "poisson_deviance": lambda x, mu: 2 * (xlogy(x, x / mu) - x + mu),
    "squared_error": lambda x, mu: (x - mu) ** 2,
}


def three_periods(seed=0):
    """Group 0 first appears in the last period."""
    codes, amounts = random_portfolio(seed)
    periods = np.random.default_rng(seed).integers(1, 4, size=codes.size)
    return codes, amounts, np.where(codes == 0, 3, periods)


@pytest.mark.parametrize(
    ("options", "metric", "weighted"),
    [
        ({"method": "winsorized", "q": 0.2}, "gamma_deviance", False),
        ({"method": "capped", "balance": "multiplicative"}, "poisson_deviance", True),
        ({"method": "classical", "hierarchical": True}, "squared_error", True),
        ({"method": "auto"}, "gamma_deviance", False),
    ],
)
@pytest.mark.usefixtures("quick_auto")
def test_each_period_is_scored_by_a_rating_that_saw_only_earlier_ones(options, metric, weighted):
    codes, amounts, periods = three_periods()
    amounts[::9] *= {"gamma_deviance": 1, "poisson_deviance": 0, "squared_error": -1}[metric]
    weights = 1 + weighted * (np.arange(codes.size) % 4)
    columns = {"weights": weights, "claim_periods": periods, "sectors": codes % 3}
    premiums = np.empty(codes.size)
    for period in (2, 3):
        earlier = {name: column[periods < period] for name, column in columns.items()}
        rating = rate(codes[periods < period], amounts[periods < period], **earlier, **options)
        known = by_group(rating, "premium")
        premiums[periods == period] = [
            known.get(code, rating.collective.premium) for code in codes[periods == period]
        ]
    x, mu, w = (column[periods > 1] for column in (amounts, premiums, weights))

    result = backtest(
        Claims(codes, amounts, weights, periods, sectors=codes % 3), [Spec(**options)]
    )
    (row,) = result.results
    assert (result.scheme, result.scored_periods) == ("periods", (2, 3))
    assert (result.metric, result.claims) == (metric, x.size)
    assert row.deviance == pytest.approx(np.average(DEVIANCES[metric](x, mu), weights=w))
    assert row.rmse == pytest.approx(np.sqrt(np.average((x - mu) ** 2, weights=w)))
    assert row.predicted_over_actual == pytest.approx(w @ mu / (w @ x))


@pytest.mark.usefixtures("quick_auto")
def test_nothing_from_the_scored_claims_reaches_a_fit():
    codes, amounts, periods = three_periods()
    changed = np.where(periods == 3, amounts[::-1] * 1000, amounts)

    def predicted(amounts):
        results = backtest(Claims(codes, amounts, periods=periods)).results
        return {row.spec: row.predicted_over_actual * amounts[periods > 1].sum() for row in results}

    assert predicted(changed) == pytest.approx(predicted(amounts), rel=1e-12)


def test_folds_hold_out_each_claim_once_and_never_fit_it():
    codes, amounts = random_portfolio(0)
    claims = group_claims(codes, amounts)
    splits = list(random_folds(claims, 5, np.random.default_rng(0)))
    assert sorted(np.concatenate([s.held_out.amounts for s in splits])) == sorted(amounts)
    for split in splits:
        assert sorted([*split.training.amounts, *split.held_out.amounts]) == sorted(amounts)
        shares = np.bincount(codes)[split.held_out.codes] / 5
        assert (abs(split.held_out.sizes - shares) < 1).all()


def test_without_periods_seeded_folds_give_a_ranked_table():
    claims, specs = Claims(*random_portfolio(0)), [Spec(method="flat"), CLASSICAL, Spec()]
    result = backtest(claims, specs)
    assert (result.scheme, result.claims, result.warnings) == ("folds", len(claims), ())
    assert [row.rank for row in result.results] == [1, 2, 3]
    assert result.results[-1].spec.method == "flat"
    baseline = next(row.deviance for row in result.results if row.spec == CLASSICAL)
    assert [row.relative_deviance for row in result.results] == [
        row.deviance / baseline for row in result.results
    ]
    assert result == backtest(claims, specs) != backtest(claims, specs, seed=1)


@pytest.mark.parametrize(("last", "cause"), [(1, "only one period"), (np.nan, "no period")])
def test_periods_that_cannot_be_used_give_folds_and_a_warning(last, cause):
    codes, amounts = random_portfolio(0)
    result = backtest(Claims(codes, amounts, periods=[1] * (codes.size - 1) + [last]), [Spec()])
    assert cause in warnings_of(result)["scored_by_folds"]
    assert result.results[0].relative_deviance is None


def test_a_period_that_one_spec_cannot_be_fitted_for_is_scored_for_none():
    claims = Claims(["a", "b"] * 3, [1, 7, 2, 9, 3, 8], periods=[1, 1, 2, 2, 3, 3])
    result = backtest(claims, [Spec(method="flat"), CLASSICAL])
    assert (result.scored_periods, result.claims) == ((3,), 2)
    assert "Period 2" in warnings_of(result)["not_scored"]


def test_of_very_many_periods_only_the_latest_are_scored():
    claims = Claims(["a"] * 100, range(1, 101), periods=range(100))
    result = backtest(claims, [Spec(method="flat")])
    assert result.scored_periods == tuple(range(40, 100))
    assert "many_periods" in warnings_of(result)


def test_a_premium_of_nothing_for_a_real_claim_ranks_last():
    claims = Claims(["a", "b"] * 3, [0, 5, 0, 5, 1, 5], periods=[1, 1, 1, 1, 2, 2])
    result = backtest(claims, [CLASSICAL, Spec(method="flat")])
    assert (result.results[-1].spec, result.results[-1].deviance) == (CLASSICAL, None)
    assert "infinite_deviance" in warnings_of(result)


def test_the_usual_specs_share_the_base_and_suit_the_weights():
    codes, amounts = random_portfolio(0)
    specs = default_specs({"exclude_zero": True}, Claims(codes, amounts, weights=codes + 1))
    assert [spec.method for spec in specs] == ["classical", "capped", "flat", "auto"]
    assert all(spec.exclude_zero for spec in specs)


@pytest.mark.parametrize(
    ("options", "field", "message"),
    [
        ({"specs": [CLASSICAL, Spec(exclude_zero=True)]}, "exclude_zero", "specs differ"),
        ({"specs": [Spec()]}, "method", "unequal weights"),
        ({"specs": []}, "specs", "at least one"),
        ({"folds": 1}, "folds", "at least 2"),
        ({}, None, "No group keeps two claims"),
    ],
)
def test_a_backtest_that_cannot_be_fair_is_refused(options, field, message):
    with refused(field, message):
        backtest(Claims(["a", "b", "c"], [1, 2, 3], weights=[1, 2, 3]), **options)


@pytest.mark.parametrize(
    ("group", "most"), [("PolicyNum", 0.89), *long([("EntityType", 0.995), ("county", 1.005)])]
)
def test_auto_holds_its_own_against_classical_on_the_funds_later_years(group, most):
    specs = [Spec(method=method, basis="ground_up") for method in ("classical", "auto")]
    result = backtest(fund_claims(group), specs)
    auto = next(row for row in result.results if row.spec.method == "auto")
    assert result.scored_periods == (2007, 2008, 2009, 2010)
    assert auto.relative_deviance <= most
    assert 0.9 < auto.predicted_over_actual < 1.1
