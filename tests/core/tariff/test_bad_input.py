from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from steadyrate_core import Claims, Exposures, RateTable, Spec, rate_claims
from steadyrate_core.tariff import fitting, solver
from tests.core.books import made_up
from tests.core.support import refused, warnings_of

TARIFF = Spec(method="tariff")


def rated(claims=([], []), exposure=(1, 2, 3), **columns):
    exposures = Exposures(["a", "b", "c"], None, exposure, **columns)
    return rate_claims(Claims(*claims, exposures=exposures), TARIFF)


@pytest.mark.parametrize(
    ("spec", "field", "message"),
    [
        ({"factors": ["Zone"]}, "factors", "not a factor here. Did you mean 'zone'"),
        ({"k": {"colour": 1}}, "k", "The factors are 'age', 'zone', 'group'"),
        ({"k": {"group": 1}, "own_experience": False}, "k", "names 'group'"),
        ({"method": "auto", "target": "exposure", "factors": ["x"]}, "factors", "not a factor"),
        ({"method": "auto", "target": "exposure", "by": "x"}, "by", "not a factor"),
    ],
)
def test_an_unknown_factor_is_refused(spec, field, message):
    with refused(field, message):
        made_up(0).rate(**spec)


@pytest.mark.parametrize(
    ("columns", "field", "message"),
    [
        ({"factors": {"age": [1, "old", 3]}}, "exposures.factors.age", "keeps one type"),
        ({"factors": {"age": [1, 2]}}, "exposures.factors.age", "must match"),
        ({"factors": {"group": [1, 2, 3]}}, "exposures.factors", "the mod's name"),
        ({"expected": [1, None, 3]}, "exposures.expected", r"\[1\] is missing"),
        ({"expected": [1, 0, 3]}, "exposures.expected", r"\[1\] is not positive"),
        ({"losses": [5, 0, 0], "exposure": [0, 1, 1]}, "exposures", "'a' has claims but no exp"),
        ({"losses": [5, 0, 0], "claims": (["a"], [5])}, "exposures.losses", "count twice"),
        ({"losses": [0, 0, 0]}, None, "no claims"),
        ({}, None, "no claims"),
        ({"losses": [5, -9, 0]}, "method", "come to 0 or less"),
        ({"claim_counts": [1, 0, 0]}, "exposures.claim_counts", "need the losses"),
        ({"losses": [5, 0, 0], "claim_counts": [0.5, 0, 0]}, "exposures.claim_counts", "a count"),
    ],
)
def test_rows_that_cannot_be_rated_are_refused(columns, field, message):
    with refused(field, message):
        rated(**columns)


def test_a_tariff_needs_exposure_and_its_factors_there():
    with refused("method", "prices exposure"):
        rate_claims(Claims(["a"], [1]), TARIFF)
    claims = Claims(["a"], [1], exposures=Exposures(["a"], None, [1]), factors={"peril": ["fire"]})
    with refused("factors", "Only the claims have the factor 'peril'"):
        rate_claims(claims, replace(TARIFF, factors=["peril"]))


def test_a_factor_with_too_many_levels_is_named(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_LEVELS", 5)
    with refused("factors", "'age' has 16"):
        made_up(0).rate()


@pytest.mark.parametrize("value", ["one", 7.0, None])
def test_a_factor_with_one_level_moves_no_rate_and_is_flagged(value):
    book = made_up(0)
    other = replace(
        book, rows=book.rows.with_columns(same=pl.lit(value)), factors=[*book.factors, "same"]
    )
    assert other.rate().groups.premium == pytest.approx(book.rate().groups.premium, rel=1e-8)
    assert "'same'" in warnings_of(other.rate())["single_level"]


@pytest.mark.parametrize("copy", [pl.col("zone") + "!", pl.col("group") + "!"])
def test_two_factors_that_are_the_same_give_sound_rates_and_are_flagged(copy):
    book = made_up(0)
    rating = replace(
        book, rows=book.rows.with_columns(twin=copy), factors=[*book.factors, "twin"]
    ).rate()
    assert "'twin'" in warnings_of(rating)["same_factors"]
    assert "not_converged" not in warnings_of(rating)
    assert rating.groups.premium == pytest.approx(book.rate().groups.premium, rel=0.1)


def test_a_fit_that_does_not_converge_still_collects_the_losses_and_is_flagged(monkeypatch):
    monkeypatch.setattr(solver, "MAX_STEPS", 1)
    rating = made_up(0).rate()
    assert "not_converged" in warnings_of(rating)
    assert rating.totals.pure_premium == pytest.approx(rating.totals.losses)


@pytest.mark.parametrize("k", [1e-300, 1e-6, 1e300])
def test_an_extreme_k_gives_finite_rates_that_collect_the_losses(k):
    rating = made_up(0).rate(k=dict.fromkeys(["zone", "age", "group"], k))
    assert np.isfinite(rating.groups.premium).all()
    assert rating.totals.pure_premium == pytest.approx(rating.totals.losses)


def test_claims_that_totals_hide_are_flagged():
    assert "losses_without_counts" in warnings_of(rated(losses=[5, 0, 9]))
    assert "claims_in_totals" in warnings_of(rated(losses=[5, 0, 9], claim_counts=[1, 0, 3]))
    assert warnings_of(rated(losses=[5, 0, 9], claim_counts=[1, 0, 2])) == {}


def test_a_decay_that_leaves_no_claim_is_refused():
    book = made_up(0)
    with refused("decay", "fades every claim away"):
        replace(book, claims=book.claims.filter(period=2021)).rate(decay=1e-200)


def test_mods_that_leave_new_risks_far_from_the_losses_are_flagged():
    book = made_up(0)
    assert "unbalanced_mods" not in warnings_of(book.rate())
    large_and_safe = pl.col("exposure") * (1 + 9 * pl.col("group").str.ends_with("0"))
    book.rows = book.rows.with_columns(large_and_safe)
    rating = book.rate()
    new = RateTable.of(rating).rates(book.exposures(), new=True) @ book.rows["exposure"].to_numpy()
    assert f"collect {new / rating.totals.losses:.0%}" in warnings_of(rating)["unbalanced_mods"]


def test_a_factor_that_only_the_claims_have_is_not_dropped_in_silence():
    exposures = Exposures(["a", "b"], None, [1, 1])
    claims = Claims(["a", "b"], [100, 900], exposures=exposures, factors={"zone": ["N", "S"]})
    assert "factor_only_on_claims" in warnings_of(rate_claims(claims, TARIFF))
    on_purpose = rate_claims(claims, replace(TARIFF, factors=[]))
    assert "factor_only_on_claims" not in warnings_of(on_purpose)
