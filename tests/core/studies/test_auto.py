import numpy as np
import pytest

from steadyrate_core import Claims, Spec, rate, rate_claims
from tests.core.books import made_up
from tests.core.support import assert_checkable_by_hand, random_portfolio, warnings_of


def scores(rating):
    return {candidate.spec: candidate.score for candidate in rating.selection.candidates}


def test_the_choice_has_the_best_score_and_gives_the_same_premiums_when_named():
    claims = Claims(*random_portfolio(0))
    auto = rate_claims(claims, Spec(method="auto"))
    assert auto.spec == Spec(method="auto")
    assert scores(auto)[auto.selection.chosen] == pytest.approx(
        min(scores(auto).values()), rel=1e-9
    )
    named = rate_claims(claims, auto.selection.chosen)
    assert named.groups.premium.tolist() == auto.groups.premium.tolist()
    assert_checkable_by_hand(auto)


@pytest.mark.usefixtures("quick_auto")
def test_scores_follow_the_seed_and_not_row_order_labels_or_currency():
    codes, amounts = random_portfolio(1, largest=8)
    periods = np.arange(codes.size) % 3
    first = rate(codes, amounts, claim_periods=periods, method="auto")
    labels = [f"risk {99 - code}" for code in codes[::-1]]
    again = rate(labels, amounts[::-1] * 100, claim_periods=periods[::-1], method="auto")
    assert scores(again) == pytest.approx(scores(first), rel=1e-9)
    assert again.selection.chosen == first.selection.chosen
    reseeded = rate(codes, amounts, claim_periods=periods, method="auto", seed=1)
    assert scores(reseeded) != pytest.approx(scores(first), rel=1e-9)


def error_over_classicals(draw):
    """Of auto's premiums about the groups' true means, over a few portfolios."""
    errors = {"auto": 0.0, "classical": 0.0}
    for seed in range(3):
        rng = np.random.default_rng(seed)
        means, codes = rng.lognormal(0, 0.5, size=200), rng.integers(200, size=4000)
        amounts = means[codes] * draw(rng, codes.size)
        for method in errors:
            ratios = means / rate(codes, amounts, method=method).groups.premium
            ratios /= ratios.mean()  # both balance to the same losses, so share an error of level
            errors[method] += np.mean(ratios - 1 - np.log(ratios))
    return errors["auto"] / errors["classical"]


def test_auto_gains_on_heavy_tails_and_loses_little_on_light_ones():
    assert error_over_classicals(lambda rng, n: rng.lognormal(-2, 2, n)) < 0.9
    assert error_over_classicals(lambda rng, n: rng.gamma(2, 0.5, n)) < 1.1


@pytest.mark.parametrize(("factor", "metric"), [(0, "poisson_deviance"), (-1, "squared_error")])
@pytest.mark.usefixtures("quick_auto")
def test_zeros_and_recoveries_change_the_metric(factor, metric):
    codes, amounts = random_portfolio(2)
    amounts[::4] *= factor
    rating = rate(codes, amounts, method="auto")
    assert rating.selection.metric == metric
    assert rating.totals.premium == pytest.approx(amounts.sum())


@pytest.mark.usefixtures("quick_auto")
def test_candidates_keep_the_options_given_and_suit_the_weights():
    codes, amounts = random_portfolio(3)
    spec = {"method": "auto", "collective": "credibility", "estimator": "ohlsson"}
    tried = scores(rate(codes, amounts, weights=codes + 1, **spec))
    assert {(spec.method, spec.collective, spec.estimator) for spec in tried} == {
        ("flat", None, None),
        ("classical", "credibility", "ohlsson"),
        ("capped", "credibility", "ohlsson"),
    }


@pytest.mark.parametrize(
    ("groups", "amounts"),
    [("a", [6]), ("abc", [1, 5, 12]), ("aaaa", [1, 2, 3, 18]), ("aabb", [6] * 4)],
)
def test_with_nothing_to_tell_groups_apart_all_get_the_mean_and_a_warning(groups, amounts):
    rating = rate(list(groups), amounts, method="auto")
    assert rating.groups.premium == pytest.approx(6)
    assert "auto_chose_flat" in warnings_of(rating)


def test_folds_too_thin_to_fit_do_not_count_against_credibility():
    amounts = [1, 10, 100, 1.1, 11, 110]
    rating = rate(list("abcabc"), amounts, claim_periods=[1, 1, 1, 2, 2, 2], method="auto")
    assert rating.groups.credibility.min() > 0.9


@pytest.mark.usefixtures("quick_auto")
def test_frequency_keeps_the_estimator_asked_for_even_where_sizes_are_flat():
    book = made_up(0, groups=30)
    book.claims = book.claims.with_columns(amount=100)
    auto, named = (book.rate(method=method, estimator="iterative") for method in ("auto", "capped"))
    assert auto.selection.chosen.method == "flat"
    assert auto.frequency == named.frequency != book.rate(method="flat").frequency
