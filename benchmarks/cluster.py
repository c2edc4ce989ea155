"""A folder of Parquet files on two workers of 2 GB, beside the same claims in one process."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import steadyrate_core as core
from benchmarks.data import CLAIMS_PER_GROUP, LABEL_PREFIX
from benchmarks.measure import Finding, peak_gigabytes, under
from steadyrate.cluster import local_cluster, rate_folder
from tests.cluster.comparison import largest_gap

_CLAIMS = 100_000_000
_FILE_ROWS = 2_000_000
_LARGEST_GROUP = 0.1


def findings(folder: Path, claims: int = _CLAIMS, method: str = "winsorized") -> Iterator[Finding]:
    files, name = folder / "cluster", f"{claims / 1e6:g}M"
    write(files, claims)
    with local_cluster(2, "2GB") as client:
        first_workers, started = client.nthreads(), time.perf_counter()
        rating = rate_folder(files, client, method=method).rating
        taken, peaks = time.perf_counter() - started, client.run(peak_gigabytes)
    measured = f"{taken:.3g} s; {len(first_workers.keys() - peaks.keys())} workers lost"
    what = f"read, check and rate {name} claims on two workers, {method}"
    yield Finding(what, measured, "none lost", peaks.keys() == first_workers.keys())
    for number, peak in enumerate(peaks.values(), start=1):
        yield under(f"peak memory of worker {number}", peak, 2, "GB")
    gap = largest_gap(rating, _in_one_process(files, claims, method))
    yield Finding(f"largest gap to one process, {name}", f"{gap:.2g}", "under 1e-9", gap < 1e-9)
    shutil.rmtree(files)


def write(folder: Path, claims: int, largest: float = _LARGEST_GROUP) -> None:
    """Ids, text labels and five years, in random order. One group holds the `largest` share."""
    folder.mkdir()
    for number, rows in enumerate(_files(claims, largest)):
        rows.with_columns(
            claim_id="C" + pl.col("claim_id").cast(pl.String).str.zfill(9),
            group=_label(pl.col("group")),
        ).write_parquet(folder / f"part-{number:04}.parquet", compression="snappy")


def _files(claims: int, largest: float) -> Iterator[pl.DataFrame]:
    rng, groups = np.random.default_rng(1), claims // CLAIMS_PER_GROUP
    levels = rng.normal(8, 0.4, groups)
    for start in range(0, claims, _FILE_ROWS):
        rows = min(_FILE_ROWS, claims - start)
        codes = rng.integers(groups, size=rows, dtype=np.int32) * (rng.random(rows) >= largest)
        columns = {
            "claim_id": start + rng.permutation(rows),
            "group": codes,
            "amount": rng.lognormal(levels[codes], 1).round(2),
            "period": rng.integers(2021, 2026, rows, dtype=np.int16),
        }
        yield pl.DataFrame(columns)


def _label(code: pl.Expr) -> pl.Expr:
    return LABEL_PREFIX + code.cast(pl.String).str.zfill(6)


def _in_one_process(folder: Path, claims: int, method: str) -> core.Rating:
    code = pl.col("group").str.strip_prefix(LABEL_PREFIX).cast(pl.Int32)
    rows = pl.scan_parquet(folder).select(code, "amount", "period").collect(engine="streaming")
    names = pl.select(_label(pl.int_range(claims // CLAIMS_PER_GROUP))).to_series().to_list()
    groups = core.Labels(rows["group"].to_numpy(), names)
    return core.rate(groups, rows["amount"], claim_periods=rows["period"], method=method)
