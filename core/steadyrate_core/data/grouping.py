"""Lay the claims out group by group, sorted within each, with no sort of the whole.

A counting sort brings each group together. Groups of equal size then make a matrix whose rows
numpy sorts at once, and n claims have fewer than √(2n) distinct group sizes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from steadyrate_core.arrays import Floats, Integers, Mask, part
from steadyrate_core.data.counting_sort import counting_sort
from steadyrate_core.threads import side_by_side

_BATCH_CLAIMS = 2**17


@dataclass(frozen=True, eq=False)
class GroupedClaims:
    """The groups that have claims, in the order of their codes."""

    codes: Integers
    sizes: Integers
    amounts: Floats  # by group, then ascending
    weights: Floats | None
    lineage: Integers | None = None  # a row for each group: its sector's code in each tier
    periods: Floats | None = None  # only where a method asks for them
    behind: "GroupedClaims | None" = None  # where these are rows' ratios, the claims in those rows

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
        if self.amounts.size <= _BATCH_CLAIMS:
            yield self
            return
        marks = np.searchsorted(self.starts, np.arange(0, self.amounts.size, _BATCH_CLAIMS))
        for first, stop in pairwise(np.union1d(marks, [self.sizes.size]).tolist()):
            rows = slice(self.starts[first], self.starts[stop - 1] + self.sizes[stop - 1])
            yield self._part(slice(first, stop), self.sizes, rows)

    def where(self, keep: Mask) -> Self:
        """Some of the claims. They are still in order, so nothing is sorted again."""
        sizes = self.count(keep)
        return self._part(sizes > 0, sizes, keep)

    def faded(self, decay: float, *, within_groups: bool = False) -> Self:
        """Weighed down by decay ** age. An age counted within its group can never fade it away."""
        if decay == 1:
            return self
        assert self.periods is not None
        latest = np.maximum.reduceat(self.periods, self.starts)
        fades = decay ** ((self.spread(latest) if within_groups else latest.max()) - self.periods)
        return replace(self, weights=fades if self.weights is None else fades * self.weights)

    def _part(self, groups: Mask | slice, sizes: Integers, rows: Mask | slice) -> Self:
        return replace(
            self,
            codes=self.codes[groups],
            sizes=sizes[groups],
            amounts=self.amounts[rows],
            weights=part(self.weights, rows),
            lineage=part(self.lineage, groups),
            periods=part(self.periods, rows),
        )


def group_claims(
    codes: Integers, amounts: Floats, weights: Floats | None = None, periods: Floats | None = None
) -> GroupedClaims:
    if periods is not None:  # the quick way below carries no third column
        order = np.lexsort((periods, *([] if weights is None else [weights]), amounts, codes))
        present, sizes = np.unique(codes, return_counts=True)
        return GroupedClaims(
            present, sizes, amounts[order], part(weights, order), periods=periods[order]
        )
    # As a complex number's imaginary part, a weight travels with its amount and breaks its ties.
    values, counts = counting_sort(codes, amounts if weights is None else amounts + 1j * weights)
    present = np.flatnonzero(counts)
    sizes = counts[present].astype(np.intp)
    _sort_within_groups(values, sizes)
    if weights is None:
        return GroupedClaims(present, sizes, values, None)
    return GroupedClaims(present, sizes, values.real.copy(), values.imag.copy())


def _sort_within_groups(values: NDArray[Any], sizes: Integers) -> None:
    starts = np.cumsum(sizes) - sizes
    # numpy sorts 16-bit keys in linear time, and the few larger groups need no order.
    keys = np.minimum(sizes, np.iinfo(np.uint16).max).astype(np.uint16)
    by_size = np.argsort(keys, kind="stable")

    def sort(peers: Integers) -> None:
        size, firsts = sizes[peers[0]], starts[peers]
        if peers.size == 1:
            values[firsts[0] : firsts[0] + size].sort()
        elif size > 1:
            windows = sliding_window_view(values, size, writeable=True)
            block = windows[firsts]
            block.sort(axis=1)
            windows[firsts] = block

    of_equal_size = np.split(by_size, np.flatnonzero(np.diff(sizes[by_size])) + 1)
    side_by_side(sort, reversed(of_equal_size), values.size)  # so that a huge group begins at once
