import numpy as np
import pytest

from steadyrate_core.arrays import quantile, ranked


@pytest.mark.parametrize(
    "values",
    [
        [2021.0, 2024, 2021, 2022, 2024],
        [-1, 1, 1, -1],
        [0.5, 1.5, 0.5, 0.25],
        [1e-20, 0, -1, 0],
        [1.0, np.nan, 2, np.nan],
        [-1e308, 1e308],
        [2**62 + 1, 2**62, 2**62 + 1],
        [-(2**63), 2**63 - 1],
        np.uint64([2**63 + 1, 2**63, 2**63 + 1]),
        np.int8([-100, 100] * 200),
        [],
    ],
)
def test_values_are_ranked_as_a_sort_would_rank_them(values):
    values = np.asarray(values)
    for found, expected in zip(ranked(values), np.unique(values, return_inverse=True), strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("size", [1, 2, 101, 5000])
def test_a_quantile_is_numpys_to_the_last_bit(size):
    rng = np.random.default_rng(size)
    for values in (rng.normal(size=size), rng.integers(5, size=size) / 3):
        values.flags.writeable = False
        for level in (0, 0.5, 0.8, 0.95, 0.99, 1 - 1e-16, *rng.random(20)):
            assert quantile(values, level) == np.quantile(values, level)
