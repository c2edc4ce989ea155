"""Which level of each factor every row has, held so that one pass over the rows serves several.

Factors with few levels are crossed into one table. The rows are added up into its cells once, and
each factor's totals are then a margin of that table. Rows are taken a batch at a time, so that
the work stays in cache and needs no fresh memory.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, combinations_with_replacement, islice
from math import prod
from typing import Self

import numpy as np
import scipy

from steadyrate_core.arrays import Floats, Integers, slices, sums

_MOST_CELLS = 2**15  # a table must stay in cache
_MOST_PAIRED_CELLS = 2**8  # and so must two, crossed with each other
_BATCH_ROWS = 2**17


@dataclass(frozen=True, eq=False)
class Table:
    shape: tuple[int, ...]  # each factor's number of levels
    cells: Integers | None  # each row's; None where the rows are the cells, in order

    @classmethod
    def crossing(cls, codes: Sequence[Integers], shape: Sequence[int]) -> Self:
        cells = codes[0].astype(np.min_scalar_type(-1 - prod(shape)))  # narrow sums are quicker
        for more, size in zip(codes[1:], shape[1:], strict=True):
            cells *= size
            cells += more
        return cls(tuple(shape), cells.astype(np.intp))

    @property
    def size(self) -> int:
        return prod(self.shape)

    def by_cell(self, by_row: Floats) -> Floats:
        return by_row if self.cells is None else sums(self.cells, by_row, self.size)

    def by_row(self, by_cell: Floats, rows: slice = slice(None)) -> Floats:
        # Every cell is in range, and `clip` spares numpy the check.
        return by_cell[rows] if self.cells is None else by_cell.take(self.cells[rows], mode="clip")

    def against(self, other: Self, by_row: Floats) -> Floats:
        """Each of its levels against each of the other's: the total of the rows that have both."""
        if other is self:
            by_cells = np.diag(self.by_cell(by_row))
        else:
            assert self.cells is not None
            assert other.cells is not None
            cells = self.cells * other.size
            cells += other.cells
            by_cells = sums(cells, by_row, self.size * other.size).reshape(self.size, -1)
        by_ours = np.concatenate(list(_margins(by_cells, self.shape)))
        return np.concatenate(list(_margins(by_ours.T, other.shape))).T


def _margins(by_cell: Floats, shape: Sequence[int]) -> Iterator[Floats]:
    """Each factor's totals. The cells run along the first axis."""
    rest = by_cell
    for size in shape[:-1]:
        rest = rest.reshape(size, -1, *by_cell.shape[1:])
        yield rest.sum(axis=1)
        rest = rest.sum(axis=0)
    yield rest


def crossed(join: np.ufunc, by_level: Sequence[Floats]) -> Floats:
    """For each cell of a table, the sum or the product of its levels' values."""
    return reduce(lambda later, first: join.outer(first, later).ravel(), by_level[::-1])


def tables_of(
    codes: Sequence[Integers], sizes: Sequence[int], *, paired: bool = False
) -> list[Table]:
    """Factors keep their order, within tables and across them."""
    tables, first, most = [], 0, _MOST_PAIRED_CELLS if paired else _MOST_CELLS
    for stop in range(1, len(sizes) + 1):
        if stop == len(sizes) or prod(sizes[first : stop + 1]) > most:
            tables.append(Table.crossing(codes[first:stop], sizes[first:stop]))
            first = stop
    return tables


class Design:
    """The cells of all the tables, in half the memory. A batch holds whole groups."""

    def __init__(
        self, codes: Sequence[Integers], tables: Sequence[Table], group_ends: Integers
    ) -> None:
        self._codes, self._shapes = codes, [table.shape for table in tables]
        self._sizes = [size for shape in self._shapes for size in shape]
        self._starts = list(accumulate((table.size for table in tables), initial=0))
        marks = group_ends.searchsorted(np.arange(_BATCH_ROWS, group_ends[-1], _BATCH_ROWS))
        edges = np.union1d(group_ends[marks], [0, group_ends[-1]])
        self.batches = slices(edges.tolist())
        ones = np.ones(np.diff(edges).max() * len(tables))
        self._cells_of_rows = [self._incidence(tables, rows, ones) for rows in self.batches]
        self._rows_of_cells = [matrix.T for matrix in self._cells_of_rows]

    def totals(self, by_row: Floats) -> list[Floats]:
        """For each factor, the total of each level."""
        return self._totals(by_row[rows] for rows in self.batches)

    def on_rows(self, by_level: Sequence[Floats]) -> Floats:
        """Each row's sum of the values of its levels. It is the transpose of `totals`."""
        by_row = np.empty(self.batches[-1].stop)
        for rows, values in zip(self.batches, self._on_rows(by_level), strict=True):
            by_row[rows] = values
        return by_row

    def through_rows(
        self, by_level: Sequence[Floats], work: Callable[[slice, Floats], Floats]
    ) -> list[Floats]:
        """`on_rows`, then some work on each batch, then `totals`."""
        return self._totals(map(work, self.batches, self._on_rows(by_level)))

    def pairs(self, by_row: Floats, factors: int) -> Floats:
        """The first factors' levels against each other: the total of the rows that have both.

        Only what lies above the diagonal is filled in.
        """
        sizes = self._sizes[:factors]
        pairs = np.zeros((sum(sizes), sum(sizes)))
        for rows in self.batches:
            tables = tables_of([each[rows] for each in self._codes[:factors]], sizes, paired=True)
            places = slices(accumulate((sum(table.shape) for table in tables), initial=0))
            placed = zip(tables, places, strict=True)
            for (one, ours), (other, theirs) in combinations_with_replacement(placed, 2):
                if one is not other or len(one.shape) > 1:  # no row has two levels of one factor
                    pairs[ours, theirs] += one.against(other, by_row[rows])
        return np.triu(pairs, 1)

    def _totals(self, by_batch: Iterable[Floats]) -> list[Floats]:
        by_cell = np.zeros(self._starts[-1])
        for matrix, values in zip(self._rows_of_cells, by_batch, strict=True):
            by_cell += np.asarray(matrix @ values)
        return [
            margin
            for shape, cells in zip(self._shapes, slices(self._starts), strict=True)
            for margin in _margins(by_cell[cells], shape)
        ]

    def _on_rows(self, by_level: Sequence[Floats]) -> Iterator[Floats]:
        values = iter(by_level)
        by_table = [crossed(np.add, list(islice(values, len(shape)))) for shape in self._shapes]
        by_cell: Floats = np.concatenate([np.empty(0), *by_table])
        return (np.asarray(matrix @ by_cell) for matrix in self._cells_of_rows)

    def _incidence(
        self, tables: Sequence[Table], rows: slice, ones: Floats
    ) -> "scipy.sparse.csr_array[np.float64]":
        """A 1 for each row's cell in each table, so that scipy visits them all in one pass."""
        height, width = rows.stop - rows.start, len(tables)
        columns = np.empty((height, width), dtype=np.int32)
        for column, table, start in zip(columns.T, tables, self._starts, strict=False):
            assert table.cells is not None
            np.add(table.cells[rows], start, out=column)
        firsts = np.arange(height + 1, dtype=np.int32) * width
        parts = ones[: columns.size], columns.ravel(), firsts
        return scipy.sparse.csr_array(parts, shape=(height, self._starts[-1]))
