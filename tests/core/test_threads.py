import numpy as np
import pytest

from steadyrate_core import rate, threads
from steadyrate_core.data import counting_sort, grouping
from tests.core.support import refused


def use_threads(monkeypatch):
    monkeypatch.setattr(threads, "_FEW_VALUES", 0)
    monkeypatch.setattr(grouping, "_BATCH_CLAIMS", 1000)
    monkeypatch.setattr(counting_sort, "_VALUES_A_CHUNK", 3000)
    for name in ("_VALUES_IN_CACHE", "_KEYS_IN_CACHE", "_KEYS_A_RANGE"):
        monkeypatch.setattr(counting_sort, name, 64)


@pytest.mark.parametrize("method", ["winsorized", "capped"])
def test_threads_change_no_digit_of_any_premium(monkeypatch, method):
    rng = np.random.default_rng(0)
    groups = rng.integers(500, size=20_000)
    amounts = rng.lognormal(groups / 500)
    alone = rate(groups, amounts, method=method)
    use_threads(monkeypatch)
    assert np.array_equal(rate(groups, amounts, method=method).groups.premium, alone.groups.premium)


@pytest.mark.filterwarnings("error")
def test_overflow_in_a_thread_is_refused_and_not_warned_of(monkeypatch):
    use_threads(monkeypatch)
    with refused("amounts", "overflow"):
        rate(["a", "a", "b", "b"], [1e300, 1, 2, 3], method="classical")
