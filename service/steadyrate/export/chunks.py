"""A table as CSV or Parquet, written a few rows at a time."""

import io
from collections.abc import Iterable, Iterator

import polars as pl

from steadyrate import formulas

_CHUNK_ROWS = 100_000


def premiums_csv(frame: pl.DataFrame) -> bytes:
    return b"".join(csv_chunks(frame.schema, frame.iter_slices(_CHUNK_ROWS)))


def csv_chunks(schema: pl.Schema, frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    """Write a table as UTF-8 CSV, with an apostrophe before text that would run as a formula."""
    text = pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String)
    yield schema.to_frame().write_csv().encode()
    for rows in frames:
        defused = rows.with_columns(formulas.defused(text))
        yield defused.write_csv(include_header=False).encode()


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
