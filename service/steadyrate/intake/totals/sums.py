"""Whether a row's number is the sum, or another statistic, of other rows."""

import polars as pl

from steadyrate.intake.totals.captions import STATISTICS
from steadyrate.intake.totals.suspects import LABELS

_VALUE, _STATISTIC, _IS_TERM = map(pl.col, ("value", "statistic", "is_term"))
_IS_SUSPECT = pl.col("wording").is_not_null()


def agrees(value: pl.Expr, total: pl.Expr, terms: pl.Expr | int) -> pl.Expr:
    """Each term may have been rounded to cents after adding."""
    return (value - total).abs() <= 0.005 * (terms + 1)


def count_terms(rows: pl.DataFrame) -> pl.Series:
    """Count, for each suspect, the rows that it sums up, of those that are no known `summary`."""
    rows = rows.with_columns(
        is_term=~pl.col("summary") & _VALUE.is_not_null(),
        section=(~_IS_SUSPECT & _IS_SUSPECT.shift(1, fill_value=False)).cum_sum(),
        whole=0,
    )
    labels = [label for label in LABELS if rows[label].count()]
    line = pl.int_range(pl.len())  # a database counts its totals and empty amounts too
    counts_lines = pl.when(_STATISTIC == "count", line == _VALUE).then(line)
    terms = pl.max_horizontal(
        rows.select(counts_lines.filter(_IS_SUSPECT)).to_series(),
        _of_a_run(rows),
        _of_a_run(rows.reverse()).reverse(),
        *(_of_a_set(rows, key, key) for key in (*labels, "section", "whole")),
        *(_of_a_set(rows, key, "subject") for key in labels if rows["subject"].count()),
        0,
    )
    places = rows["wording"].is_not_null().arg_true()
    return pl.zeros(rows.height, pl.Int64, eager=True).scatter(places, pl.select(terms).to_series())


def _of_a_run(rows: pl.DataFrame) -> pl.Series:
    """Try the records right above, back to the top or to any other suspect."""
    total = pl.when(_IS_TERM).then(_VALUE).otherwise(0).cum_sum().round(4)
    count = _IS_TERM.cast(pl.Int64).cum_sum()
    # A run can only start where the running total was less by this row's value.
    marks = rows.with_columns(
        start=total, before=count, sought=total.shift(1) - _VALUE, count=count.shift(1)
    ).filter(_IS_SUSPECT)
    starts = pl.concat([pl.DataFrame({"start": 0.0, "before": 0}), marks["start", "before"]])
    starts = starts.unique("start", keep="first").sort("start")
    ends = marks["statistic", "sought", "count"].with_row_index("at").sort("sought")
    runs = ends.join_asof(starts, left_on="sought", right_on="start", strategy="nearest")
    terms = pl.col("count") - pl.col("before")
    fits = agrees(pl.col("sought"), pl.col("start"), terms) & (_STATISTIC == "sum")
    return runs.sort("at").select(pl.when(fits).then(terms)).to_series()


def _of_a_set(rows: pl.DataFrame, key: str, own: str) -> pl.Series:
    """Try the records, wherever they are, whose `key` is what the suspect has in `own`."""
    is_meant = key == "whole" or own == "subject"  # any other set has a Max by chance
    used = {"sum", "count", *(rows["statistic"].unique() if is_meant else ())}
    records = rows.filter(_IS_TERM, _STATISTIC == "sum")
    sets = records.group_by(label=key).agg(**{name: getattr(_VALUE, name)() for name in used})
    suspects = rows.filter(_IS_SUSPECT).with_columns(label=own)
    itself = (_IS_TERM & (_STATISTIC == "sum") & (pl.col(key) == pl.col(own))).fill_null(False)
    terms = pl.col("count").cast(pl.Int64) - itself
    is_sum = (_STATISTIC == "sum") & agrees(_VALUE * (1 + itself), pl.col("sum"), terms)
    shown_to = pl.coalesce(*(pl.when(_VALUE.round(n) == _VALUE).then(0.1**n) for n in (0, 1)), 0.01)
    is_other = (
        (name == _STATISTIC) & ((_VALUE - pl.col(name)).abs() <= 0.5001 * shown_to)
        for name in used & STATISTICS.keys()
    )
    fitting = pl.when(pl.any_horizontal(is_sum, *is_other)).then(terms)
    return suspects.join(sets, "label", "left", maintain_order="left").select(fitting).to_series()
