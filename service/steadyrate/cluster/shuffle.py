"""Bringing together the rows that have the same label, in shares that each fit a worker.

A label's hash gives its bucket, and a run of buckets makes a share. Each slice packs one parcel for
each share, so Dask's shuffle moves a few compressed cells where it would move every row.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask.config
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from distributed import Future

from steadyrate.cluster.workers import Workers
from steadyrate_core.arrays import Floats, Integers

BUCKETS = 2**14


def buckets_of(labels: pl.Series) -> Integers:
    return (labels.hash() % BUCKETS).cast(pl.Int32).to_numpy()


def routes_for(loads: Floats, most: float, threads: int) -> Integers:
    """Each bucket's share. Only a bucket that is alone in its share takes it past the `most`."""
    most = min(most, loads.sum() / (2 * threads))
    routes, share, filled = [], 0, 0.0
    for load in loads.tolist():
        if load and filled and filled + load > most:
            share, filled = share + 1, 0.0
        routes.append(share)
        filled += load
    return np.array(routes, dtype=np.int32)


def shuffled(
    workers: Workers,
    step: str,
    frames: list[Future[pl.DataFrame]],
    by: str,
    routes: Integers,
    work: Callable[[pl.DataFrame], Any],
) -> list[Future[Any]]:
    """The `work` on each share that has rows, and else None. It empties `frames`, to free them."""
    parcels = workers.map("pack", partial(_packed, by, routes), frames)
    frames.clear()
    with dask.config.set({"dataframe.shuffle.method": "p2p"}):
        table = dd.from_delayed(parcels, meta=_table([], []), verify_meta=False)
        shares = table.set_index("share", divisions=list(range(routes[-1] + 2))).to_delayed()
    results = workers.compute(partial(_on_share, work), shares)
    del table, shares
    parcels.reverse()
    for _ in workers.shown(step, range(len(parcels))):
        parcels.pop().exception()  # which waits, and fetches nothing
    return results


def _packed(by: str, routes: Integers, frame: pl.DataFrame) -> pd.DataFrame:
    shares = frame.with_columns(share=routes[buckets_of(frame[by])]).partition_by(
        "share", as_dict=True, include_key=False
    )
    # In the older layout a parcel holds its own labels only, and not views of all the slice's.
    parcels = (
        rows.write_ipc(None, compression="lz4", compat_level=pl.CompatLevel.oldest()).getvalue()
        for rows in shares.values()
    )
    return _table([share for (share,) in shares], list(parcels))


def _table(shares: Sequence[int], parcels: Sequence[bytes]) -> pd.DataFrame:
    cells = pd.array(parcels, dtype=pd.ArrowDtype(pa.large_binary()))
    return pd.DataFrame({"share": np.array(shares, dtype=np.int64), "parcel": cells})


def _on_share(work: Callable[[pl.DataFrame], Any], table: pd.DataFrame) -> Any:
    if table.empty:
        return None
    return work(pl.concat(map(pl.read_ipc, table["parcel"]), how="diagonal", rechunk=False))
