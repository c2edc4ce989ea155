"""The claims or exposures in force at a version, a piece at a time.

Most rows are the only one of their claim, and stand as they are. A first pass finds the others by
the hashes of their keys, and a second settles those alone, a share at a time.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from steadyrate.frames import columns_in_use, with_all_columns
from steadyrate.schemas.files import BatchKind
from steadyrate.store import batch_formats, contents, pieces
from steadyrate.store.database import Database
from steadyrate.store.pieces import POSITION, Piece
from steadyrate.usecases.data import feeds, sizes, snapshots
from steadyrate.usecases.data.snapshots import Shelf

_KEYS = {"claims": ["claim_id"], "exposures": ["group", "period"]}
_SHARE_ROWS = 500_000
_NO_ROWS = pl.DataFrame(schema={POSITION: pl.Int64})


@dataclass(frozen=True)
class _Source:
    database: Database
    kind: BatchKind
    schema: pl.Schema
    pieces: Sequence[Piece]

    def read(self, piece: Piece, schema: pl.Schema | None = None) -> pl.DataFrame:
        with self.database.read() as connection:
            return piece.read(connection, schema or self.schema)

    def hashes(self, piece: Piece) -> NDArray[np.uint64]:
        """Of each row's key. A claim with no id is its own, so its position will do."""
        key = pl.Schema({name: self.schema[name] for name in _KEYS[self.kind]})
        hashed = pl.struct(key.names()).hash()
        if self.kind == "claims":
            own = pl.col(POSITION).hash()
            hashed = pl.when(pl.col("claim_id").is_null()).then(own).otherwise(hashed)
        return with_all_columns(self.read(piece, key), key).select(hashed).to_series().to_numpy()


@dataclass(frozen=True)
class RowStream:
    """Every piece is checked as it is read, with a connection that is given back at once."""

    source: _Source
    stored_rows: int
    hidden: pl.DataFrame
    """The positions of the rows that are not listed as they stand, in order."""
    added_up: pl.DataFrame
    """Claims that are made of payments, by position."""

    @classmethod
    def at(cls, database: Database, portfolio: str, kind: BatchKind, version: int) -> Self:
        with database.read() as connection:
            shelf = Shelf.at(connection, portfolio, version)
            stored = contents.surviving(shelf.stored, kind)
            count = sum(batch.rows for batch in stored)
            sizes.reserve_for_streaming(count)
            found = list(pieces.of(stored, pieces.checksums(connection, stored)))
        source = _Source(database, kind, snapshots.schema_of(kind, shelf.profile), found)
        shares = _contested(source) if kind != "claims" or shelf.may_restate_claims else []
        hidden, added_up = [_NO_ROWS], [_NO_ROWS]
        while shares:
            rows = pl.concat(map(pl.read_parquet, shares.pop()), how="diagonal")
            settled = feeds.in_force(kind, rows)
            is_paid = feeds.has_payments(settled, rows)
            added_up.append(settled.filter(is_paid))
            standing = settled.filter(~is_paid)
            hidden.append(rows.select(POSITION).join(standing, on=POSITION, how="anti"))
        return cls(source, count, _in_order(hidden), _in_order(added_up))

    def checked_schema(self, *always: str) -> pl.Schema:
        """The columns in which a row in force has a value. Every batch has then been checked."""
        used = {*always, *columns_in_use(self.added_up).columns}
        for _, parts in groupby(self.source.pieces, key=lambda piece: piece.batches[0].version):
            for rows in map(self._rows_in, parts):
                used.update(columns_in_use(rows).columns)
                if used.issuperset(rows.columns):
                    break  # its other parts have the same columns
        every = {**self.source.schema, "version": pl.Int32()}
        return pl.Schema({name: dtype for name, dtype in every.items() if name in used})

    def __iter__(self) -> Iterator[pl.DataFrame]:
        """With each row's `position`."""
        return (rows for rows in map(self._rows_in, self.source.pieces) if rows.height)

    def _rows_in(self, piece: Piece) -> pl.DataFrame:
        rows = feeds.as_they_stand(self.source.read(piece))
        if (hidden := _within(self.hidden, piece)).height:
            rows = rows.join(hidden, on=POSITION, how="anti", maintain_order="left")
        added_up = _within(self.added_up, piece)
        return _in_order([rows, added_up]) if added_up.height else rows


def _contested(source: _Source) -> list[list[bytes]]:
    """The rows that share their key with another, compressed, in shares of whole claims."""
    hashes = [source.hashes(piece) for piece in source.pieces]
    repeats, count = _repeats(hashes)
    if not count:
        return []
    sizes.reserve_for_settling(count, min(count, _SHARE_ROWS))
    shares: list[list[bytes]] = [[] for _ in range(math.ceil(count / _SHARE_ROWS))]
    for piece, own in zip(source.pieces, hashes, strict=True):
        is_repeated = repeats.take(repeats.searchsorted(own), mode="clip") == own
        if is_repeated.any():
            dealt = source.read(piece).with_columns(share=own % len(shares)).filter(is_repeated)
            for some in dealt.partition_by("share"):
                shares[some["share"][0]].append(batch_formats.encode_parquet(some.drop("share")))
    return [share for share in shares if share]


def _repeats(hashes: list[NDArray[np.uint64]]) -> tuple[NDArray[np.uint64], int]:
    """Those that occur more than once, in order, and how many rows have them."""
    ordered = np.concatenate([np.empty(0, np.uint64), *hashes])
    ordered.sort()
    is_again = ordered[1:] == ordered[:-1]
    repeats = ordered[:-1][is_again & np.diff(is_again, prepend=False)]
    return repeats, len(repeats) + int(is_again.sum())


def _in_order(frames: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames, how="diagonal").sort(POSITION)


def _within(ordered: pl.DataFrame, piece: Piece) -> pl.DataFrame:
    start, stop = (ordered[POSITION].search_sorted(bound, "left") for bound in piece.bounds)
    return ordered[start:stop]
