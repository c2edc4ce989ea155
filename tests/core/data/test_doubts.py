"""Warnings of data that are not what a rating takes them for."""

from dataclasses import replace

import polars as pl
import pytest

from steadyrate_core import Spec, rate, rate_claims
from tests.core.books import fund, made_up, shared_frame
from tests.core.support import warnings_of

LAST = pl.col("period") == 2023
UNREPORTED = {"claims": lambda claims: claims.filter(~LAST | (pl.int_range(pl.len()) % 2 == 0))}
UNPAID = {"losses": lambda claims: claims.with_columns(pl.col("amount") / (1 + LAST))}


@pytest.mark.parametrize("method", ["winsorized", "tariff", "auto"])
@pytest.mark.parametrize(("measure", "shorten"), (UNREPORTED | UNPAID).items())
@pytest.mark.usefixtures("quick_auto")
def test_an_immature_last_period_is_flagged_until_it_is_dealt_with(method, measure, shorten):
    book = made_up(0, periods=4)
    young = replace(book, claims=shorten(book.claims))
    message = warnings_of(young.rate(method=method))["immature_period"]
    assert message.startswith(f"In period 2023, {measure} per unit of exposure are")
    for mend in ({"periods": {"to": 2022}}, {"development": {"factors": {2023: 2}}}):
        assert "immature_period" not in warnings_of(young.rate(method=method, **mend))


@pytest.mark.parametrize("shorten", (UNREPORTED | UNPAID).values())
def test_it_is_flagged_without_exposures_too(shorten):
    claims = shorten(made_up(0, periods=4).claims)
    rating = rate(claims["group"], claims["amount"], claim_periods=claims["period"])
    assert "immature_period" in warnings_of(rating)


def test_a_short_last_period_with_its_exposure_is_not_immature():
    book = made_up(0, periods=4)
    half = book.rows.with_columns(pl.col("exposure") / (1 + LAST))
    rating = replace(book, rows=half, claims=UNREPORTED["claims"](book.claims)).rate()
    assert "immature_period" not in warnings_of(rating)


@pytest.mark.parametrize("groups", [10, 200])
def test_chance_and_heavy_tails_are_seldom_taken_for_immaturity(groups):
    books = (made_up(seed, groups, periods=4, sigma=2) for seed in range(40))
    assert sum("immature_period" in warnings_of(book.rate(method="flat")) for book in books) <= 3


@pytest.mark.parametrize("last", range(2007, 2011))
def test_the_funds_years_are_all_mature(last):
    spec = Spec(periods={"to": last}, unmatched="skip")
    assert "immature_period" not in warnings_of(rate_claims(fund(), spec))


def test_totals_with_weights_are_flagged_and_true_ratios_are_not():
    classes = shared_frame("us-workcomp.csv").filter(pl.col("PR") > 0)
    states = shared_frame("hachemeister.csv")

    def warnings(groups, amounts, weights):
        return warnings_of(rate(groups, amounts, weights=weights, method="classical"))

    message = warnings(classes["CL"], classes["LOSS"], classes["PR"])["amounts_are_totals"]
    assert f"the amounts add up to {classes['LOSS'].sum():,}" in message
    assert "amounts_are_totals" not in warnings(
        classes["CL"], classes["LOSS"] / classes["PR"], classes["PR"]
    )
    assert "amounts_are_totals" not in warnings(*states["group", "amount", "weight"])
    totals = states["amount"] * states["weight"]
    assert "amounts_are_totals" in warnings(states["group"], totals, states["weight"])
