"""The bytes that a batch is kept as. Both formats are released, and must always be readable."""

import hashlib
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

PARQUET = "parquet"
JSON_LINES = "jsonl"

# A Parquet file costs most of a millisecond to open however small it is, while the lines of any
# number of small batches are read in one pass.
_MOST_LINES = 500
# Whoever wants one row reads its whole part. Release 1.0.0 wrote parts of 250,000.
_PART_ROWS = 62_500


@dataclass(frozen=True)
class EncodedBatch:
    format: str
    parts: list[bytes]
    sha256: str


def encode(frame: pl.DataFrame) -> EncodedBatch:
    if frame.height <= _MOST_LINES:
        name, parts = JSON_LINES, [frame.write_ndjson().encode()]
    else:
        name, parts = PARQUET, [encode_parquet(rows) for rows in frame.iter_slices(_PART_ROWS)]
    return EncodedBatch(name, parts, sha256(parts))


def encode_reversal(version: int) -> EncodedBatch:
    """One line that names the batch, so that hashes cover which one is reversed."""
    return encode(pl.DataFrame({"reverses": [version]}))


def decode_reversal(line: bytes) -> int:
    return int(json.loads(line)["reverses"])


def sha256(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def checksum(*contents: bytes) -> str:
    """For what no event seals. It takes half the time of SHA-256 on many processors."""
    digest = hashlib.blake2b(digest_size=16)
    for content in contents:
        digest.update(content)
    return digest.hexdigest()


def decode_lines(parts: Iterable[bytes], schema: pl.Schema) -> pl.DataFrame:
    return pl.read_ndjson(b"".join(parts), schema=schema)


def decode_parquet(parts: list[bytes], schema: pl.Schema) -> pl.DataFrame:
    """Parts of one batch, in those columns of the schema that it has."""
    scan = pl.scan_parquet(parts)
    if names := [name for name in scan.collect_schema() if name in schema]:
        return scan.select(names).collect()
    return pl.DataFrame(height=scan.select(pl.len()).collect().item())


def encode_parquet(rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    rows.write_parquet(buffer, compression="zstd", compression_level=1, statistics=False)
    return buffer.getvalue()
