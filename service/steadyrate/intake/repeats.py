"""Finding the values that occur more than once."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from steadyrate_core.threads import side_by_side

_HASHED_AT_ONCE = 2**18


def repeated(values: pl.Series) -> pl.Series:
    """Mark each value that occurs more than once. Nulls are never marked."""
    # A hash table of ten million strings takes a gigabyte; their sorted hashes take 80 MB. Only
    # the values whose hashes collide need comparing.
    hashes = _sorted_hashes(values.drop_nulls())
    shared = pl.Series(hashes[1:][hashes[1:] == hashes[:-1]])
    if shared.is_empty():
        return pl.repeat(False, len(values), eager=True).alias(values.name)
    suspects = values.set(~values.hash().is_in(shared.implode()), None)
    return suspects.is_duplicated() & suspects.is_not_null()


def _sorted_hashes(values: pl.Series) -> NDArray[np.uint64]:
    hashes, half = np.empty(len(values), np.uint64), len(values) // 2

    def fill(start: int) -> None:
        some = slice(start, start + _HASHED_AT_ONCE)
        hashes[some] = values[some].hash().to_numpy()

    side_by_side(fill, range(0, hashes.size, _HASHED_AT_ONCE), hashes.size)
    if half:
        hashes.partition(half)
        side_by_side(np.ndarray.sort, (hashes[:half], hashes[half:]), hashes.size)
    return hashes
