from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from steadyrate_core import Claims, Labels, rate
from tests.core.support import refused, warnings_of

GROUPS = ["b", "a", "b", "a", "c", "c"]
CODES = np.array([1, 0, 1, 0, 2, 2])
AMOUNTS = [10, 1, 14, 3, 30, 26]


def classical(amounts=AMOUNTS, **options):
    return rate(GROUPS, amounts, method="classical", **options)


@pytest.mark.parametrize(
    ("groups", "names"),
    [
        (np.array(GROUPS), ["a", "b", "c"]),
        (pl.Series(GROUPS), ["a", "b", "c"]),
        (pl.Series(GROUPS, dtype=pl.Categorical), ["a", "b", "c"]),
        (Labels(np.int32([0, 3, 0, 3, 1, 1]), ["b", "c", "unused", "a"]), ["a", "b", "c"]),
        (CODES.tolist(), [0, 1, 2]),
        (CODES.astype(np.uint8), [0, 1, 2]),
        (CODES - 1, [-1, 0, 1]),
        (CODES + 120_000, [120_000, 120_001, 120_002]),
        (CODES * 10**15, [0, 10**15, 2 * 10**15]),
        (CODES.astype(np.uint64) + 2**63, [2**63, 2**63 + 1, 2**63 + 2]),
    ],
)
def test_every_form_of_label_gives_the_same_groups_in_order_of_name(groups, names):
    rating = rate(groups, AMOUNTS)
    assert rating.groups.group.tolist() == names
    assert rating.groups.mean.tolist() == [2, 12, 28]


def test_decimal_amounts_are_numbers():
    assert classical(list(map(Decimal, AMOUNTS))).structural == classical().structural


@pytest.mark.parametrize(
    ("columns", "field", "message"),
    [
        ({"amounts": [1, np.nan]}, "amounts", r"amounts\[1\] is missing"),
        ({"amounts": [None, 1]}, "amounts", r"amounts\[0\] is missing"),
        ({"amounts": np.ma.array([1, 2], mask=[0, 1])}, "amounts", "missing"),
        ({"amounts": [1, np.inf]}, "amounts", "infinite"),
        ({"amounts": [1, True]}, "amounts", "holds bool"),
        ({"amounts": [1, "2"]}, "amounts", "holds str"),
        ({"amounts": np.ones((2, 1))}, "amounts", "flat sequence"),
        ({"amounts": [1]}, "amounts", "must match"),
        ({"groups": ["a", ""]}, "groups", r"groups\[1\] is empty"),
        ({"groups": ["a", None]}, "groups", "is empty"),
        ({"groups": ["1", 1]}, "groups", "all text or all"),
        ({"groups": [1, True]}, "groups", "all text or all"),
        ({"groups": [1.5, 2.5]}, "groups", "all text or all"),
        ({"groups": Labels([0, -1], ["a"])}, "groups", "is empty"),
        ({"groups": Labels([0, 1], ["a"])}, "groups", "index its names"),
        ({"groups": Labels([0, 1], ["a", "a"])}, "groups", "repeat"),
        ({"weights": [1, -1]}, "weights", "negative"),
        ({"deductibles": [1, -1]}, "deductibles", "negative"),
        ({"periods": [2010, 2010.5]}, "periods", "whole number"),
        ({"sectors": ["s"]}, "sectors", "must match"),
    ],
)
def test_a_bad_column_is_refused_by_name(columns, field, message):
    with refused(field, message):
        Claims(**{"groups": ["a", "b"], "amounts": [1, 2]} | columns)


@pytest.mark.parametrize(
    ("options", "field", "message"),
    [
        ({"periods": {"from": 1}}, "periods", "missing on 6 claims"),
        ({"periods": [1] * 6}, "periods", "claim_periods"),
        ({"periods": {"from": 2}, "claim_periods": [1] * 6}, "periods", "No claim falls"),
        (
            {"trend": {"rate": 0.1, "to_period": 1}, "claim_periods": [1] * 5 + [None]},
            "trend",
            "missing on 1 claim",
        ),
        (
            {"trend": {"rate": 0.1, "to_period": 20240101}, "claim_periods": [2024] * 6},
            "trend.to_period",
            "overflow",
        ),
        ({"basis": "ground_up"}, "basis", "no claim rated has one"),
        ({"weights": [0] * 6}, "weights", "Every weight is 0"),
        ({"amounts": [0] * 6, "exclude_zero": True}, "exclude_zero", "leaves no claims"),
        ({"amounts": [1e200, 1, 2, 3, 4, 5]}, "amounts", "overflow"),
    ],
)
def test_an_option_that_the_claims_cannot_meet_is_refused(options, field, message):
    with refused(field, message):
        classical(**options)


def test_no_claims_is_refused():
    with refused(None, "no claims"):
        rate([], [])


def test_periods_include_both_ends_and_drop_groups_left_with_no_claims():
    rating = classical(claim_periods=[2, 2, 3, 3, 1, 4], periods={"from": 2, "to": 3})
    assert rating.groups.group.tolist() == ["a", "b"]
    assert rating.totals.losses == 28


def test_ground_up_adds_deductibles_and_warns_of_those_missing():
    rating = classical(deductibles=[100, 100, 100, 100, 100, np.nan], basis="ground_up")
    assert rating.groups.mean.tolist() == [102, 112, 78]
    assert "1 claim" in warnings_of(rating)["missing_deductibles"]


def test_trend_is_applied_to_the_ground_up_amount_before_any_clipping():
    rating = rate(
        ["a"] * 3,
        [90, 90, 105],
        claim_periods=[1, 2, 3],
        deductibles=[10] * 3,
        basis="ground_up",
        trend={"rate": 0.1, "to_period": 3},
        method="trimmed",
        q=0.34,
    )
    assert rating.totals.losses == pytest.approx(121 + 110 + 115)
    assert rating.groups.robust_mean == pytest.approx([112.5])


def test_a_trend_that_multiplies_amounts_many_times_is_flagged():
    rating = classical(claim_periods=[1] * 6, trend={"rate": 0.05, "to_period": 2025})
    assert "large_trend" in warnings_of(rating)


def test_zeros_count_unless_excluded():
    amounts = [10, 0, 14, 3, 30, 26]
    assert classical(amounts).groups.mean[0] == 1.5
    assert classical(amounts, exclude_zero=True).groups.mean[0] == 3


def test_a_missing_weight_counts_as_one_with_a_warning():
    rating = classical(weights=[2, None, 2, 3, 1, 1])
    assert rating.groups.weight.tolist() == [4, 4, 2]
    assert rating.groups.mean[0] == 2.5
    assert "missing_weights" in warnings_of(rating)


def test_rows_of_no_weight_are_left_out_of_the_degrees_of_freedom_too():
    weights = [2, 1, 2, 3, 1, 1]
    padded = rate(
        [*GROUPS, "a", "d"], [*AMOUNTS, 9, 9], weights=[*weights, 0, 0], method="classical"
    )
    assert padded.structural == classical(weights=weights).structural
    assert "2 claims" in warnings_of(padded)["zero_weights"]
