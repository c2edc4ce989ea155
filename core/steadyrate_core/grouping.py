"""Step 2: lay the claims out group by group, sorted within each, with no sort of the whole.

A counting sort places groups of equal size side by side. Each such run is then a matrix whose
rows numpy sorts at once; n claims have fewer than √(2n) distinct group sizes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import sparse

from steadyrate_core.arrays import Floats, Integers, Mask

_BATCH_CLAIMS = 2**16


@dataclass(frozen=True, eq=False)
class GroupedClaims:
    """Groups that have claims. Their order is arbitrary: `codes` says which is which."""

    codes: Integers
    sizes: Integers
    amounts: Floats  # by group, then ascending
    weights: Floats | None
    sectors: Integers | None = None  # a code for each group

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def volumes(self) -> Floats:
        """Each group's claim count, or its total weight."""
        return self.sizes.astype(np.float64) if self.weights is None else self.sum(self.weights)

    @cached_property
    def losses(self) -> Floats:
        return self.sum(self.amounts if self.weights is None else self.amounts * self.weights)

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def count(self, mask: Mask) -> Integers:
        return np.add.reduceat(mask, self.starts, dtype=np.intp)

    def spread(self, values: Floats) -> Floats:
        """A value for each group, repeated for each of its claims."""
        return np.repeat(values, self.sizes)

    def order_statistic(self, ranks: Integers) -> Floats:
        """x(rank) of each group, counting from 1."""
        return self.amounts[self.starts + ranks - 1]

    def batches(self) -> Iterator["GroupedClaims"]:
        """Views of a few whole groups at a time, few enough for their work to stay in cache."""
        marks = np.searchsorted(self.starts, np.arange(0, self.amounts.size, _BATCH_CLAIMS))
        for first, stop in pairwise(np.union1d(marks, [self.sizes.size]).tolist()):
            rows = slice(self.starts[first], self.starts[stop - 1] + self.sizes[stop - 1])
            weights = None if self.weights is None else self.weights[rows]
            yield GroupedClaims(
                self.codes[first:stop], self.sizes[first:stop], self.amounts[rows], weights
            )

    def where(self, keep: Mask) -> Self:
        """Some of the claims. They are still in order, so nothing is sorted again."""
        sizes = self.count(keep)
        left = sizes > 0
        return replace(
            self,
            codes=self.codes[left],
            sizes=sizes[left],
            amounts=self.amounts[keep],
            weights=None if self.weights is None else self.weights[keep],
            sectors=None if self.sectors is None else self.sectors[left],
        )


def group_claims(codes: Integers, amounts: Floats, weights: Floats | None = None) -> GroupedClaims:
    counts = np.bincount(codes)
    present = np.flatnonzero(counts)
    # numpy sorts 16-bit keys in linear time; the few larger groups need no order.
    keys = np.minimum(counts[present], np.iinfo(np.uint16).max).astype(np.uint16)
    by_size = present[np.argsort(keys, kind="stable")]
    sizes = counts[by_size]
    place_of = np.zeros(counts.size, dtype=sparse.get_index_dtype(maxval=codes.size + 1))
    place_of[by_size] = np.arange(by_size.size)

    amounts, rows = _counting_sort(place_of[codes], amounts, by_size.size)
    weights = None if weights is None else weights[rows]
    _sort_within_groups(sizes, amounts, weights)
    return GroupedClaims(by_size, sizes, amounts, weights)


def _counting_sort(keys: Integers, values: Floats, key_count: int) -> tuple[Floats, Integers]:
    """A copy of `values` in the order of their keys, and the row that each came from."""
    # Transposing a sparse matrix with one entry a column is a counting sort, done in C.
    columns = np.arange(keys.size + 1, dtype=keys.dtype)
    matrix = sparse.csc_array((values, keys, columns), shape=(key_count, keys.size)).tocsr()
    return matrix.data, matrix.indices


def _sort_within_groups(sizes: Integers, amounts: Floats, weights: Floats | None) -> None:
    firsts = np.flatnonzero(np.diff(sizes, prepend=0))
    repeats = np.diff(firsts, append=sizes.size)
    start = 0
    for size, groups in zip(sizes[firsts].tolist(), repeats.tolist(), strict=True):
        run = slice(start, start + size * groups)
        start = run.stop
        block = amounts[run].reshape(groups, size)
        if weights is None:
            block.sort(axis=1)
        else:
            # Complex numbers sort by their real part, then by their imaginary part.
            pairs = np.sort(block + 1j * weights[run].reshape(groups, size), axis=1).ravel()
            amounts[run], weights[run] = pairs.real, pairs.imag
