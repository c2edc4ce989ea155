"""The bytes that a batch is kept as. Both formats are released, and must always be readable."""

import hashlib
import io
import json
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

PARQUET = "parquet"
JSON_LINES = "jsonl"

# A Parquet file costs most of a millisecond to open however small it is, while the lines of any
# number of small batches are read in one pass.
_MOST_LINES = 500
# Whoever wants one row reads its whole part. Release 1.0.0 wrote parts of 250,000.
_PART_ROWS = 62_500
# In longer row groups, polars spends a third of its time on dictionaries that save nothing.
_GROUP_ROWS = 15_625


@dataclass(frozen=True)
class EncodedBatch:
    format: str
    parts: list[bytes]
    sha256: str


def encode(frame: pl.DataFrame) -> EncodedBatch:
    if frame.height <= _MOST_LINES:
        lines = frame.write_ndjson().encode()
        return EncodedBatch(JSON_LINES, [lines], sha256([lines]))
    with ThreadPoolExecutor(2) as encoders:
        parts, digest = hashed(encoders.map(encode_parquet, frame.iter_slices(_PART_ROWS)))
    return EncodedBatch(PARQUET, parts, digest)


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


def hashed(parts: Iterable[bytes]) -> tuple[list[bytes], str]:
    """The parts and their SHA-256, which another thread works out while the next part comes."""
    digest, taken = hashlib.sha256(), []
    with ThreadPoolExecutor(1) as hasher:
        for part in parts:
            hasher.submit(digest.update, part)
            taken.append(part)
    return taken, digest.hexdigest()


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
    rows.write_parquet(
        buffer,
        compression="zstd",
        compression_level=1,
        statistics=False,
        row_group_size=_GROUP_ROWS,
    )
    return buffer.getvalue()
