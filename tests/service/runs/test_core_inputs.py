import numpy as np
import polars as pl
import pytest

from steadyrate.usecases.runs import core_inputs

MANY = [f"{'policy ' * (n % 4)}{n}" for n in np.random.default_rng(0).zipf(1.2, 5000).tolist()]


@pytest.mark.parametrize("labels", [[], [None], [None, "a"], ["a", None, "", "é", "A"], MANY])
@pytest.mark.parametrize("collide", [False, True])
def test_every_label_is_encoded_as_itself_even_where_hashes_collide(monkeypatch, labels, collide):
    if collide:
        monkeypatch.setattr(pl.Series, "hash", lambda text: text.str.len_bytes().fill_null(1))
    encoded = core_inputs.encode(pl.Series(labels, dtype=pl.String))
    assert [[*encoded.names, None][code] for code in encoded.codes] == labels
    assert sorted(encoded.names) == sorted(set(labels) - {None})
