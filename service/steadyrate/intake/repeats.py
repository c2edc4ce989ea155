"""Finding the values that occur more than once."""

import numpy as np
import polars as pl

from steadyrate.intake.table import evaluate

_HASH_FROM = 10_000


def repeated(values: pl.Series) -> pl.Series:
    """Mark each value that occurs more than once. Nulls are never marked."""
    if len(values) < _HASH_FROM:
        return _compare(values)

    # A hash table of ten million strings takes a gigabyte; their sorted hashes take 40 MB. Only
    # the few values whose hashes collide need comparing.
    hashes = evaluate(values, pl.first().hash().cast(pl.UInt32, wrap_numerical=True))
    ordered = hashes.sort().to_numpy()
    shared = pl.Series(np.unique(ordered[1:][ordered[1:] == ordered[:-1]]))
    places = evaluate(hashes, pl.first().is_in(shared.implode())).arg_true()
    suspects = values.gather(places)
    marks = np.zeros(len(values), dtype=np.bool_)
    marks[places.to_numpy()] = _compare(suspects).to_numpy()
    return pl.Series(values.name, marks)


def _compare(values: pl.Series) -> pl.Series:
    return values.is_duplicated() & values.is_not_null()
