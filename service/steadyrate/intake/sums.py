"""Whether a row's number is the sum, or another statistic, of other rows."""

from typing import Any

import numpy as np
import polars as pl

from steadyrate.intake.captions import STATISTICS
from steadyrate.intake.suspects import LABELS

_VALUE = pl.col("value")
_IS_SUSPECT = pl.col("wording").is_not_null()


def agrees(value: Any, total: Any, terms: Any) -> Any:
    """Compare numbers, arrays or expressions. Each term may have been rounded after adding."""
    return abs(value - total) <= 0.005 * (terms + 1)


def count_terms(rows: pl.DataFrame) -> pl.Series:
    """Count, for each suspect, the records that it sums up; 0 if it fits none.

    Rows that are already known as a `summary` are no records.
    """
    rows = rows.with_columns(
        is_term=~pl.col("summary") & _VALUE.is_not_null(),
        section=(~_IS_SUSPECT & _IS_SUSPECT.shift(1, fill_value=False)).cum_sum(),
        whole=0,
    )
    labels = [label for label in LABELS if rows[label].count()]
    above = pl.int_range(pl.len())  # a database counts its totals and empty amounts too
    counts_lines = (pl.col("statistic") == "count") & (above == _VALUE)
    found = [
        rows.select(pl.when(counts_lines).then(above).otherwise(0).filter(_IS_SUSPECT)).to_series(),
        _in_a_run(rows),
        _in_a_run(rows.reverse()).reverse(),
        *(_in_a_set(rows, key, key) for key in (*labels, "section", "whole")),
        *(_in_a_set(rows, key, "subject") for key in labels),
    ]
    terms = pl.select(pl.max_horizontal(found)).to_series()
    places = rows["wording"].is_not_null().arg_true()
    return pl.zeros(rows.height, pl.Int64, eager=True).scatter(places, terms)


def _in_a_run(rows: pl.DataFrame) -> pl.Series:
    """Try the records right above, back to the top or to any other suspect."""
    term = pl.when("is_term").then(_VALUE).otherwise(0)
    marks = rows.with_columns(
        term=term, total=term.cum_sum(), count=pl.col("is_term").cast(pl.Int64).cum_sum()
    ).filter(_IS_SUSPECT)
    totals, counts = (np.r_[0, marks[name].to_numpy()] for name in ("total", "count"))
    value = marks["value"].to_numpy()
    total, count = totals[1:] - marks["term"].to_numpy(), counts[1:] - marks["is_term"].to_numpy()

    # A run can only start where the running total was about this row's value less.
    order = np.argsort(totals, kind="stable")
    nearest = np.searchsorted(totals[order], total - value)
    last = np.searchsorted(counts, count) - 1
    starts = np.stack(
        [order.take(nearest + step, mode="clip") for step in (-1, 0)] + [last.clip(0)]
    )
    terms = (count - counts[starts]).clip(0)
    fits = agrees(value, total - totals[starts], terms) & (marks["statistic"] == "sum").to_numpy()
    return pl.Series("terms", (terms * fits).max(axis=0))


def _in_a_set(rows: pl.DataFrame, key: str, own: str) -> pl.Series:
    """Try the records, wherever they are, whose `key` is what the suspect has in `own`."""
    statistic, terms = pl.col("statistic"), pl.col("count").cast(pl.Int64)
    used = [name for name in STATISTICS if name == "count" or (rows["statistic"] == name).any()]
    sets = (
        rows.filter("is_term", statistic == "sum")
        .group_by(label=key)
        .agg(**{name: getattr(_VALUE, name)() for name in ("sum", *used)})
    )
    suspects = rows.filter(_IS_SUSPECT).with_columns(label=own)
    itself = (pl.col("is_term") & (pl.col(key) == pl.col(own))).fill_null(False)
    exact = pl.coalesce(pl.when(statistic == name).then(name) for name in used)
    shown_to = pl.coalesce(*(pl.when(_VALUE.round(n) == _VALUE).then(0.1**n) for n in (0, 1)), 0.01)
    fitting = (
        pl.when((statistic == "sum") & agrees(_VALUE * (1 + itself), pl.col("sum"), terms))
        .then(terms - itself)
        .when((_VALUE - exact).abs() <= 0.5001 * shown_to)
        .then(terms)
        .otherwise(0)
    )
    return suspects.join(sets, "label", "left", maintain_order="left").select(fitting).to_series()
