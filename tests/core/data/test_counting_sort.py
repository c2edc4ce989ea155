import numpy as np
import pytest

from steadyrate_core import threads
from steadyrate_core.data import counting_sort as sorting

SIZE = 30_000


def one_huge(rng, key, share):
    return np.where(rng.random(SIZE) < share, key, rng.integers(1000, size=SIZE))


SHAPES = {
    "even": lambda rng: rng.integers(1000, size=SIZE),
    "empty ranges": lambda rng: rng.choice([3, 4, 500, 999], SIZE),
    "in order": lambda rng: np.arange(SIZE) // 30,
    "first is huge": lambda rng: one_huge(rng, 0, 0.5),
    "a middle one is huge": lambda rng: one_huge(rng, 540, 0.9),
    "last is huge": lambda rng: one_huge(rng, 999, 0.5),
    "one key": lambda rng: np.full(SIZE, 999),
}


@pytest.mark.parametrize(("kind", "chunk"), [(float, 7000), (complex, SIZE // 2)])
@pytest.mark.parametrize("shape", SHAPES)
def test_in_two_passes_every_value_stays_with_its_key(monkeypatch, shape, kind, chunk):
    for name in ("_VALUES_IN_CACHE", "_KEYS_IN_CACHE", "_KEYS_A_RANGE"):
        monkeypatch.setattr(sorting, name, 64)
    monkeypatch.setattr(sorting, "_VALUES_A_CHUNK", chunk)
    monkeypatch.setattr(threads, "_FEW_VALUES", 0)
    keys, rows = SHAPES[shape](np.random.default_rng(0)), np.arange(SIZE).astype(kind)
    keys.flags.writeable = rows.flags.writeable = False
    in_order, counts = sorting.counting_sort(keys, rows)
    assert np.array_equal(np.sort(in_order), rows)
    assert np.array_equal(keys[in_order.real.astype(int)], np.sort(keys))
    assert np.array_equal(counts, np.bincount(keys))
