"""Whether a row's number is the sum of other rows."""

from typing import Any

import polars as pl

_MAX_LEVELS = 8


def agrees(value: Any, total: Any, terms: Any) -> Any:
    """Compare numbers or expressions. Each term may have been rounded to cents after adding."""
    return abs(value - total) <= 0.005 * (terms + 1)


def terms_above(rows: pl.DataFrame) -> pl.Series:
    """Count, for each candidate, the records right above it that it is the sum of; 0 if none.

    Rows that are `sure` to be totals are no terms, and neither is a `candidate` that proves to be
    the sum of as many as it `needs`. A total reaches back to the last one of its level or higher.
    """
    is_term = ~pl.col("sure") & pl.col("value").is_not_null()
    candidates = rows.with_row_index("at").select(
        "at",
        "candidate",
        "value",
        "sure",
        "needs",
        total=pl.when(is_term).then("value").otherwise(0).cum_sum(),
        count=is_term.cum_sum(),
    )
    candidates = candidates.filter(pl.col("candidate") & pl.col("value").is_not_null())
    starts: list[tuple[float, int]] = []
    previous = (0.0, 0)
    taken, taken_count, found = 0.0, 0, []
    for _, _, value, sure, needs, total, count in candidates.iter_rows():
        here = (total - taken - (0 if sure else value), count - taken_count - (not sure))
        level = terms = 0
        for depth, (before, counted) in (*enumerate((*starts, (0.0, 0))), (0, previous)):
            if here[1] > counted and agrees(value, here[0] - before, here[1] - counted):
                level, terms = depth, here[1] - counted
                break
        found.append(terms)
        if sure or terms >= needs:
            starts[: level + 1] = [here] * min(level + 1, _MAX_LEVELS)
            if not sure:
                taken, taken_count = taken + value, taken_count + 1
        if terms > 1:  # even if it stays a record, it may close a section
            previous = (total - taken, count - taken_count)
    return pl.zeros(rows.height, pl.UInt32, eager=True).scatter(candidates["at"], found)


def terms_labelled(rows: pl.DataFrame, field: str, label: pl.Expr) -> pl.Series:
    """Count, for each candidate, the records with this label anywhere, if it is their sum."""
    sums = (
        rows.filter(~pl.col("said"))
        .group_by(label=field)
        .agg(total=pl.col("value").sum(), terms=pl.col("value").count())
    )
    joined = rows.select("value", label=pl.when("candidate").then(label)).join(
        sums, "label", "left", maintain_order="left"
    )
    adds_up = agrees(pl.col("value"), pl.col("total"), pl.col("terms"))
    return joined.select(pl.when(adds_up).then("terms").otherwise(0)).to_series()
