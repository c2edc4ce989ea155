import numpy as np
import polars as pl
import pytest

from steadyrate import label_codes

MANY = [f"{'policy ' * (n % 4)}{n}" for n in np.random.default_rng(0).zipf(1.2, 5000).tolist()]


@pytest.mark.parametrize("labels", [[], [None], [None, "a"], ["a", None, "", "é", "A"], MANY])
@pytest.mark.parametrize("collide", [False, True])
def test_every_label_is_encoded_as_itself_even_where_hashes_collide(monkeypatch, labels, collide):
    if collide:
        monkeypatch.setattr(pl.Series, "hash", lambda text: text.str.len_bytes().fill_null(1))
    encoded = label_codes.encode(pl.Series(labels, dtype=pl.String))
    assert [[*encoded.names, None][code] for code in encoded.codes] == labels
    assert sorted(encoded.names) == sorted(set(labels) - {None})


@pytest.mark.parametrize("slots", [0, 8])
def test_labels_that_share_a_slot_are_told_apart_without_a_cast(monkeypatch, slots):
    monkeypatch.setattr(label_codes, "_SLOTS_A_NAME", slots)
    monkeypatch.setattr(label_codes, "_ROWS_IN_CACHE", 700)
    monkeypatch.delattr(pl, "Enum")
    labels = [None, *MANY]
    encoded = label_codes.encode(pl.Series(labels))
    assert [[*encoded.names, None][code] for code in encoded.codes] == labels
