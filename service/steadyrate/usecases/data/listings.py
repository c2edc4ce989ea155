"""Any stretch of the rows in force, at a cost that does not grow with the portfolio.

The first page of a large portfolio puts all its rows into blocks, and keeps those as an extract
that spans just that version. Nearby versions are served from the same blocks and their changes
since, which are kept as extracts that span from the one version to the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from steadyrate.schemas.files import BatchKind
from steadyrate.store import extracts
from steadyrate.store.database import Database
from steadyrate.store.extracts import HEAD, Draft, Extract
from steadyrate.usecases.data import changes, row_blocks, sizes
from steadyrate.usecases.data.changes import Changes
from steadyrate.usecases.data.row_blocks import Stretch
from steadyrate.usecases.data.snapshots import Shelf
from steadyrate.usecases.data.streams import RowStream

# A portfolio within both of these is simply read.
_FEW_BATCHES, _FEW_ROWS = 200, 20_000
_KEPT_LISTS, _KEPT_CHANGES = 3, 8


@dataclass(frozen=True)
class Listing:
    database: Database
    portfolio: str
    kind: BatchKind
    version: int
    stretch: Stretch

    def rows(self) -> pl.DataFrame:
        with self.database.read() as connection:
            seen = extracts.listed(connection, self.portfolio, self._name)
        usable = [extract for extract in seen if _list_of(extract) in seen]
        try:
            for known in sorted(usable, key=lambda extract: abs(extract.last - self.version)):
                if since := self._changes(known, seen):
                    read = partial(self._read, _list_of(known))
                    return row_blocks.cut(read(HEAD), read, since, self.stretch)
        except extracts.DamagedError:
            usable = []
        if (rows := self._if_few()) is not None:
            return self.stretch.of(rows)
        kept = [extract for extract in usable if extract == _list_of(extract)][1 - _KEPT_LISTS :]
        return self._anew(seen, dropped=[old for old in seen if _list_of(old) not in kept])

    @property
    def _name(self) -> str:
        return self.kind if self.stretch.group is None else f"{self.kind} by group"

    def _read(self, extract: Extract, number: int) -> bytes:
        with self.database.read() as connection:
            return extracts.read(connection, extract, [number])[0]

    def _changes(self, known: Extract, seen: Sequence[Extract]) -> Changes | None:
        """From the list that `known` rests on to this version. None where they are too many."""
        since = Changes() if known == _list_of(known) else Changes.decode(self._read(known, HEAD))
        if known.last == self.version:
            return since
        step = changes.between(self.database, self.portfolio, self.kind, known.last, self.version)
        if step is None or not (since := since.then(step)).are_few:
            return None
        dropped = [old for old in seen if old != _list_of(old)][: 1 - _KEPT_CHANGES]
        draft = Draft(known._replace(last=self.version), since.encode())
        extracts.keep(self.database, draft, seen=seen, dropped=dropped)
        return since

    def _if_few(self) -> pl.DataFrame | None:
        if self.version > _FEW_BATCHES:
            return None
        with self.database.read() as connection:
            shelf = Shelf.at(connection, self.portfolio, self.version)
            count = sum(batch.rows for batch in shelf.stored if batch.kind == self.kind)
            return shelf.in_force(self.kind) if count <= _FEW_ROWS else None

    def _anew(self, seen: Sequence[Extract], dropped: Sequence[Extract]) -> pl.DataFrame:
        by_group = self.stretch.group is not None
        stream = RowStream.at(self.database, self.portfolio, self.kind, self.version)
        sizes.reserve_for_listing(
            stream.stored_rows * len(stream.checked_schema()), by_group=by_group
        )
        directory, blocks = row_blocks.encode(stream, by_group=by_group)
        extract = Extract(self.portfolio, self._name, self.version, self.version, len(blocks))
        extracts.keep(self.database, Draft(extract, directory, blocks), seen=seen, dropped=dropped)
        return row_blocks.cut(directory, blocks.__getitem__, Changes(), self.stretch)


def _list_of(extract: Extract) -> Extract:
    return extract._replace(last=extract.first)
