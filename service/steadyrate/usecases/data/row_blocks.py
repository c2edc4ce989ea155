"""Rows in force as small blocks, with a directory that tells which of them a page falls in."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from steadyrate.frames import with_all_columns
from steadyrate.store import batch_formats
from steadyrate.store.pieces import POSITION
from steadyrate.usecases.data.changes import PLACE, Changes

_BLOCK_ROWS = 8000


@dataclass(frozen=True)
class Stretch:
    """Some of the rows in force, or of one group's."""

    start: int
    count: int
    group: str | None = None

    def of(self, rows: pl.DataFrame, *, skipped: int = 0) -> pl.DataFrame:
        wanted = with_all_columns(rows, PLACE).filter(in_group(self.group))
        return wanted.slice(self.start - skipped, self.count)


def in_group(group: str | None) -> pl.Expr:
    return pl.lit(True) if group is None else pl.col("group") == group


def encode(frames: Iterable[pl.DataFrame], *, by_group: bool) -> tuple[bytes, list[bytes]]:
    """The directory, with the place of each block's first row and its count, and the blocks."""
    entries, blocks = [], []
    for rows in _by_group(frames) if by_group else _in_turn(frames):
        entries.append((*rows.select(*PLACE).row(0), rows.height))
        blocks.append(batch_formats.encode_parquet(rows))
    directory = pl.DataFrame(entries, {**PLACE, "rows": pl.Int64}, orient="row")
    return batch_formats.encode_parquet(directory), blocks


def cut(
    directory: bytes, read: Callable[[int], bytes], since: Changes, stretch: Stretch
) -> pl.DataFrame:
    """The stretch as it is after the changes. `read` gives a block by its number."""

    @cache
    def block(number: int) -> pl.DataFrame:
        return pl.read_parquet(read(number)).filter(in_group(stretch.group))

    since = since.where(in_group(stretch.group))
    entries = pl.read_parquet(directory).with_row_index("number")
    if entries.is_empty():
        return stretch.of(since.applied_to(PLACE.to_frame()))
    if stretch.group is not None:
        entries = _of_group(entries, stretch.group)
    numbers, counts = entries["number"].to_list(), entries["rows"].to_numpy().copy()
    if stretch.group is not None:
        # The group starts within this block. That it ends within the last moves no row.
        counts[0] = block(numbers[0]).height

    def places(rows: pl.DataFrame) -> NDArray[np.intp]:
        return np.searchsorted(entries[POSITION][1:], rows[POSITION], side="right")

    np.add.at(counts, places(since.come), 1)
    np.add.at(counts, places(since.gone), -1)
    ends = [stretch.start, stretch.start + stretch.count - 1]
    first, last = counts.cumsum().searchsorted(ends, side="right").clip(max=len(counts) - 1)
    rows = pl.concat(map(block, numbers[first : last + 1]), how="diagonal")
    come = since.come.filter((first <= places(since.come)) & (places(since.come) <= last))
    return stretch.of(Changes(since.gone, come).applied_to(rows), skipped=counts[:first].sum())


def _of_group(entries: pl.DataFrame, group: str) -> pl.DataFrame:
    """The blocks that start with the group, and the one before."""
    before, up_to = (entries["group"] < group).sum(), (entries["group"] <= group).sum()
    return entries[max(int(before) - 1, 0) : max(int(up_to), 1)]


def _in_turn(frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    for frame in frames:
        yield from frame.iter_slices(_BLOCK_ROWS)


def _by_group(frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    rows = pl.concat([PLACE.to_frame(), *frames], how="diagonal")
    # A column at a time, so that the rows are never held twice.
    rows = pl.DataFrame([rows.drop_in_place(name).rechunk() for name in rows.columns])
    # Sorting each label's number with its row's takes a fraction of the time and memory.
    labels = pl.Enum(rows["group"].unique().sort())
    order = rows["group"].cast(labels).to_physical().to_numpy().astype(np.uint64) << 32
    order |= np.arange(rows.height, dtype=np.uint32)
    order.sort()
    for start in range(0, rows.height, _BLOCK_ROWS):
        yield rows[order[start : start + _BLOCK_ROWS].astype(np.uint32)]
