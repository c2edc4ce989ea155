"""Reading batches a piece at a time: one part of a large batch, or a run of small ones.

One hash covers a whole batch. A part is read alone against a checksum, which was taken while the
whole was seen to match that hash.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import polars as pl

from steadyrate.store import Connection, batch_formats as formats, contents
from steadyrate.store.contents import StoredBatch

Checksums = dict[int, list[str]]
"""Of each part of each large batch, by version."""

POSITION = "position"
"""The column that numbers a portfolio's rows in the order of arrival, with gaps."""
_VERSION_SHIFT, _PART_SHIFT = 32, 18
_MOST_SMALL_BATCHES = 500


@dataclass(frozen=True)
class Piece:
    batches: Sequence[StoredBatch]
    part: int = 0
    checksum: str | None = None
    """Only a part of a large batch has one."""

    @property
    def bounds(self) -> tuple[int, int]:
        """The positions from and before which its rows lie, and no other piece's."""
        first, last = (_start(self.batches[at].version, self.part) for at in (0, -1))
        return first, last + (1 << _PART_SHIFT)

    def read(self, connection: Connection, schema: pl.Schema) -> pl.DataFrame:
        """Its rows, with their `version` and `position`, in those of the columns that it has."""
        if self.checksum is None:
            rows = contents.read(connection, self.batches, schema)
            sizes = np.array([batch.rows for batch in self.batches])
        else:
            [batch] = self.batches
            content = contents.part(connection, batch.portfolio, batch.version, self.part)
            contents.require_match(batch, formats.checksum(content), self.checksum)
            rows = contents.decoded(batch, [content], schema)
            sizes = np.array([rows.height])
        starts = np.array([_start(batch.version, self.part) for batch in self.batches])
        positions = np.repeat(starts - (sizes.cumsum() - sizes), sizes) + np.arange(rows.height)
        return rows.with_columns(pl.Series(POSITION, positions, pl.Int64))


def checksums(connection: Connection, stored: Iterable[StoredBatch]) -> Checksums:
    """Reads every large batch through, and refuses one that does not match its hash."""
    return {
        batch.version: _checksums(connection, batch)
        for batch in stored
        if batch.format == formats.PARQUET
    }


def of(
    stored: Iterable[StoredBatch],
    known: Checksums,
    parts: Mapping[int, Iterable[int]] | None = None,
) -> Iterator[Piece]:
    """In the order of arrival. Of large batches, by default every part."""
    for is_large, alike in groupby(stored, key=lambda batch: batch.format == formats.PARQUET):
        if is_large:
            for batch in alike:
                sums = known[batch.version]
                numbers = range(len(sums)) if parts is None else parts[batch.version]
                yield from (Piece([batch], number, sums[number]) for number in numbers)
        else:
            small = list(alike)
            for start in range(0, len(small), _MOST_SMALL_BATCHES):
                yield Piece(small[start : start + _MOST_SMALL_BATCHES])


def _checksums(connection: Connection, batch: StoredBatch) -> list[str]:
    whole, found = hashlib.sha256(), []
    for content in contents.parts(connection, batch.portfolio, batch.version):
        whole.update(content)
        found.append(formats.checksum(content))
    contents.require_match(batch, whole.hexdigest(), batch.sha256)
    return found


def _start(version: int, part: int) -> int:
    return (version << _VERSION_SHIFT) + (part << _PART_SHIFT)
