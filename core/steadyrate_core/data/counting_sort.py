"""Values in the order of their integer keys, and in any order within a key.

To store a sparse matrix another way is a counting sort, which scipy does in C.
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from steadyrate_core.arrays import Integers, slices
from steadyrate_core.threads import side_by_side

Values = NDArray[Any]

_FEW_VALUES = 10_000
_VALUES_IN_CACHE = 2**21
_KEYS_IN_CACHE = 2**15
_VALUES_A_CHUNK = 2**19
_KEYS_A_RANGE = 2**13
_MOST_RANGES = 2**8
_SAMPLE_EVERY = 1000


def counting_sort(keys: Integers, values: Values) -> tuple[Values, Integers]:
    """A copy of `values` in order, and how many there are of each key."""
    if keys.size < _FEW_VALUES:  # quicker than loading scipy.sparse
        return values[np.argsort(keys, kind="stable")], np.bincount(keys)
    key_count = int(keys.max()) + 1
    keys = keys.astype(scipy.sparse.get_index_dtype(maxval=max(keys.size, key_count)), copy=False)
    if keys.size <= _VALUES_IN_CACHE or key_count <= _KEYS_IN_CACHE:
        return _in_one_pass(keys, values, key_count)
    return _in_two_passes(keys, values, key_count)


def _in_one_pass(keys: Integers, values: Values, key_count: int) -> tuple[Values, Integers]:
    parts = values, keys, np.array([0, keys.size], dtype=keys.dtype)
    by_column = scipy.sparse.csr_array(parts, shape=(1, key_count)).tocsc()
    return by_column.data, np.diff(by_column.indptr)


def _in_two_passes(keys: Integers, values: Values, key_count: int) -> tuple[Values, Integers]:
    """Into ranges of keys, and then within each, so that few places are written to at a time."""
    width = max(_KEYS_A_RANGE, key_count // _MOST_RANGES)
    ranges, keys_within, in_order = _into_ranges(keys, values, width, -(-key_count // width))

    def sort_range(rows: slice) -> Integers:
        return _in_place(keys_within[rows].astype(keys.dtype), in_order[rows], width)

    return in_order, np.concatenate(side_by_side(sort_range, ranges, keys.size))[:key_count]


def _into_ranges(
    keys: Integers, values: Values, width: int, range_count: int
) -> tuple[list[slice], NDArray[np.unsignedinteger[Any]], Values]:
    """Each range's rows, and then by range each key's place within it and each value.

    A chunk at a time, since fresh memory costs more than a copy from memory that is reused.
    """
    chunks = slices(range(0, keys.size + _VALUES_A_CHUNK, _VALUES_A_CHUNK))

    def count(rows: slice) -> Integers:
        return np.bincount(keys[rows] // width, minlength=range_count)

    counts = np.transpose(side_by_side(count, chunks, keys.size))
    starts = counts.cumsum().reshape(counts.shape) - counts  # of each range's run from each chunk
    keys_within, by_range = np.empty_like(keys, np.min_scalar_type(width)), np.empty_like(values)

    def deal(chunk: int) -> None:
        rows = chunks[chunk]
        ranges = keys[rows] // width
        places = ranges, keys[rows] - ranges * width
        entries = scipy.sparse.coo_array((values[rows], places), shape=(range_count, width))
        entries.has_canonical_format = True  # or scipy would add up the values of each key
        dealt = entries.tocsr()
        for start, run in zip(starts[:, chunk], slices(dealt.indptr.tolist()), strict=True):
            to = slice(start, start + run.stop - run.start)
            keys_within[to], by_range[to] = dealt.indices[run], dealt.data[run]

    side_by_side(deal, range(len(chunks)), keys.size)
    return slices([*starts[:, 0].tolist(), keys.size]), keys_within, by_range


def _in_place(keys: Integers, values: Values, key_count: int) -> Integers:
    """Where one key has nearly all the values, as a huge group's has, only the others are moved."""
    sample = np.bincount(keys[::_SAMPLE_EVERY], minlength=key_count)
    commonest = int(sample.argmax())
    if sample[commonest] <= 0.75 * sample.sum():
        values[:], counts = _in_one_pass(keys, values, key_count)
        return counts
    others = np.flatnonzero(keys != commonest)
    in_order, counts = _in_one_pass(keys[others], values[others], key_count)
    counts[commonest] = keys.size - others.size
    first, stop = counts[:commonest].sum(), counts[: commonest + 1].sum()
    outside, gaps = np.r_[:first, stop : keys.size], others[(first <= others) & (others < stop)]
    values[gaps] = values[outside[keys[outside] == commonest]]
    values[outside] = in_order
    return counts
