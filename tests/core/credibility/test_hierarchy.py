import numpy as np
import pytest

from steadyrate_core import rate
from tests.core.support import assert_checkable_by_hand, random_portfolio, refused, warnings_of

GROUPS = [1, 2, 3, 4, 5, 6] * 3
SECTORS = ["x", "x", "x", "y", "y", "z"] * 3
AMOUNTS = [10, 20, 31, 50, 51, 90, 14, 26, 35, 58, 55, 80, 9, 22, 28, 47, 50, 97]


def hierarchical(amounts=AMOUNTS, sectors=SECTORS, **spec):
    return rate(GROUPS, amounts, sectors=sectors, hierarchical=True, method="classical", **spec)


@pytest.mark.parametrize(
    ("estimator", "sector_premiums"),
    [  # from cm() of R's actuar 3.3-2
        ("unbiased", [22.1023211797, 51.8742444965, 87.6112141345]),
        ("ohlsson", [22.4238099609, 51.8967814669, 86.6016738502]),
        ("iterative", [22.3328101954, 51.8910578947, 86.8861202912]),
    ],
)
def test_a_sector_of_one_group_is_treated_as_actuar_treats_it(estimator, sector_premiums):
    rating = hierarchical(estimator=estimator)
    assert [row.credibility_premium for row in rating.sectors] == pytest.approx(sector_premiums)
    assert [(row.groups, row.claims) for row in rating.sectors] == [(3, 9), (2, 6), (1, 3)]
    assert ("single_group_sectors" in warnings_of(rating)) == (estimator == "unbiased")


@pytest.mark.parametrize("estimator", ["unbiased", "ohlsson", "iterative"])
def test_where_groups_do_not_differ_within_sectors_the_sectors_are_the_groups(estimator):
    amounts = [10, 12, 11, 50, 51, 90, 14, 9, 15, 58, 55, 80, 9, 13, 8, 47, 50, 97]
    rating = hierarchical(amounts, estimator=estimator)
    assert rating.groups.credibility_premium == pytest.approx(
        [11.293197] * 3 + [51.830110] * 2 + [88.793522], rel=1e-3
    )
    assert "no_group_credibility" in warnings_of(rating)


@pytest.mark.parametrize("method", ["winsorized", "trimmed", "classical", "capped", "auto"])
def test_a_groups_complement_is_its_sectors_premium_under_every_method(method):
    codes, amounts = random_portfolio(0, sigma=0.5)
    amounts = amounts * (1 + 3 * (codes % 3))
    rating = rate(codes, amounts, sectors=codes % 3, hierarchical=True, method=method)
    of_sector = {row.sector: row.credibility_premium for row in rating.sectors}
    assert rating.groups.complement.tolist() == [of_sector[code % 3] for code in range(12)]
    assert rating.totals.premium == pytest.approx(amounts.sum())
    assert_checkable_by_hand(rating)


@pytest.mark.parametrize(
    ("sectors", "code"), [(["x"] * 18, "single_sector"), (GROUPS, "one_group_per_sector")]
)
def test_a_hierarchy_with_a_level_missing_is_the_one_level_model(sectors, code):
    rating = hierarchical(sectors=sectors)
    expected = rate(GROUPS, AMOUNTS, method="classical", collective="credibility")
    assert rating.groups.premium == pytest.approx(expected.groups.premium)
    assert code in warnings_of(rating)


def test_one_row_is_enough_to_place_a_group():
    sparse = hierarchical(sectors=SECTORS[:6] + [None] * 12)
    assert sparse.sectors == hierarchical().sectors


@pytest.mark.parametrize(
    ("sectors", "message"),
    [
        (None, "claims have none"),
        (["y", *SECTORS[1:]], "Group 1 is in two sectors, 'y' and 'x'"),
        ([None if sector == "z" else sector for sector in SECTORS], "Group 6 is in no sector"),
    ],
)
def test_every_group_needs_exactly_one_sector(sectors, message):
    with refused("hierarchical", message):
        hierarchical(sectors=sectors)


def test_the_standard_error_is_the_true_error_at_two_levels():
    rng = np.random.default_rng(0)
    sector_of = np.repeat(np.arange(1000), 4)
    means = rng.normal(100, 3, size=1000)[sector_of] + rng.normal(0, 2, size=sector_of.size)
    codes = np.repeat(np.arange(means.size), 5)
    spec = {"method": "classical", "hierarchical": True, "estimator": "ohlsson"}
    groups = rate(codes, rng.normal(means[codes], 6), sectors=sector_of[codes], **spec).groups
    true_error = np.sqrt(np.mean((groups.credibility_premium - means) ** 2))
    assert groups.standard_error == pytest.approx(true_error, rel=0.05)
