import numpy as np
import pytest

from steadyrate_core import Claims, Exposures, Spec, backtest, rate, rate_claims
from tests.core.books import made_up
from tests.core.support import assert_checkable_by_hand, refused, shared_json

METHOD = {"method": "limited_fluctuation"}
# A thousand claims of mean 1, whose variance is estimated at exactly 3.
AMOUNTS = 1 + np.tile([-1, -1, -1, 3], 250) * np.sqrt(999 / 1000)


def test_the_textbooks_standards_are_reproduced():
    case = shared_json("reference/practice.json")["limited_fluctuation"]
    spec = Spec(**METHOD, standard={name: case[name] for name in ("probability", "tolerance")})
    itemised = rate_claims(
        Claims(["a"] * 1000, AMOUNTS, exposures=Exposures(["a"], None, [9])), spec
    )
    rows = Exposures(
        ["a"] * 1000, range(1000), np.ones(1000), losses=AMOUNTS, claim_counts=np.ones(1000)
    )
    totalled = rate_claims(Claims([], [], exposures=rows), spec)
    standards = {
        "counts": itemised.frequency.full_credibility,
        "severity": itemised.structural.full_credibility,
        "aggregate": totalled.structural.full_credibility,
    }
    # The book rounds z to 1.96, which is 1.00002 times the true one.
    assert standards == pytest.approx({name: case[name] for name in standards}, rel=4e-5)
    assert itemised.structural.cv_squared == pytest.approx(case["cv_squared"])
    assert round(totalled.groups.credibility[0], 2) == case["z_of_1000_claims"]


def test_z_is_the_square_root_of_claims_over_the_standard_up_to_one():
    groups, amounts = ["a"] * 4 + ["b"] * 25, [10] * 4 + [20] * 25
    rating = rate(groups, amounts, **METHOD, standard={"claims": 16}, collective=30)
    assert rating.groups.credibility.tolist() == [0.5, 1]
    assert rating.groups.premium.tolist() == [20, 20]


def test_the_default_standard_is_1082_claims_for_frequency_and_capped_claims_are_balanced():
    book = made_up(0, frequency=20)
    rating = book.rate(**METHOD, cap={"quantile": 0.9})
    groups, overall = rating.groups, rating.totals.claims / rating.totals.exposure
    z = np.sqrt(groups.claims / 1082.217)
    assert groups.frequency == pytest.approx(
        z * groups.claims / groups.exposure + (1 - z) * overall
    )
    assert rating.structural.cv_squared < book.rate(**METHOD).structural.cv_squared / 2
    totals = rating.totals
    assert (totals.premium, totals.pure_premium) == pytest.approx([totals.losses] * 2)
    assert_checkable_by_hand(rating)


def test_on_rows_it_counts_their_claims_and_a_group_with_none_has_no_credibility():
    rating = rate_claims(made_up(0).with_own_losses(), Spec(**METHOD, standard={"claims": 100}))
    assert rating.groups.claims.min() == 0
    assert rating.groups.credibility == pytest.approx(np.sqrt(rating.groups.claims / 100))


def test_it_takes_part_in_backtests():
    specs = [Spec(method="flat"), Spec(**METHOD)]
    result = backtest(made_up(0, frequency=20).stated(), specs, target="exposure")
    assert result.results[0].spec == specs[1]


def test_what_gives_no_standard_is_refused():
    with refused("standard", "probability and tolerance, or else claims"):
        Spec(**METHOD, standard={"probability": 0.9, "claims": 1082})
    with refused("standard.tolerance", "write 0.05"):
        Spec(**METHOD, standard={"probability": 0.9, "tolerance": 5})
    with refused("method", "no claim_count"):
        rate_claims(made_up(0).with_own_losses(claim_counts=None), Spec(**METHOD))
    with refused("standard", "not above 0"):
        rate(["a", "a"], [1, -3], **METHOD)
