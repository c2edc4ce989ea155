import numpy as np
import pytest

from steadyrate_core import rate
from steadyrate_core.credibility import structural
from tests.core.support import as_columns, random_portfolio, refused, warnings_of

DISTINCT = as_columns({"a": [1, 3], "b": [7, 9]})


def test_a_small_portfolio_gives_the_figures_worked_by_hand():
    rating = rate(*DISTINCT, method="classical")
    s, z = rating.structural, 17 / 18
    assert (s.collective_premium, s.process_variance, s.between_variance) == (5, 2, 17)
    assert rating.groups.premium == pytest.approx([5 - 3 * z, 5 + 3 * z])
    error = (17 * (1 - z) * (1 + (1 - z) / (2 * z))) ** 0.5
    assert rating.groups.standard_error == pytest.approx([error, error])
    assert rating.collective.standard_error == pytest.approx((17 + 17 / (2 * z)) ** 0.5)
    assert rating.warnings == ()
    assert rating.groups.frequency is rating.sectors is rating.selection is None


@pytest.mark.parametrize("q", [0.29, np.float32(0.29)])
def test_shares_are_the_decimals_that_were_typed(q):
    assert rate([0] * 100, range(100), q=q).groups.clipped_high.tolist() == [29]


def test_groups_that_differ_by_less_than_chance_get_no_credibility():
    rating = rate(*as_columns({"a": [1, 9], "b": [2, 10]}), method="classical")
    s = rating.structural
    assert (s.between_variance, s.between_variance_raw, s.k) == (0, -15.5, None)
    assert rating.groups.premium.tolist() == [5.5, 5.5]
    assert rating.groups.standard_error is None
    assert "no_group_credibility" in warnings_of(rating)


@pytest.mark.parametrize("method", ["winsorized", "trimmed", "classical", "capped"])
def test_identical_claims_leave_no_rounding_error_to_pass_for_a_difference(method):
    codes, _ = random_portfolio(0)
    rating = rate(codes, np.full(codes.size, 0.1), method=method, collective="credibility")
    assert (rating.structural.process_variance, rating.structural.between_variance) == (0, 0)
    assert (rating.groups.credibility_premium == 0.1).all()


@pytest.mark.parametrize("estimator", ["unbiased", "iterative", "ohlsson"])
def test_no_variance_within_groups_gives_full_credibility(estimator):
    rating = rate(*as_columns({"a": [0.1] * 3, "b": [0.7] * 2}), estimator=estimator)
    assert rating.groups.credibility.tolist() == [1, 1]
    assert rating.structural.k == 0


def test_one_group_gets_its_own_robust_mean():
    rating = rate(["a"] * 4, [1, 2, 3, 100], q=0.25)
    assert rating.groups.credibility_premium.tolist() == [2.25]
    assert rating.groups.credibility.tolist() == [0]
    assert rating.structural.between_variance is rating.structural.k is None
    assert "single_group" in warnings_of(rating)


def test_groups_of_one_claim_each_are_refused_with_what_would_help():
    with refused(None, "broader groups, or give a model"):
        rate(["a", "b"], [1, 2])
    with refused(None, "Trim less"):
        rate(*DISTINCT, method="trimmed", q=0.5)


def test_groups_too_small_to_clip_are_counted_with_their_share_of_losses():
    message = warnings_of(rate(*as_columns({"a": [3] * 20, "b": [10, 10]})))["unclipped_groups"]
    assert "fewer than 20 claims: 1 group, with 25.0% of the losses" in message
    assert "capped" in message


@pytest.mark.parametrize("spec", [{"q": 0.2}, {"method": "capped", "cap": {"quantile": 0.8}}])
def test_a_clip_point_of_zero_is_flagged(spec):
    rating = rate(*as_columns({"a": [0] * 9 + [50], "b": [0] * 9 + [70]}), **spec)
    assert "zero_clip_point" in warnings_of(rating)


def test_recoveries_count_and_a_negative_premium_is_flagged():
    rating = rate(*as_columns({"a": [-9, -7], "b": [1, 3]}), method="classical")
    assert rating.totals.losses == -12
    assert warnings_of(rating).keys() == {"negative_amounts", "negative_premium"}


def test_a_total_that_is_not_positive_cannot_be_scaled():
    with refused("balance", "additive"):
        rate(*as_columns({"a": [-9, -7], "b": [1, 3]}), balance="multiplicative")


def test_an_outlier_that_returns_through_the_published_variance_is_flagged():
    claims = as_columns({"a": [*range(9), 1e6], "b": list(range(20, 30))})
    published = rate(*claims, method="trimmed", q=0.1)
    interior = rate(*claims, method="trimmed", q=0.1, variance="interior")
    assert "outlier_in_variance" in warnings_of(published).keys() - warnings_of(interior).keys()
    assert published.groups.credibility.max() == 0
    assert interior.groups.credibility.min() > 0.99


def test_each_balance_loads_in_its_own_way():
    claims = random_portfolio(0)
    additive, scaled, none = (
        rate(*claims, q=0.2, balance=balance) for balance in ("additive", "multiplicative", "none")
    )
    shortfall = none.totals.losses - none.totals.premium
    assert additive.groups.excess_load == pytest.approx(shortfall / none.totals.claims)
    assert additive.collective.excess_load == pytest.approx(shortfall / none.totals.claims)
    factor = none.totals.losses / none.totals.premium
    assert scaled.groups.premium == pytest.approx(none.groups.premium * factor)
    assert scaled.collective.premium == pytest.approx(none.collective.premium * factor)
    assert not none.groups.excess_load.any()
    assert "under_collection" in warnings_of(none).keys() - warnings_of(additive).keys()


def test_an_outside_collective_takes_the_complement_and_is_not_balanced_away():
    rating = rate(*DISTINCT, method="classical", collective=23)
    assert rating.groups.premium == pytest.approx([(17 * 2 + 23) / 18, (17 * 8 + 23) / 18])
    assert rating.groups.standard_error == pytest.approx((17 / 18) ** 0.5)


def test_capping_is_classical_credibility_on_the_capped_claims():
    codes, amounts = random_portfolio(2)
    cap = np.quantile(amounts, 0.9)
    capped = rate(codes, amounts, method="capped", cap={"quantile": 0.9})
    expected = rate(codes, np.minimum(amounts, cap), method="classical")
    assert capped.structural.cap == cap
    assert capped.groups.credibility_premium == pytest.approx(expected.groups.credibility_premium)
    assert capped.groups.clipped_high.sum() == (amounts > cap).sum()


def test_a_cap_in_the_wrong_units_is_flagged():
    rating = rate(*random_portfolio(2), method="capped", cap={"amount": 0.99})
    assert "low_cap" in warnings_of(rating)


@pytest.mark.parametrize("method", ["winsorized", "trimmed"])
def test_methods_that_rank_claims_take_only_equal_weights(method):
    codes, amounts = random_portfolio(3)
    plain = rate(codes, amounts, method=method)
    doubled = rate(codes, amounts, weights=np.full(codes.size, 2), method=method)
    assert doubled.groups.premium == pytest.approx(plain.groups.premium)
    assert doubled.structural.k == pytest.approx(2 * plain.structural.k)
    with refused("method", "unequal weights"):
        rate(codes, amounts, weights=codes + 1, method=method)


def test_an_iteration_that_does_not_converge_is_a_warning(monkeypatch):
    spec = {"method": "classical", "estimator": "iterative"}
    assert "not_converged" not in warnings_of(rate(*random_portfolio(0), **spec))
    monkeypatch.setattr(structural, "MAX_ITERATIONS", 2)
    assert "not_converged" in warnings_of(rate(*random_portfolio(0), **spec))


@pytest.mark.parametrize(
    ("spec", "m1"),
    [
        ({"method": "classical"}, 1),
        ({"method": "winsorized"}, 0.95),
        ({"method": "trimmed"}, (0.95 + 0.05 * np.log(0.05)) / 0.95),
    ],
)
def test_the_standard_error_is_the_true_error_on_the_papers_first_model(spec, m1):
    rng = np.random.default_rng(0)
    means = rng.gamma(4, 1 / 2, size=5000) / 2
    codes = np.repeat(np.arange(means.size), 100)
    groups = rate(codes, rng.exponential(means[codes]), **spec).groups
    true_error = np.sqrt(np.mean((groups.credibility_premium - m1 * means) ** 2))
    assert groups.standard_error == pytest.approx(true_error, rel=0.1)
