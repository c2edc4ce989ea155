"""Rows that come a piece at a time, as one file."""

import io
from collections.abc import Iterable, Iterator
from itertools import islice

import polars as pl

from steadyrate import export


def csv_chunks(schema: pl.Schema, frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    yield from export.csv_chunks(pl.DataFrame(schema=schema))
    for frame in frames:
        yield from islice(export.csv_chunks(frame), 1, None)  # its first chunk is the header


def parquet_chunks(schema: pl.Schema, frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    """A row group for each frame, with every value as it is."""
    import pyarrow.parquet as pq  # slow to load, and the command never needs it

    def written() -> bytes:
        chunk = output.getvalue()
        output.seek(0)
        output.truncate()
        return chunk

    output, columns = io.BytesIO(), pl.DataFrame(schema=schema).to_arrow().schema
    with pq.ParquetWriter(output, columns, compression="zstd") as writer:
        for frame in frames:
            writer.write_table(frame.to_arrow())
            yield written()
    yield written()
