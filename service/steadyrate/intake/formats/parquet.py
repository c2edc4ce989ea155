"""Parquet, through pyarrow, which tells how large a file unpacks before it is unpacked."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polars as pl

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.faults import quoted
from steadyrate.intake.formats.archives import check_unpacked_size, refusing_damage
from steadyrate.intake.table import ROW, WITNESS, Positions, Table, typed
from steadyrate.schemas.files import Reading
from steadyrate.settings import Limits

_PLAIN_TYPES = ("null", "boolean", "integer", "floating", "date", "timestamp", "decimal")
_TEXT_TYPES = (
    "string",
    "large_string",
    "string_view",
    "binary",
    "large_binary",
    "binary_view",
    "fixed_size_binary",
)
_DELTA_BATCH_ROWS = 2_048


def open_parquet(path: Path, limits: Limits, resources: ExitStack) -> Table:
    from pyarrow import parquet  # slow to import, and most processes never need it

    with refusing_damage("Parquet file"):
        metadata = parquet.read_metadata(path)
        headers = metadata.schema.to_arrow_schema().names
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        check_unpacked_size(sum(group.total_byte_size for group in groups), limits)
        if metadata.num_rows > limits.max_claims:
            raise TooLargeError(f"The file has more than {limits.max_claims:,} rows (max_claims).")

    def blocks(positions: Positions) -> Iterator[pl.DataFrame]:
        names = {field: headers[at] for field, at in positions.items()}
        row, size = 1, 0
        with refusing_damage("Parquet file"):
            # Kept as a dictionary, a long value that is repeated takes room only once. Text that
            # is stored as differences cannot be kept so, and is read a little at a time instead.
            columns = list(names.values())
            deltas = _stored_as_deltas(metadata) & {*columns}
            file = parquet.ParquetFile(
                path, read_dictionary=list({*columns} - deltas), page_checksum_verification=True
            )
            resources.enter_context(file)
            for batch in (
                file.iter_batches(_DELTA_BATCH_ROWS, columns=columns)
                if deltas
                else _batches(file, columns)
            ):
                batch.validate(full=True)
                block = pl.DataFrame(
                    [each for field in names for each in _cells(field, names[field], batch)]
                )
                lengths = pl.col(pl.String).str.len_bytes().cast(pl.Int64).sum()
                size += sum(block.select(lengths).row(0))
                check_unpacked_size(size, limits)
                yield block.with_row_index(ROW, offset=row)
                row += block.height
            if row - 1 != metadata.num_rows:
                raise ValueError(f"{row - 1} of {metadata.num_rows} rows were found")

    return Table(headers, blocks, Reading(format="parquet"))


def _stored_as_deltas(metadata: Any) -> set[str]:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(at) for group in groups for at in range(group.num_columns))
    deltas = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}
    return {chunk.path_in_schema for chunk in chunks if deltas & {*chunk.encodings}}


def _batches(file: Any, columns: list[str]) -> Iterator[Any]:
    """Read whole row groups: in smaller batches, each would repeat the dictionary so far."""
    for group in range(file.num_row_groups):
        yield from file.read_row_group(group, columns).to_batches()


def _cells(field: str, header: str, batch: Any) -> list[pl.Series]:
    """Give a column as text, and mark it if it is numeric."""
    from pyarrow import types

    array = batch.column(header)
    is_dictionary = types.is_dictionary(array.type)
    values = array.dictionary if is_dictionary else array
    if (text := _as_text(values)) is None:
        if field.startswith(WITNESS):
            return [pl.Series(field, dtype=pl.String).clear(len(array))]
        raise InvalidInputError(
            f"The column {quoted(header)} is of type {quoted(str(values.type))} and is no UTF-8 "
            f"text, number or date, so it cannot be the {field}."
        )
    if is_dictionary:
        text = text.gather(pl.Series(array.indices))
    is_numeric = not any(getattr(types, f"is_{name}")(values.type) for name in _TEXT_TYPES)
    return [text.alias(field), pl.repeat(is_numeric, len(text), eager=True).alias(typed(field))]


def _as_text(values: Any) -> pl.Series | None:
    from pyarrow import ArrowInvalid, types

    if not any(getattr(types, f"is_{name}")(values.type) for name in _PLAIN_TYPES + _TEXT_TYPES):
        return None
    if types.is_floating(values.type):  # ids and years turn to floats in a column with gaps
        return pl.Series(values).cast(pl.String).str.strip_suffix(".0")
    try:  # a timestamp with a zone is written in that zone's time, and so keeps its local date
        return pl.Series(values.cast("large_string"))
    except ArrowInvalid:
        return None
