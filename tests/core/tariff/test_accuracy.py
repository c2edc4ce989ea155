"""How well a tariff finds what is there, on made-up books and on published ones."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from steadyrate_core import RateTable, Spec, backtest, fit_tariff
from tests.core.books import (
    FUND_FACTORS,
    ZONES,
    age_effect,
    fund,
    made_up,
    relativities,
    shared_frame,
    tweedie,
)
from tests.sizes import long


def test_known_relativities_are_recovered():
    book = made_up(0, groups=20_000, periods=1, spread=0)
    rating = book.rate()
    zones = {zone: relativities(rating)["zone", zone] for zone in ZONES}
    mean = np.mean(list(ZONES.values()))
    assert zones == pytest.approx({zone: value / mean for zone, value in ZONES.items()}, rel=0.03)
    bands = [level for level in rating.levels if level.factor == "age"]
    true = np.array([age_effect(np.arange(b.lowest, b.highest + 1)).mean() for b in bands])
    true /= np.exp(np.log(true).mean())
    assert [band.relativity for band in bands] == pytest.approx(true, rel=0.08)


def test_the_mods_k_finds_the_spread_of_the_groups():
    """A mod's variance is φ / k, where φ = Σx² / Σx."""
    book = made_up(0, groups=3000, periods=4, spread=0.4)
    tariff = book.rate().tariff
    capped = book.claims["amount"].clip(upper_bound=tariff.cap)
    variance = (capped**2).sum() / capped.sum() / tariff.k["group"]
    assert variance == pytest.approx(np.expm1(0.4**2), rel=0.15)


@pytest.mark.parametrize("noise", ["colour", "height"])
@pytest.mark.parametrize("seed", [0, *long(range(1, 5))])
def test_a_factor_of_pure_noise_moves_rates_by_a_few_percent_at_most(seed, noise):
    book = made_up(seed, groups=3000, periods=2)
    noisy = replace(book, factors=[*book.factors, noise])
    assert noisy.rate().groups.premium == pytest.approx(book.rate().groups.premium, rel=0.05)


@pytest.mark.parametrize("seed", [0, *long([1, 2])])
def test_huge_claims_move_relativities_far_less_than_an_uncapped_glms(seed):
    book = made_up(seed, groups=4000, periods=1, spread=0)
    book.rows = book.rows.with_columns(district=pl.col("zone") + pl.col("colour"))
    book.factors = ["district"]
    hit = np.random.default_rng(seed).random(book.claims.height) < 0.02
    spoilt = replace(
        book, claims=book.claims.with_columns(pl.col("amount") * np.where(hit, 100, 1))
    )

    def glm(each):
        """With one factor, a Poisson GLM's relativities are the levels' raw rates."""
        losses = each.claims.join(each.rows, on="group").group_by("district").agg(pl.sum("amount"))
        levels = losses.join(each.rows.group_by("district").agg(pl.sum("exposure")), on="district")
        return levels.sort("district").select(pl.col("amount") / pl.col("exposure")).to_series()

    def move(before, after):
        return np.log(np.array(list(after)) / np.array(list(before))).std()

    ours = move(*(relativities(each.rate()).values() for each in (book, spoilt)))
    assert ours < move(glm(book), glm(spoilt)) / 5


def test_the_tariff_is_nearer_the_true_rates_than_a_flat_rate_or_its_factors_alone():
    book = made_up(3, groups=600, periods=4)
    exposures, true = book.rows["exposure"], book.rows["exposure"] * book.rows["true_rate"]
    specs = ({}, {"own_experience": False}, {"own_experience": False, "factors": []})
    whole, factors_alone, flat = (
        tweedie(exposures, true, RateTable.of(book.rate(**spec)).rates(book.exposures()))
        for spec in specs
    )
    assert whole < 0.6 * factors_alone < 0.6 * 0.7 * flat


@pytest.mark.parametrize(
    ("columns", "least"), [({"factors": FUND_FACTORS}, 0.30), ({"expected": "Premium"}, 0.29)]
)
def test_on_the_fund_it_removes_much_of_a_flat_rates_deviance(columns, least):
    result = backtest(fund(**columns), [Spec(method="tariff", unmatched="skip")])
    assert result.scored_periods == (2007, 2008, 2009, 2010)
    assert result.results[0].deviance_removed >= least


@pytest.mark.parametrize(
    ("name", "numeric", "least"),
    [
        ("sw-motorcycle", ["OwnerAge", "VehAge"], 0.248),
        *long([("aus-motor", ["VehValue"], 0.007)]),
        *long([("be-motor", ["ageph", "bm", "power", "agec"], 0.033)]),
    ],
)
@pytest.mark.filterwarnings("ignore:A level of")
def test_on_motor_books_it_predicts_policies_that_it_has_not_seen(name, numeric, least):
    policies = shared_frame(f"{name}.csv.gz").with_row_index().filter(pl.col("exposure") > 0)
    categories = [column for column in policies.columns[5:] if column not in numeric]
    columns = {name: name for name in ("group", "exposure", "losses", "claim_count")}
    ours = flat = 0
    for fold in range(3):
        parts = policies.with_columns(held_out=pl.col("index") % 3 == fold)
        seen, unseen = parts.filter(held_out=False), parts.filter(held_out=True)
        tariff = fit_tariff(seen, factors=numeric, categories=categories, **columns)
        actual = unseen["exposure"], unseen["losses"]
        ours += tweedie(*actual, tariff.rates(unseen))
        flat += tweedie(*actual, seen["losses"].sum() / seen["exposure"].sum())
    assert 1 - ours / flat >= least
