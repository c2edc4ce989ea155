"""The claims that the workers hold, handed to the core: first by slice, and then by group."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from distributed import Future

from steadyrate.cluster import shuffle
from steadyrate.cluster.reading import NUMBERS
from steadyrate.cluster.slices import Slice
from steadyrate.cluster.workers import Workers
from steadyrate.errors import TooLargeError
from steadyrate.intake import printable
from steadyrate.label_codes import encode
from steadyrate_core.arrays import Floats, sums
from steadyrate_core.piecewise.pieces import Piece
from steadyrate_core.piecewise.shares import Share, summarise_share
from steadyrate_core.piecewise.survey import Survey
from steadyrate_core.spec import DATA_FIELDS, OPTIONS, Spec

# What summarising takes at its peak, in bytes, as measured. A worker's own code takes the first.
_RESERVED = 600e6
_BY_CLAIM, _BY_COLUMN = 40, 24
_WITH_COPIES = 1.6  # times that, where claims are weighted, faded, left out or adjusted
_USUAL_SHARE = 300e6


@dataclass(frozen=True)
class HeldClaims:
    """Of each slice that has claims."""

    workers: Workers
    slices: Sequence[Slice]
    fields: Collection[str]
    """Those that have a value in any slice."""
    numbers: list[Future[pl.DataFrame]]
    labels: list[Future[pl.DataFrame]]

    def each(self, step: str, work: Callable[..., Any], *more: Sequence[Any]) -> Iterator[Any]:
        task = partial(_on_piece, self.fields, work)
        futures = self.workers.map("survey", task, self.numbers, *more)
        return self.workers.results(step, futures, self.slices)

    def summarise(self, survey: Survey) -> tuple[list[Share], pl.DataFrame]:
        """With every group's label, whether it is rated or not. The claims are then let go."""
        workers, room = self.workers, self.workers.memory - _RESERVED
        per_claim = _BY_CLAIM + _BY_COLUMN * sum(name in self.fields for name in NUMBERS)
        weighing = workers.map("weigh", partial(_loads, per_claim), self.labels)
        loads = sum(workers.results("Sizing the groups", weighing), np.zeros(shuffle.BUCKETS))
        if survey.weighted or _copies_claims(survey.spec):
            loads *= _WITH_COPIES
        if loads.max() > room:
            raise self._too_large(int(loads.argmax()), loads.max() + _RESERVED)
        routes = shuffle.routes_for(loads, min(_USUAL_SHARE, room / 2), workers.threads)

        claims = workers.map("join", pl.DataFrame.hstack, self.numbers, self.labels)
        self.numbers.clear()
        self.labels.clear()
        work = partial(_summarised, self.fields, survey)
        futures = shuffle.shuffled(workers, "Shuffling by group", claims, "group", routes, work)
        shares, labels = zip(*filter(None, workers.results("Summarising", futures)), strict=True)
        return list(filter(None, shares)), pl.concat(labels)

    def _too_large(self, bucket: int, needed: float) -> TooLargeError:
        futures = self.workers.map("count", partial(_sizes, bucket), self.labels)
        sizes = sum(self.workers.results("Finding the largest", futures), Counter[str]())
        [(group, size)] = sizes.most_common(1)
        return TooLargeError(
            f"Group '{printable(group)}' has {size:,} claims, which one worker must hold at once. "
            f"That takes about {needed / 1e9:.1f} GB for each thread, and there is "
            f"{self.workers.memory / 1e9:.1f} GB. Give the workers more, or split the group."
        )


def _piece(fields: Collection[str], claims: pl.DataFrame) -> Piece:
    def column(name: str) -> Floats:
        values = claims.get_column(name, default=None)
        return np.full(len(claims), np.nan) if values is None else values.cast(float).to_numpy()

    amount, *optional = NUMBERS
    return Piece(column(amount), *(column(name) if name in fields else None for name in optional))


def _on_piece(
    fields: Collection[str], work: Callable[..., Any], numbers: pl.DataFrame, *more: Any
) -> Any:
    return work(_piece(fields, numbers), *more)


def _copies_claims(spec: Spec) -> bool:
    return any(getattr(spec, name) != OPTIONS[name].usual for name in ("decay", *DATA_FIELDS))


def _loads(per_claim: int, labels: pl.DataFrame) -> Floats:
    """The memory that each bucket's claims will take."""
    lengths = labels.select(pl.sum_horizontal(pl.all().str.len_bytes())).to_series().to_numpy()
    loads = lengths + np.float64(per_claim + _BY_COLUMN * labels.width)
    return sums(shuffle.buckets_of(labels["group"]), loads, shuffle.BUCKETS)


def _sizes(bucket: int, labels: pl.DataFrame) -> Counter[str]:
    groups = labels["group"].filter(shuffle.buckets_of(labels["group"]) == bucket)
    return Counter(dict(groups.value_counts().iter_rows()))


def _summarised(
    fields: Collection[str], survey: Survey, claims: pl.DataFrame
) -> tuple[Share | None, pl.DataFrame]:
    groups, sectors = encode(claims["group"]), None
    if survey.spec.hierarchical and "sector" in fields:
        sectors = encode(claims.get_column("sector", default=claims["group"].clear(len(claims))))
    share = summarise_share(survey, _piece(fields, claims), groups, sectors)
    return share, pl.DataFrame({"group": list(groups.names)})
