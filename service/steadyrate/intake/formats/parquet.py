"""Parquet, through pyarrow, which tells how large a file unpacks before it is unpacked."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import polars as pl
from pyarrow import ArrowInvalid, parquet, types

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.faults import quoted
from steadyrate.intake.formats.source import Source, refusing_damage
from steadyrate.intake.table import ROW, WITNESS, Positions, Table, typed
from steadyrate.schemas.files import Reading

_TEXT_TYPE = re.compile(r"\w*(?:string|binary)")
_OTHER_PLAIN_TYPE = re.compile(r"null|bool|u?int[0-9]|date|timestamp|decimal")
_TEXT_BYTES = pl.col(pl.String).str.len_bytes().cast(pl.Int64).sum()
_DELTAS = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}
_DELTA_BATCH_ROWS = 2_048


def open_parquet(source: Source) -> Table:
    with refusing_damage("Parquet file"):
        metadata = parquet.read_metadata(source.path)
        headers = metadata.schema.to_arrow_schema().names
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        source.check_size(sum(group.total_byte_size for group in groups))
    if metadata.num_rows > (most := source.limits.max_claims):
        raise TooLargeError(f"The file has more than {most:,} rows (max_claims).")

    def blocks(positions: Positions) -> Iterator[pl.DataFrame]:
        names = {field: headers[at] for field, at in positions.items()}
        rows, size = 0, 0
        with refusing_damage("Parquet file"):
            for batch in _batches(source, groups, list(names.values())):
                batch.validate(full=True)
                block = pl.DataFrame([s for key in names for s in _cells(batch, key, names[key])])
                size += sum(block.select(_TEXT_BYTES).row(0))
                source.check_size(size)
                yield block.with_row_index(ROW, offset=rows + 1)
                rows += block.height
            if rows != metadata.num_rows:
                raise ValueError(f"{rows} of {metadata.num_rows} rows were found")

    return Table(headers, blocks, Reading(format="parquet"))


def _batches(source: Source, groups: list[Any], columns: list[str]) -> Iterator[Any]:
    """Keep text as a dictionary, in which a long value that is repeated takes room only once.

    Row groups are read whole, since smaller batches would each repeat the dictionary so far. Text
    that is stored as differences cannot be kept so, and is read a little at a time instead.
    """
    chunks = (group.column(at) for group in groups for at in range(group.num_columns))
    deltas = {chunk.path_in_schema for chunk in chunks if _DELTAS & {*chunk.encodings}}
    with parquet.ParquetFile(
        source.path, read_dictionary=list({*columns} - deltas), page_checksum_verification=True
    ) as file:
        if deltas & {*columns}:
            yield from file.iter_batches(_DELTA_BATCH_ROWS, columns=columns)
        else:
            for at in range(len(groups)):
                yield from file.read_row_group(at, columns).to_batches()


def _cells(batch: Any, field: str, header: str) -> list[pl.Series]:
    """Give a column as text, and mark it if it is numeric."""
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
    is_numeric = not _TEXT_TYPE.match(str(values.type))
    return [text.alias(field), pl.repeat(is_numeric, len(text), eager=True).alias(typed(field))]


def _as_text(values: Any) -> pl.Series | None:
    if types.is_floating(values.type):  # ids and years turn to floats in a column with gaps
        return pl.Series(values).cast(pl.String).str.strip_suffix(".0")
    if _TEXT_TYPE.match(str(values.type)) or _OTHER_PLAIN_TYPE.match(str(values.type)):
        with suppress(ArrowInvalid):  # a timestamp is written in its own zone, so keeps its date
            return pl.Series(values.cast("large_string"))
    return None
