"""What must hold on any portfolio, tried on seeded random ones."""

import subprocess
import sys

import numpy as np
import pytest

from steadyrate_core import Labels, rate
from tests.core import literal
from tests.core.support import assert_checkable_by_hand, by_group, random_portfolio
from tests.sizes import long

SPECS = [
    {"method": "winsorized", "p": 0.1, "q": 0.2},
    {"method": "winsorized", "variance": "interior", "collective": "credibility"},
    {"method": "trimmed", "p": 0.05, "q": 0.1, "estimator": "iterative"},
    {"method": "classical"},
    {"method": "capped", "cap": {"quantile": 0.9}},
    {"method": "flat"},
]
each_spec = pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec["method"])
each_seed = pytest.mark.parametrize("seed", range(5))


@pytest.mark.parametrize("method", ["winsorized", "trimmed"])
@pytest.mark.parametrize("rule", ["published", "interior"])
@pytest.mark.parametrize(
    ("p", "q"), [(0, 0), (0, 0.05), (0.1, 0.2), (0.25, 0), (0.4, 0.5), (1 / 3, 1 / 7), (0, 0.9)]
)
@pytest.mark.parametrize("seeds", [[0, 1], *long([[2, 3]])], ids=str)
def test_the_fast_path_equals_the_literal_formulas(method, rule, p, q, seeds):
    for seed in seeds:
        codes, amounts = random_portfolio(seed)
        amounts = amounts.round(-2) - 300 if seed % 2 else amounts  # ties, zeros and recoveries
        groups = [amounts[codes == code].tolist() for code in range(codes.max() + 1)]
        rating = rate(codes, amounts, method=method, p=p, q=q, variance=rule)
        variances = [literal.summarise(group, method, p, q, rule)[1] for group in groups]
        assert rating.groups.process_variance == pytest.approx(variances, rel=1e-9, abs=1e-6)
        assert rating.groups.credibility_premium == pytest.approx(
            literal.credibility_premiums(groups, method, p, q, rule), rel=1e-9
        )


def test_groups_too_large_or_many_for_one_batch_are_summarised_as_any_other():
    rng = np.random.default_rng(0)
    sizes = [90_000, 70_000, 90_000, *rng.integers(1, 400, size=500)]
    codes = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    amounts = rng.lognormal(size=codes.size)
    groups = np.split(amounts[np.lexsort((amounts, codes))], np.cumsum(sizes)[:-1])
    expected = [np.minimum(group, group[-1 - group.size // 20]).mean() for group in groups]
    assert rate(codes, amounts).groups.robust_mean == pytest.approx(expected, rel=1e-12)


@each_spec
@each_seed
def test_row_order_changes_not_one_bit(spec, seed):
    codes, amounts = random_portfolio(seed)
    order = np.random.default_rng(seed).permutation(codes.size)
    one, other = rate(codes, amounts, **spec), rate(codes[order], amounts[order], **spec)
    assert one.structural == other.structural
    assert one.groups.premium.tolist() == other.groups.premium.tolist()


@each_spec
@each_seed
def test_renaming_the_groups_changes_no_premium(spec, seed):
    codes, amounts = random_portfolio(seed)
    names = [f"risk {number}" for number in np.random.default_rng(seed).permutation(12)]
    renamed = by_group(rate([names[code] for code in codes], amounts, **spec), "premium")
    expected = rate(codes, amounts, **spec).groups.premium
    assert [renamed[name] for name in names] == pytest.approx(expected, rel=1e-10)


@each_seed
def test_how_labels_are_coded_changes_not_one_bit(seed):
    codes, amounts = random_portfolio(seed, groups=200, largest=6)
    names = np.array([f"g{code}" for code in range(200)])
    order = np.random.default_rng(seed).permutation(200)
    one = rate(Labels(codes, names), amounts)
    other = rate(Labels(np.argsort(order)[codes], names[order]), amounts)
    assert one.structural == other.structural
    assert by_group(one, "premium") == by_group(other, "premium")


@each_spec
@each_seed
def test_premiums_scale_and_shift_with_the_claims(spec, seed):
    codes, amounts = random_portfolio(seed)
    before, after = rate(codes, amounts, **spec), rate(codes, 3.7 * amounts + 500, **spec)
    assert after.groups.premium == pytest.approx(3.7 * before.groups.premium + 500, rel=1e-9)
    assert after.groups.credibility == pytest.approx(before.groups.credibility, rel=1e-8)


@each_spec
@each_seed
def test_credibility_is_a_share_and_the_premiums_collect_the_losses(spec, seed):
    codes, amounts = random_portfolio(seed, sigma=0.5 + seed / 2)
    rating = rate(codes, amounts, **spec)
    assert ((rating.groups.credibility >= 0) & (rating.groups.credibility <= 1)).all()
    assert rating.groups.premium @ rating.groups.claims == pytest.approx(amounts.sum())
    assert_checkable_by_hand(rating)


@pytest.mark.parametrize("method", ["winsorized", "trimmed"])
@each_seed
def test_under_the_interior_rule_clipped_claims_can_move_further_out_unseen(method, seed):
    codes, amounts = random_portfolio(seed)
    pushed = amounts.copy()
    for code in np.flatnonzero(np.bincount(codes) >= 10):
        rows = np.flatnonzero(codes == code)
        pushed[rows[amounts[rows].argmax()]] *= 1e9
        pushed[rows[amounts[rows].argmin()]] -= 1e9
    spec = {"method": method, "p": 0.1, "q": 0.1, "variance": "interior"}
    before, after = rate(codes, amounts, **spec), rate(codes, pushed, **spec)
    assert after.totals.losses > 1000 * before.totals.losses
    assert after.groups.credibility_premium.tolist() == before.groups.credibility_premium.tolist()


@each_spec
def test_amounts_near_a_billion_that_differ_by_units_keep_their_accuracy(spec):
    codes, amounts = random_portfolio(1)
    units = (amounts / 200).round()
    small, large = rate(codes, units, **spec), rate(codes, units + 1e9, **spec)
    assert large.groups.process_variance == pytest.approx(small.groups.process_variance, rel=1e-6)
    assert large.groups.credibility == pytest.approx(small.groups.credibility, rel=1e-6)


def test_the_callers_arrays_are_left_as_they_were():
    codes, amounts = random_portfolio(0)
    codes.flags.writeable = amounts.flags.writeable = False
    assert rate(codes, amounts, weights=amounts, method="capped").totals.claims == codes.size


def test_the_core_loads_neither_the_service_nor_scipys_slow_modules():
    script = "import sys; from steadyrate_core import rate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "steadyrate_core" in loaded
    assert not {"steadyrate", "polars", "scipy.stats", "scipy.integrate"} & set(loaded)
