"""Where a portfolio's claim ids are stated, found without reading its batches.

The index is a row of extracts, each for a span of versions, whose entries are dealt into blocks by
the hash of the id. It lags behind the batches: a look-up reads those that it does not reach, and
adds them once they are many. Spans of like size are merged, so there are only ever a few.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import TypeAdapter

from steadyrate import budget
from steadyrate.store import Connection, contents, extracts, pieces
from steadyrate.store.database import Database
from steadyrate.store.extracts import HEAD, Draft, Extract

_NAME = "claim ids"
_ENTRY = np.dtype([("hash", "<u8"), ("version", "<u4"), ("part", "<u2"), ("void", "?")])
_COLUMNS = pl.Schema({"claim_id": pl.String(), "void": pl.Boolean()})
_HEAD = TypeAdapter(tuple[dict[int, int], pieces.Checksums])
_BLOCK_ENTRIES, _MOST_BLOCKS = 1000, 30_000
# Batches that the index does not reach yet are read, until they are this many or this long.
_MOST_BATCHES_READ, _MOST_ROWS_READ = 20, 2000
_MEMORY_PER_ENTRY = 50
# For a few ids numpy is the quicker, and for many it sorts every entry.
_FEW_IDS = 20


@dataclass(frozen=True)
class Mentions:
    """Rows that have a claim id, reversed ones too.

    An id is known by 64 bits, so about one in a million million is taken for another.
    """

    entries: NDArray[np.void]
    """Those of one id are in the order of arrival."""
    reversals: dict[int, int]
    checksums: pieces.Checksums

    @classmethod
    def joined(cls, spans: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([span.entries for span in spans]),
            {batch: by for span in spans for batch, by in span.reversals.items()},
            {batch: sums for span in spans for batch, sums in span.checksums.items()},
        )

    def of(self, hashes: NDArray[np.uint64]) -> Self:
        own = self.entries["hash"]
        if len(hashes) <= _FEW_IDS:
            return self._where(np.isin(own, hashes))
        return self._where(pl.Series(own).is_in(pl.Series(hashes).implode()).to_numpy())

    def surviving(self, version: int) -> Self:
        gone = [batch for batch, by in self.reversals.items() if by <= version]
        versions = self.entries["version"]
        return self._where((versions <= version) & ~np.isin(versions, gone))

    def in_batch(self, version: int) -> Self:
        return self._where(self.entries["version"] == version)

    def include(self, ids: pl.Series) -> NDArray[np.bool_]:
        return np.isin(_hashes(ids), self.entries["hash"])

    def count_in_force(self) -> int:
        """How many ids are stated, and not last by a void."""
        newest_first = self.entries[::-1]
        _, last = np.unique(newest_first["hash"], return_index=True)
        return int(np.count_nonzero(~newest_first["void"][last]))

    def parts(self) -> dict[int, list[int]]:
        """By version, in the order of arrival."""
        found: dict[int, list[int]] = {}
        for version, part in np.unique(self.entries[["version", "part"]]).tolist():
            found.setdefault(version, []).append(part)
        return found

    def _where(self, chosen: NDArray[np.bool_]) -> Self:
        return type(self)(self.entries[chosen], self.reversals, self.checksums)


def look_up(database: Database, portfolio: str, version: int, ids: pl.Series) -> Mentions:
    """Of these ids, up to this version at least. The first call after a large batch indexes it."""
    wanted = _hashes(ids)
    with database.snapshot() as connection:
        seen = extracts.listed(connection, portfolio, _NAME)
        try:
            found, draft, kept = _search(connection, portfolio, version, wanted, _chain(seen))
        except extracts.DamagedError:
            found, draft, kept = _search(connection, portfolio, version, wanted, [])
    if draft:
        extracts.keep(database, draft, seen=seen, dropped={*seen} - {*kept}, mark=_hash_mark())
    return found


def _search(
    connection: Connection,
    portfolio: str,
    version: int,
    wanted: NDArray[np.uint64],
    spans: list[Extract],
) -> tuple[Mentions, Draft | None, list[Extract]]:
    """What was found, a span to add if it is time for one, and those that would precede it."""
    found = [_read(connection, span, np.unique(wanted % span.size).tolist()) for span in spans]
    recent = contents.listing(connection, portfolio, _reach(spans) + 1, version)
    new = _mentions_in(connection, recent)
    among = Mentions.joined([some.of(wanted) for some in (*found, new)])
    if len(recent) <= _MOST_BATCHES_READ and sum(batch.rows for batch in recent) <= _MOST_ROWS_READ:
        return among, None, spans
    while spans and spans[-1].size <= 2 * _size(new):
        *spans, last = spans
        budget.reserve(_NAME, (last.size + _size(new)) * _BLOCK_ENTRIES * _MEMORY_PER_ENTRY)
        new = Mentions.joined([_read(connection, last, range(last.size)), new])
    return (
        among,
        _draft(Extract(portfolio, _NAME, _reach(spans) + 1, version, _size(new)), new),
        spans,
    )


def _chain(stored: Iterable[Extract]) -> list[Extract]:
    """Those that follow one another from the first version."""
    spans: list[Extract] = []
    for span in sorted(stored):
        if span.first == _reach(spans) + 1 and span.size > 0:
            spans.append(span)
    return spans


def _reach(spans: Sequence[Extract]) -> int:
    return spans[-1].last if spans else 0


def _read(connection: Connection, span: Extract, numbers: Iterable[int]) -> Mentions:
    head, *blocks = extracts.read(connection, span, [HEAD, *numbers], _hash_mark())
    return Mentions(np.frombuffer(b"".join(blocks), _ENTRY), *_HEAD.validate_json(head))


def _mentions_in(connection: Connection, stored: Sequence[contents.StoredBatch]) -> Mentions:
    of_claims = [batch for batch in stored if batch.kind == "claims"]
    count = sum(batch.rows for batch in of_claims)
    budget.reserve(_NAME, count * _MEMORY_PER_ENTRY)
    checksums = pieces.checksums(connection, of_claims)
    entries, filled = np.empty(count, _ENTRY), 0
    for piece in pieces.of(of_claims, checksums):
        rows = piece.read(connection, _COLUMNS)
        if "claim_id" not in rows:
            continue
        rows = rows.drop_nulls("claim_id") if rows["claim_id"].has_nulls() else rows
        new = entries[filled : (filled := filled + rows.height)]
        new["hash"], new["version"] = _hashes(rows["claim_id"]), rows["version"].to_numpy()
        new["part"] = piece.part
        new["void"] = rows["void"].fill_null(False).to_numpy() if "void" in rows else False
    return Mentions(entries[:filled], contents.reversals(stored), checksums)


def _size(mentions: Mentions) -> int:
    return min(math.ceil(len(mentions.entries) / _BLOCK_ENTRIES) or 1, _MOST_BLOCKS)


def _draft(span: Extract, mentions: Mentions) -> Draft:
    numbers = (mentions.entries["hash"] % span.size).astype(np.uint16)
    ends = np.bincount(numbers, minlength=span.size).cumsum()
    dealt = np.split(np.argsort(numbers, kind="stable"), ends[:-1])
    head = _HEAD.dump_json((mentions.reversals, mentions.checksums))
    return Draft(span, head, [mentions.entries.take(some).tobytes() for some in dealt])


def _hashes(ids: pl.Series) -> NDArray[np.uint64]:
    return ids.hash().to_numpy()


@cache
def _hash_mark() -> str:
    """Polars may change its hash in a release."""
    return _hashes(pl.Series(["short", "an id of some length " * 20])).tobytes().hex()
