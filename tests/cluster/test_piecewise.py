"""The core in pieces, with plain lists in place of a cluster."""

import numpy as np
import polars as pl
import pytest

from steadyrate_core import Labels, RatingError, Spec, rate
from steadyrate_core.piecewise import options
from steadyrate_core.piecewise.pieces import Piece
from steadyrate_core.piecewise.quantile import pooled_quantile
from steadyrate_core.piecewise.shares import rate_shares, summarise_share
from steadyrate_core.piecewise.survey import survey
from steadyrate_core.spec import METHODS, OPTIONS
from tests.cluster import books
from tests.cluster.comparison import assert_same, largest_gap

BOOK = books.claims()
ROW, AMOUNT, PERIOD = pl.int_range(pl.len()), pl.col("amount"), pl.col("period")
MODEL = {"family": "lognormal", "shape": 1, "prior": {"mean": 3, "sd": 0.5}}


def numbers(rows):
    names = ("amount", "weight", "period", "deductible")
    return [rows[name].cast(float).to_numpy() if name in rows else None for name in names]


def labels(column):
    names = column.drop_nulls().unique(maintain_order=True)
    return Labels(
        column.cast(pl.Enum(names)).to_physical().cast(int).fill_null(-1), names.to_list()
    )


def surveyed(rows, spec):
    pieces = [Piece(*numbers(part)) for part in rows.iter_slices(1 + len(rows) // 7)]
    return survey(lambda _, work, *more: map(work, pieces, *more), Spec.from_dict(spec))


def summarised(rows, whole):
    sectors = labels(rows["sector"]) if whole.spec.hierarchical else None
    return summarise_share(whole, Piece(*numbers(rows)), labels(rows["group"]), sectors)


def piecewise(rows, spec):
    whole = surveyed(rows, spec)
    shares = rows.reverse().with_columns(share=pl.col("group").hash() % 25).partition_by("share")
    return rate_shares(whole, list(filter(None, (summarised(each, whole) for each in shares))))


def at_once(rows, spec):
    amounts, weights, periods, deductibles = numbers(rows)
    columns = {"weights": weights, "claim_periods": periods, "deductibles": deductibles}
    return rate(labels(rows["group"]), amounts, sectors=labels(rows["sector"]), **columns, **spec)


SPECS = [
    {},
    {"method": "trimmed", "p": 0.1, "q": 0.2, "variance": "interior", "balance": "none"},
    {"method": "classical", "collective": "credibility", "estimator": "iterative"},
    {"method": "classical", "decay": 0.7, "balance": "multiplicative"},
    {"method": "capped"},
    {"method": "capped", "cap": {"amount": 900}, "decay": 0.9, "hierarchical": True},
    {"method": "capped", "cap": {"quantile": 0.03}, "collective": 5000},
    {"method": "capped", "periods": {"from": 2022, "to": 2023}, "exclude_zero": True},
    {"basis": "ground_up", "periods": {"to": 2021}, "hierarchical": True},
    {"trend": {"rate": 0.9, "to_period": 2027}, "development": {"factors": {"2019": 2}}},
    {"method": "capped", "development": {"factors": {"2024": 11}}},
    {"model": MODEL},
]


@pytest.mark.parametrize("spec", SPECS, ids=str)
def test_every_field_is_that_of_one_process(spec):
    assert_same(piecewise(BOOK, spec), at_once(BOOK, spec))


def test_every_option_that_is_honoured_is_compared():
    assert {name for spec in SPECS for name in spec} == options.HONOURED


def test_the_comparison_sees_one_cent_in_one_claim():
    other = BOOK.with_columns(amount=AMOUNT + 0.01 * (ROW == 5))
    assert 1e-9 < largest_gap(at_once(BOOK, {}), at_once(other, {})) < 1


@pytest.mark.parametrize(
    ("changes", "spec", "code"),
    [
        ({}, {}, "immature_period"),
        ({}, {}, "negative_amounts"),
        ({"amount": AMOUNT * (ROW % 50 == 0)}, {}, "zero_clip_point"),
        ({"period": PERIOD.replace(2024, 2050)}, SPECS[3], "gap_in_periods"),
        ({"period": pl.when(ROW > 0).then(PERIOD)}, {"q": 0.01}, "unclipped_groups"),
        ({"deductible": pl.when(ROW > 1500).then(50)}, SPECS[8] | {"periods": None}, "missing_"),
        ({"weight": pl.when(ROW > 1500).then(ROW % 3)}, SPECS[4], "zero_weights"),
        ({"weight": pl.when(ROW > 1500).then(1)}, {}, "missing_weights"),
        ({"weight": 2}, {}, "immature_period"),
        ({"weight": AMOUNT.abs().sqrt()}, SPECS[2], "amounts_are_totals"),
        ({"sector": pl.when(pl.col("group").is_first_distinct()).then("sector")}, SPECS[5], "low"),
    ],
)
def test_notices_speak_of_all_the_claims(changes, spec, code):
    rows = BOOK.with_columns(**changes)
    rating = piecewise(rows, spec)
    assert_same(rating, at_once(rows, spec))
    assert any(notice.code.startswith(code) for notice in rating.warnings)


def test_a_long_book_is_sampled_as_one_process_samples_it():
    rows = books.claims(210_000).with_columns(period=2021 + ROW % 4)
    # Only the claims that are sampled are small, so any other sample gives another cap.
    small = pl.when(ROW % 3 == 0).then(100).otherwise(1)
    rows = rows.with_columns(amount=AMOUNT / small / pl.when(PERIOD == 2024).then(50).otherwise(1))
    rating = piecewise(rows, {})
    assert_same(rating, at_once(rows, {}))
    assert any("average amounts" in notice.message for notice in rating.warnings)


@pytest.mark.parametrize(
    ("changes", "spec"),
    [
        ({}, {"periods": {"from": 2030}}),
        ({"amount": 0}, {"exclude_zero": True, "periods": {"from": 2023}}),
        ({"deductible": pl.when(PERIOD < 2023).then(5)}, SPECS[8] | {"periods": {"from": 2023}}),
        ({"weight": 0}, {}),
        ({"weight": 1 + (ROW > 2999 - 426)}, {}),
        ({"weight": 2}, {"model": MODEL}),
        ({"period": pl.when(ROW > 0).then(PERIOD)}, SPECS[3]),
        ({}, {"trend": {"index": {"2021": 1, "2022": 1, "2024": 2}, "to_period": 2024}}),
        ({"sector": pl.when(pl.col("sector") != "s1").then("sector")}, {"hierarchical": True}),
        ({"amount": 1e306}, {}),
    ],
)
def test_what_one_process_refuses_is_refused_in_its_words(changes, spec):
    rows = BOOK.with_columns(**changes)
    with pytest.raises(RatingError) as expected:
        at_once(rows, spec)
    with pytest.raises(RatingError) as refused:
        piecewise(rows, spec)
    assert str(refused.value) == str(expected.value)


def test_a_share_that_is_lost_or_comes_twice_is_noticed():
    whole = surveyed(BOOK, {})
    shares = [summarised(rows, whole) for rows in BOOK.partition_by("sector")]
    with pytest.raises(RatingError, match="3,000 claims were counted"):
        rate_shares(whole, shares[1:])
    with pytest.raises(RatingError, match="repeat"):
        rate_shares(whole, [*shares, shares[0]])


@pytest.mark.parametrize("quantile", [1e-9, 0.25, 0.5, 0.99, 1 - 1e-16])
@pytest.mark.parametrize(
    "amounts",
    [
        [7.0],
        [-0.0, 0.0, -5e-324, 5e-324, -1e15, 1e15],
        [100.0] * 99 + [1e6],
        1 + np.arange(1000) * 2.0**-52,
        BOOK["amount"],
    ],
    ids=["one", "extremes", "ties", "neighbours", "claims"],
)
def test_the_pooled_quantile_is_numpys_to_the_last_bit(amounts, quantile):
    pieces = np.array_split(np.array(amounts), 3)
    found = pooled_quantile(lambda count: map(count, pieces), len(amounts), quantile)
    assert found == np.quantile(np.array(amounts), quantile)


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        *(({"method": name}, "method") for name in METHODS if name not in options.METHODS),
        ({"by": "zone"}, "by"),
        ({"unmatched": "skip"}, "unmatched"),
        ({"hierarchical": ["zone"]}, "hierarchical"),
        ({"development": "chain_ladder"}, "development"),
        ({"model": {"family": "poisson", "prior": {"shape": 2, "rate": 1}}}, "model"),
    ],
)
def test_the_rest_is_refused(spec, field):
    with pytest.raises(RatingError, match="on a cluster") as refused:
        surveyed(BOOK, spec)
    assert refused.value.field == field


def test_an_option_is_refused_until_it_is_listed(monkeypatch):
    monkeypatch.setattr(options, "HONOURED", OPTIONS.keys() - {"exclude_zero"})
    with pytest.raises(RatingError, match="exclude_zero is not available"):
        surveyed(BOOK, {"exclude_zero": True})
