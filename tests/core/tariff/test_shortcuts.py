"""What makes a large book quick to fit must change none of its figures."""

import numpy as np
import pytest
from scipy import optimize, stats

from steadyrate_core import threads
from steadyrate_core.tariff import design, guides, newton, strengths
from tests.core.books import made_up, relativities
from tests.core.tariff.test_properties import varied


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (design, "_BATCH_ROWS", 50),
        (design, "_MOST_CELLS", 1),
        (design, "_MOST_PAIRED_CELLS", 1),
        (guides, "_CUBE_A_ROW", 0),
        (guides, "_CUBE_A_ROW", 1),
        (strengths, "_FEW_VALUES", 0),
        (threads, "_FEW_VALUES", 0),
    ],
)
@pytest.mark.parametrize("periods", [1, 3])
def test_batches_tables_guides_condensing_and_threads_change_no_rate(
    monkeypatch, module, name, value, periods
):
    book = varied(1) if periods > 1 else made_up(1, groups=400, periods=1)
    usual = book.rate()
    monkeypatch.setattr(module, name, value)
    other = book.rate()
    assert other.tariff.k == usual.tariff.k
    assert other.groups.premium == pytest.approx(usual.groups.premium, rel=1e-9)
    assert relativities(other) == pytest.approx(relativities(usual), rel=1e-9)


def test_the_totals_of_pairs_of_levels_are_those_counted_row_by_row(monkeypatch):
    monkeypatch.setattr(design, "_BATCH_ROWS", 200)
    rng, sizes = np.random.default_rng(0), [2, 3, 7, 11, 12, 300, 400]
    codes, weights = [rng.integers(size, size=500) for size in sizes], rng.random(500)
    rows = design.Design(codes, design.tables_of(codes, sizes), np.arange(1, 501))
    has_level = np.hstack([np.eye(size)[each] for size, each in zip(sizes, codes, strict=True)])
    first_six = has_level[:, :-400]
    assert rows.pairs(weights, 6) == pytest.approx(np.triu(first_six.T * weights @ first_six, 1))


@pytest.mark.parametrize("periods", [1, 3])
def test_nested_factors_and_mods_converge_in_a_few_steps(monkeypatch, periods):
    book, steps, step = made_up(2, groups=1000, periods=periods), [], newton.Newton.step
    book.rows = book.rows.with_columns(district=book.rows["zone"] + book.rows["colour"])
    book.factors += ["district"]
    monkeypatch.setattr(newton.Newton, "step", lambda *args: steps.append(step(*args)) or steps[-1])
    book.rate()
    assert len(steps) <= 5
    assert steps[-1] < 1e-10


@pytest.mark.parametrize("last", [0.1, 3.0, 9.0, strengths.MOST])
def test_the_k_of_many_levels_is_the_most_likely_wherever_the_search_starts(last):
    rng = np.random.default_rng(0)
    expected = rng.lognormal(-1, 1, 30_000)
    actual = rng.poisson(expected * rng.gamma(3, 1 / 3, expected.size))
    best = optimize.minimize_scalar(
        lambda k: -stats.nbinom.logpmf(actual, k, k / (k + expected)).sum(), (2, 4)
    )
    found = strengths.CategoryLosses(actual.astype(float)).k(expected, last)
    assert found == pytest.approx(best.x, rel=1e-5)
