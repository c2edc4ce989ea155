import numpy as np
import pytest

from steadyrate_core import Exposures, rate
from tests.core.support import assert_checkable_by_hand, by_group, refused, warnings_of

GROUPS = ["b"] * 8 + ["c"] * 3
PERIODS = [1, 1, 1, 2, 2, 2, 2, 2, 1, 2, 2]
AMOUNTS = [10, 12, 11, 9, 14, 10, 13, 12, 30, 34, 29]
ROWS = [("c", 1, 10), ("c", 2, 12), ("b", 1, 4), ("b", 2, 5), ("a", 1, 20), ("a", 2, 20)]


def rated(rows=ROWS, **options):
    exposures = Exposures(*zip(*rows, strict=True))
    options = {"claim_periods": PERIODS, "method": "classical"} | options
    return rate(GROUPS, AMOUNTS, exposures=exposures, **options)


def test_frequency_is_buhlmann_straub_on_claims_per_exposure_with_empty_cells_counted():
    groups, _, volumes = zip(*ROWS, strict=True)
    ratios = np.array([1, 2, 3, 5, 0, 0]) / volumes
    expected = rate(groups, ratios, weights=volumes, method="classical", collective="credibility")
    rating = rated()
    assert rating.frequency == expected.structural
    assert rating.groups.frequency == pytest.approx(expected.groups.credibility_premium)
    assert rating.groups.pure_premium == pytest.approx(
        rating.groups.frequency * rating.groups.premium * rating.totals.off_balance
    )
    assert by_group(rating, "exposure") == {"a": 40, "b": 9, "c": 22}


def test_a_group_with_exposure_and_no_claims_gets_the_collective_severity():
    rating = rated(method="capped", cap={"amount": 30})
    assert rating.groups.group.tolist() == ["a", "b", "c"]
    assert rating.groups.premium[0] == rating.collective.premium
    assert rating.groups.standard_error[0] == pytest.approx(rating.collective.standard_error)
    assert np.isnan(rating.groups.mean).tolist() == [True, False, False]
    assert "groups_without_claims" in warnings_of(rating)
    assert_checkable_by_hand(rating)


@pytest.mark.parametrize("sector", ["y", "new", None])
def test_such_a_group_gets_its_sectors_premium_where_that_is_known(sector):
    rows = [(*row, sector if row[0] == "a" else None) for row in ROWS]
    rating = rated(rows, hierarchical=True, sectors=["x"] * 8 + ["y"] * 3)
    assert rating.groups.sector.tolist() == [sector, "x", "y"]
    expected = rating.sectors[1] if sector == "y" else rating.collective
    assert rating.groups.premium[0] == expected.premium


def test_exposures_cannot_put_a_group_in_another_sector_than_its_claims_do():
    with refused("hierarchical", "Group 'b' is in two sectors"):
        rated([(*row, "y") for row in ROWS], hierarchical=True, sectors=["x"] * 8 + ["y"] * 3)


def test_with_one_period_counts_are_taken_as_poisson():
    rating = rated(periods={"from": 2})
    assert rating.frequency.process_variance == pytest.approx(7 / 37)
    assert "poisson_frequency" in warnings_of(rating)


def test_exposure_in_a_period_with_no_claims_at_all_is_flagged_until_it_is_left_out():
    rows = [*ROWS, ("b", 3, 5)]
    assert "(3)" in warnings_of(rated(rows))["exposure_without_claims"]
    assert rated(rows, periods={"to": 2}).frequency == rated().frequency


def test_with_weights_frequency_is_weight_per_exposure():
    doubled = rated(weights=[2] * 11)
    assert doubled.groups.frequency == pytest.approx(2 * rated().groups.frequency)
    assert "weighted_frequency" in warnings_of(doubled)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[1:], "Group 'c' has claims in period 1 but no exposure"),
        ([("c", 1, 0), *ROWS[1:]], "Group 'c' has claims in period 1 but no exposure"),
        ([("a", 1, 0)], "4 such cases"),
        ([*ROWS, ROWS[0]], r"exposures\[6\] repeats"),
        ([("c", 1, -1)], "negative"),
    ],
)
def test_exposures_that_do_not_fit_the_claims_are_refused(rows, message):
    with refused("exposures", message):
        rated(rows)


def test_exposures_need_the_claims_periods():
    with refused("exposures", "needs a period on every claim"):
        rated(claim_periods=None)
