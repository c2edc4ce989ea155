"""Small things about data frames that the store and the use cases share."""

from typing import get_args

import numpy as np
import polars as pl
from pydantic import BaseModel

_DTYPES: dict[object, pl.DataType] = {str: pl.String(), int: pl.Int64(), float: pl.Float64()}

# Polars binds numpy when it first meets an array, and fails if two threads do that at once.
pl.Series(np.empty(0))


def schema_of(model: type[BaseModel]) -> pl.Schema:
    """Of a frame whose rows are this model, of text and numbers that may be null."""
    types = {name: field.annotation for name, field in model.model_fields.items()}
    return pl.Schema({name: _DTYPES[(*get_args(kind), kind)[0]] for name, kind in types.items()})


def columns_in_use(frame: pl.DataFrame) -> pl.DataFrame:
    """Without the columns that are null throughout."""
    return frame.select(column.name for column in frame if column.null_count() < frame.height)


def with_all_columns(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """The schema's columns first, null where the frame lacks them."""
    return pl.concat([pl.DataFrame(schema=schema), frame], how="diagonal")


def in_label_order(frame: pl.DataFrame, column: str = "group") -> pl.DataFrame:
    """As people expect labels: 2 before 10, and a before B."""
    padded = pl.col(column).str.to_lowercase().str.replace_all("[0-9]+", "0" * 20 + "${0}")
    return frame.sort(padded.str.replace_all("0*([0-9]{20})", "${1}"), column)


def ordered_labels(labels: list[str]) -> list[str]:
    return in_label_order(pl.DataFrame({"group": labels}, {"group": pl.String}))["group"].to_list()
