"""Against the paper's premium table, literal worked examples, and R's actuar 3.3-2."""

import pytest

from steadyrate_core import Exposures, Spec, rate, rate_claims, sensitivity
from tests.core.support import as_columns, by_group, fund_claims, shared_json, shared_rows

PAPER_DATA = {"basis": "ground_up", "periods": {"from": 2010, "to": 2010}}


def test_the_papers_premium_table_is_reproduced_but_for_two_misprints():
    table = sensitivity(fund_claims("EntityType"), PAPER_DATA)
    ours = {(c.method, c.q): by_group(c.rating, "credibility_premium") for c in table.cells}
    rows = shared_rows("reference/paper-premiums.csv")
    misprints = set()
    for row in rows:
        premium = ours[row["method"], float(row["q"])][row["group"]]
        assert premium == pytest.approx(float(row["computed"]), abs=0.01)
        if abs(premium - float(row["printed"])) > 1:
            misprints.add((row["method"], row["q"], row["group"]))
    assert len(rows) == 72
    assert misprints == {("trimmed", "0.05", "Misc"), ("winsorized", "0.01", "Misc")}


@pytest.mark.parametrize("balance", ["additive", "multiplicative"])
def test_a_balance_collects_the_funds_losses(balance):
    spec = Spec.from_dict(PAPER_DATA | {"q": 0.1, "balance": balance})
    totals = rate_claims(fund_claims("EntityType"), spec).totals
    assert totals.premium == pytest.approx(totals.losses, rel=1e-12)
    assert (totals.credibility_premium, totals.losses) == pytest.approx((26.3e6, 54.6e6), abs=5e4)


def test_every_worked_example_is_reproduced():
    examples = shared_json("reference/worked-examples.json")
    assert examples["cases"]
    for case in examples["cases"]:
        rating = rate(*as_columns(examples["groups"]), **case["spec"])
        for name, value in case["structural"].items():
            assert getattr(rating.structural, name) == pytest.approx(value, rel=1e-9)
        for group, figures in case["groups"].items():
            for name, value in figures.items():
                assert by_group(rating, name)[group] == pytest.approx(value, rel=1e-9)


def rate_as_actuar_did(case):
    spec = {
        "method": "classical",
        "collective": "credibility",
        "estimator": case["estimator"],
        "hierarchical": case["model"] == "hierarchical",
    }
    if case["data"] == "hachemeister.csv":
        rows = shared_rows("data/hachemeister.csv")
        return rate(
            [row["group"] for row in rows],
            [float(row["amount"]) for row in rows],
            weights=[float(row["weight"]) for row in rows],
            sectors=[row["sector"] for row in rows],
            **spec,
        )
    if case["model"] == "frequency":
        rows = shared_rows("data/lgpif-exposures.csv")
        exposures = Exposures(
            [row["group"] for row in rows],
            [int(row["period"]) for row in rows],
            [float(row["exposure"]) for row in rows],
        )
        return rate_claims(fund_claims("EntityType", exposures=exposures), Spec(**spec))
    if spec["hierarchical"]:
        spec |= {"method": "capped", "cap": {"amount": 50_000}}
    claims = fund_claims("PolicyNum" if spec["hierarchical"] else "county")
    return rate_claims(claims, Spec.from_dict(spec | {"basis": "ground_up"}))


@pytest.mark.parametrize("index", range(9))
def test_classical_results_equal_actuars(index):
    case = shared_json("reference/actuar.json")[index]
    rating = rate_as_actuar_did(case)
    frequency = case["model"] == "frequency"
    structural = rating.frequency if frequency else rating.structural
    for name in (
        "collective_premium",
        "process_variance",
        "between_variance",
        "between_sector_variance",
    ):
        expected = pytest.approx(case[name], rel=1e-6) if name in case else None
        assert getattr(structural, name) == expected
    ours = by_group(rating, "frequency" if frequency else "credibility_premium")
    expected = case["credibility_premiums"]
    assert {group: ours[group] for group in expected} == pytest.approx(expected, rel=1e-6)
    sectors = {row.sector: row.credibility_premium for row in rating.sectors or ()}
    assert sectors == pytest.approx(case.get("sector_premiums", {}), rel=1e-6)
