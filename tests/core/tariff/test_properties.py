"""What must hold of a tariff on any book."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from steadyrate_core import Claims, Exposures, RateTable, Spec, rate_claims
from tests.core.books import MadeUp, made_up, relativities
from tests.core.support import assert_checkable_by_hand, by_group, shared_json
from tests.sizes import long

SEEDS = [0, 1, *long(range(2, 6))]


def varied(seed):
    """With missing ages, a factor that nests in another, and zones that change between years."""
    book = made_up(seed)
    number = pl.col("group").str.slice(1).cast(int)
    book.rows = book.rows.with_columns(
        age=pl.when(number % 11 > 0).then("age"),
        zone=pl.when((number % 7 == 0) & (pl.col("period") == 2022))
        .then(pl.lit("N"))
        .otherwise("zone"),
    ).with_columns(district=pl.col("zone") + pl.col("colour"))
    book.factors += ["district", "height"]
    return book


def test_the_reference_tariff_is_reproduced():
    case = shared_json("reference/practice.json")["tariff"]
    rows = pl.DataFrame(case["exposures"]).unnest("factors")
    rating = MadeUp(rows, pl.DataFrame(case["claims"]), ["zone", "floors"]).rate(**case["spec"])
    found = {factor: {} for factor in ("floors", "zone")} | {"group": by_group(rating, "mod")}
    for (factor, level), value in relativities(rating).items():
        found[factor][level] = value
    for factor, expected in case["relativities"].items():
        assert found[factor] == pytest.approx(expected, rel=1e-6)
    assert rating.tariff.base == pytest.approx(case["base"], rel=1e-6)
    assert rating.totals.off_balance == pytest.approx(case["off_balance"], rel=1e-6)
    assert by_group(rating, "pure_premium") == pytest.approx(case["pure_premiums"], rel=1e-6)


@pytest.mark.parametrize("decay", [1, 0.7])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_category_is_a_credibility_blend_and_the_rates_collect_the_losses(seed, decay):
    book = varied(seed)
    rating = book.rate(decay=decay)
    cap, k, off_balance = rating.tariff.cap, rating.tariff.k, rating.totals.off_balance
    assert cap == pytest.approx(np.quantile(book.claims["amount"], 0.95))

    fade = decay ** (2022 - pl.col("period"))
    rates = RateTable.of(rating).rates(book.exposures())
    rows = book.rows.with_columns(fitted=pl.Series(rates) / off_balance * pl.col("exposure") * fade)
    claims = book.claims.join(rows, on=["group", "period"])
    claims = claims.with_columns(capped=pl.col("amount").clip(upper_bound=cap) * fade)
    values = relativities(rating) | {("group", g): u for g, u in by_group(rating, "mod").items()}
    for (factor, level), u in values.items():
        if factor in ("zone", "district", "group"):
            actual = claims.filter(pl.col(factor) == level)["capped"].sum()
            expected = rows.filter(pl.col(factor) == level)["fitted"].sum() / u
            assert u == pytest.approx((actual + k[factor]) / (expected + k[factor]), rel=1e-8)
    losses = claims.select(pl.col("amount") * fade).sum().item()
    assert rows["fitted"].sum() * off_balance == pytest.approx(losses, rel=1e-9)
    assert_checkable_by_hand(rating)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_table_of_levels_shows_its_own_arithmetic(seed):
    book = varied(seed)
    rating = book.rate()
    table = pl.DataFrame(rating.levels)
    for (factor,), levels in table.group_by("factor"):
        assert levels["exposure"].sum() == pytest.approx(book.rows["exposure"].sum())
        assert levels["losses"].sum() == pytest.approx(book.claims["amount"].sum())
        assert levels["claims"].sum() == book.claims.height
        bands, categories = levels.drop_nulls("lowest"), levels.drop_nulls("credibility")
        z, raw = categories["credibility"], categories["actual"] / categories["expected"]
        assert categories["relativity"].to_numpy() == pytest.approx(z * raw + 1 - z, rel=1e-8)
        if factor in ("age", "height"):
            assert 8 < bands.height <= 16
            assert bands["relativity"].log().mean() == pytest.approx(0, abs=1e-12)
            assert (bands["highest"][:-1] < bands["lowest"][1:]).all()
            assert categories["level"].to_list() == ["(missing)"] * (factor == "age")
        else:
            assert levels["relativity"].mean() == pytest.approx(1)
    products = table["relativity"].to_numpy()[rating.group_levels].prod(axis=1)
    assert rating.groups.complement == pytest.approx(rating.tariff.base * products)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_band_is_pulled_towards_its_neighbours_by_k(seed):
    rating = made_up(seed).rate()
    bands = [level for level in rating.levels if level.factor == "age"]
    steps = np.diff(np.log([band.relativity for band in bands]))
    surplus = np.cumsum([band.actual - band.expected * band.relativity for band in bands])[:-1]
    assert surplus == pytest.approx(-rating.tariff.k["age"] * steps, abs=1e-6 * rating.tariff.cap)


@pytest.mark.parametrize("seed", SEEDS)
def test_order_spelling_and_the_unit_of_money_change_nothing(seed):
    book = varied(seed)

    def respelt(frame, *columns):
        shuffled = frame.sample(fraction=1, shuffle=True, seed=seed)
        return shuffled.with_columns(pl.col(columns).str.reverse())

    rows = respelt(book.rows, "group", "district").rename({"age": "years", "zone": "area"})
    claims = respelt(book.claims, "group").with_columns(pl.col("amount") * 1234.5)
    other = MadeUp(rows, claims, ["height", "district", "years", "area"]).rate()
    rates = {group[::-1]: rate / 1234.5 for group, rate in by_group(other, "premium").items()}
    assert rates == pytest.approx(by_group(book.rate(), "premium"), rel=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_under_a_fixed_cap_growing_a_capped_claim_changes_no_relativity(seed):
    book, amount = varied(seed), pl.col("amount")
    grown = book.claims.with_columns(
        amount=pl.when(amount > 2500).then(amount * 50).otherwise(amount)
    )
    before, after = (
        each.rate(cap={"amount": 2500}) for each in (book, replace(book, claims=grown))
    )
    assert relativities(after) == relativities(before)
    assert after.groups.mod.tolist() == before.groups.mod.tolist()
    assert after.totals.off_balance > 2 * before.totals.off_balance


@pytest.mark.parametrize("seed", SEEDS)
def test_giving_the_recorded_k_back_gives_the_same_rates(seed):
    book = varied(seed)
    first = book.rate()
    assert book.rate(k=first.tariff.k).groups.premium == pytest.approx(
        first.groups.premium, rel=1e-9
    )
    assert book.rate(k={"zone": 1e12}).tariff.k["zone"] == 1e12


def test_a_rows_own_losses_count_as_so_many_equal_claims():
    book = made_up(0)
    equal = book.claims.with_columns(pl.col("amount").mean().over("group", "period"))
    itemised = replace(book, claims=equal).rate()
    totalled = rate_claims(book.with_own_losses(), Spec(method="tariff"))
    assert totalled.tariff.cap == pytest.approx(itemised.tariff.cap)
    assert totalled.groups.premium == pytest.approx(itemised.groups.premium, rel=1e-8)
    assert totalled.groups.claims.tolist() == itemised.groups.claims.tolist()


def test_a_manual_premium_on_any_scale_is_what_the_mod_adjusts():
    book, spec = made_up(1), Spec(method="tariff", factors=[])
    manual = book.rows["exposure"] * book.rows["age"]
    rating, scaled = (rate_claims(book.stated(expected=manual * by), spec) for by in (1, 1e6))
    groups, tariff = rating.groups, rating.tariff
    assert scaled.groups.premium == pytest.approx(groups.premium, rel=1e-9)
    assert by_group(rating, "manual_rate") == pytest.approx(dict(book.rows["group", "age"].rows()))
    steps = tariff.base * groups.manual_rate * groups.mod * rating.totals.off_balance
    assert groups.premium == pytest.approx(steps)


def test_with_no_factors_and_no_mod_everyone_pays_the_mean():
    book = made_up(2)
    rating = book.rate(factors=[], own_experience=False)
    mean = book.claims["amount"].sum() / book.rows["exposure"].sum()
    assert [*rating.groups.premium, rating.collective.premium] == pytest.approx([mean] * 151)
    assert (rating.tariff.k, rating.groups.credibility.max()) == ({}, 0)


def test_a_rows_net_recovery_counts_as_no_loss_and_still_lowers_the_level():
    exposures = Exposures(["a", "b", "c"], None, [1, 1, 1])
    rating = rate_claims(
        Claims(["a", "a", "b"], [100, -400, 900], exposures=exposures),
        Spec(method="tariff", cap={"amount": 1000}),
    )
    assert rating.groups.mod[0] == pytest.approx(rating.groups.mod[2])
    assert rating.groups.premium.sum() == pytest.approx(600)
