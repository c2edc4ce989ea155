"""A claim id may stand once in a folder, as it may in a file."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from distributed import Future

from steadyrate.cluster import shuffle
from steadyrate.cluster.reading import Receipt
from steadyrate.cluster.slices import Slice
from steadyrate.cluster.workers import Workers
from steadyrate.errors import InvalidInputError
from steadyrate.intake import printable, repeated

_SHARE_ROWS = 2**21


def refuse_repeats(
    workers: Workers,
    slices: Sequence[Slice],
    receipts: Sequence[Receipt],
    ids: list[Future[pl.DataFrame]],
) -> None:
    """Each slice has been checked within itself. It empties `ids`, to free them."""
    having = [at for at, receipt in enumerate(receipts) if "claim_id" in receipt.fields]
    placed = workers.map("place", _placed, [ids[at] for at in having], having) if having[1:] else []
    ids.clear()
    if not placed:
        return
    loads = np.full(shuffle.BUCKETS, sum(len(slices[at]) for at in having) / shuffle.BUCKETS)
    routes = shuffle.routes_for(loads, _SHARE_ROWS, workers.threads)
    shares = shuffle.shuffled(workers, "Shuffling claim ids", placed, "claim_id", routes, _repeats)
    if not (found := list(filter(None, workers.results("Checking claim ids", shares)))):
        return

    def place(at: int, index: int) -> str:
        reading = receipts[at].reading  # once rows are skipped, an index no longer tells the row
        return str(slices[at]) if reading and reading.skipped else slices[at].place(index + 1)

    first, second, claim_id, _ = min(found)
    raise InvalidInputError(
        f"The claim id '{printable(claim_id)}' is in both {place(*first)} and {place(*second)} "
        f"({sum(count for *_, count in found):,} such ids in all). A folder may hold a claim id "
        "once. If every row is a claim of its own, set an empty claim_id=."
    )


def _placed(ids: pl.DataFrame, at: int) -> pl.DataFrame:
    return ids.with_row_index("index").with_columns(slice=pl.lit(at, pl.UInt32)).drop_nulls()


def _repeats(ids: pl.DataFrame) -> tuple[tuple[int, ...], tuple[int, ...], str, int] | None:
    """The first two places of the earliest id that repeats, that id, and how many repeat."""
    twice = ids.filter(repeated(ids["claim_id"])).sort("slice", "index")
    if twice.is_empty():
        return None
    places = twice.filter(claim_id=(earliest := twice["claim_id"][0])).select("slice", "index")
    return places.row(0), places.row(1), earliest, twice["claim_id"].n_unique()
