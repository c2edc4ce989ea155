"""Figures of the Wisconsin fund that would mislead, and what is said or done about each."""

import pytest

from steadyrate_core import Spec, rate_claims
from tests.core.books import fund, made_up
from tests.core.support import fund_claims, warnings_of


@pytest.mark.parametrize("balance", ["additive", "multiplicative"])
def test_pure_premiums_collect_the_losses_though_frequency_and_severity_are_related(balance):
    spec = Spec(periods={"to": 2009}, unmatched="skip", balance=balance)
    rating = rate_claims(fund(exposure="Coverage"), spec)
    groups, totals, collective = rating.groups, rating.totals, rating.collective
    assert (groups.exposure @ groups.pure_premium, totals.pure_premium) == pytest.approx(
        [totals.losses] * 2
    )
    unbalanced = groups.exposure @ (groups.frequency * groups.premium) / totals.losses
    assert unbalanced == pytest.approx(1 / totals.off_balance)
    assert unbalanced > 1.1
    product = collective.frequency * collective.premium
    assert collective.pure_premium == pytest.approx(product * totals.off_balance)


def test_with_no_balance_the_totals_say_what_the_pure_premiums_collect():
    rating = made_up(0).rate(method="capped", cap={"quantile": 0.8}, balance="none")
    totals = rating.totals
    assert totals.off_balance == 1
    assert totals.pure_premium == pytest.approx(rating.groups.exposure @ rating.groups.pure_premium)
    assert totals.pure_premium < 0.8 * totals.losses


@pytest.mark.parametrize("method", ["capped", "winsorized", "trimmed"])
def test_a_load_that_swamps_credible_groups_is_flagged_with_the_way_out(method):
    claims = fund_claims("PolicyNum")
    assert (
        "'multiplicative'"
        in warnings_of(rate_claims(claims, Spec(method=method)))["load_swamps_group"]
    )
    mended = rate_claims(claims, Spec(method=method, balance="multiplicative"))
    assert "load_swamps_group" not in warnings_of(mended)


def test_losses_that_are_mostly_clipped_are_flagged():
    claims = fund_claims("EntityType")
    assert warnings_of(rate_claims(claims, Spec()))["mostly_clipped"].startswith(
        "64% of the losses"
    )
    assert "mostly_clipped" in warnings_of(
        rate_claims(fund(), Spec(method="tariff", unmatched="skip"))
    )
    assert "mostly_clipped" not in warnings_of(rate_claims(claims, Spec(q=0.005)))
