"""Finding the values that occur more than once."""

import numpy as np
import polars as pl

_HASHED_AT_ONCE = 2**18


def repeated(values: pl.Series) -> pl.Series:
    """Mark each value that occurs more than once. Nulls are never marked."""
    # A hash table of ten million strings takes a gigabyte; their sorted hashes take 80 MB. Only
    # the values whose hashes collide need comparing.
    filled = values.drop_nulls()
    hashes = np.empty(len(filled), np.uint64)
    for start in range(0, len(filled), _HASHED_AT_ONCE):
        some = slice(start, start + _HASHED_AT_ONCE)
        hashes[some] = filled[some].hash().to_numpy()
    hashes.sort()
    shared = pl.Series(hashes[1:][hashes[1:] == hashes[:-1]])
    if shared.is_empty():
        return pl.repeat(False, len(values), eager=True).alias(values.name)
    suspects = values.set(~values.hash().is_in(shared.implode()), None)
    return suspects.is_duplicated() & suspects.is_not_null()
