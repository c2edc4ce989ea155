"""Long columns of text, listed and numbered by their hashes: several times as quick as a cast."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from steadyrate_core import Labels
from steadyrate_core.data.labels import MISSING

_SLOTS_A_NAME = 8
_ROWS_IN_CACHE = 2**17


def distinct_by_hash(text: pl.Series) -> pl.Series:
    """Sorted. Of two whose hashes collide, one is lost."""
    return _distinct(text, text.hash())


def encode(text: pl.Series) -> Labels:
    """Every row is checked against its name, so hashes that collide only cost time."""
    hashes = text.hash()
    names = _distinct(text, hashes)
    codes = _places(hashes, names.hash())
    is_right = pl.lit(names).gather("code").eq_missing(pl.col("text")).all()
    if not pl.LazyFrame({"code": codes, "text": text}).select(is_right).collect().item():
        names = text.unique().drop_nulls().sort()
        codes = text.cast(pl.Enum(names)).to_physical().cast(pl.Int32)
    return Labels(codes.fill_null(MISSING).to_numpy(), names.to_numpy())


def _distinct(text: pl.Series, hashes: pl.Series) -> pl.Series:
    return text.gather(hashes.arg_unique()).drop_nulls().sort()


def _places(sought: pl.Series, known: pl.Series) -> pl.Series:
    """Where each hash stands among the known ones, or null. Most are found at the first look."""
    places = np.arange(len(known), dtype=np.int32)
    if known.is_empty():
        return pl.Series(places).clear(len(sought))
    keys, found, missed = _bits(known), np.empty(len(sought), np.int32), np.empty(len(sought), bool)
    table = np.zeros(2 ** (_SLOTS_A_NAME * keys.size).bit_length(), np.int32)
    table[keys & (table.size - 1)] = places
    for start in range(0, len(sought), _ROWS_IN_CACHE):
        rows = slice(start, start + _ROWS_IN_CACHE)
        some = _bits(sought[rows])
        found[rows] = table.take(some & (table.size - 1))
        missed[rows] = keys.take(found[rows]) != some
    others = np.flatnonzero(missed)
    joined = sought.gather(others).replace_strict(known, places, default=None)
    return pl.Series(found).scatter(others, joined)


def _bits(hashes: pl.Series) -> NDArray[np.int64]:
    return hashes.to_numpy().astype(np.int64)
