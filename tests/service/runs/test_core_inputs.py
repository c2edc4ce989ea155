import numpy as np
import polars as pl
import pytest

from steadyrate.usecases.runs import core_inputs

MANY = [f"{'policy ' * (n % 4)}{n}" for n in np.random.default_rng(0).zipf(1.2, 5000).tolist()]


@pytest.mark.parametrize("labels", [[], [None], [None, "a"], ["a", None, "", "é", "A"], MANY])
@pytest.mark.parametrize("slots", [0, 1])
def test_every_label_is_encoded_as_itself_even_where_hashes_collide(monkeypatch, labels, slots):
    monkeypatch.setattr(core_inputs, "_SLOTS_A_SAMPLE", slots)
    monkeypatch.setattr(core_inputs, "_BATCH_ROWS", 700)
    encoded = core_inputs.encode(pl.Series(labels, dtype=pl.String))
    assert [[*encoded.names, None][code] for code in encoded.codes] == labels
    assert sorted(encoded.names) == sorted(set(labels) - {None})
