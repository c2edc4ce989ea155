"""Small things about data frames that the store and the use cases share."""

import polars as pl


def columns_in_use(frame: pl.DataFrame) -> pl.DataFrame:
    """Without the columns that are null throughout."""
    return frame.select(column.name for column in frame if column.null_count() < frame.height)


def with_all_columns(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """The schema's columns first, null where the frame lacks them."""
    return pl.concat([pl.DataFrame(schema=schema), frame], how="diagonal")
