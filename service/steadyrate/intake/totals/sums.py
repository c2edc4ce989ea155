"""The arithmetic: whether a row's `value` is the sum, or another statistic, of other rows.

Where words give no hint, the `odds` against a fit by chance say what it proves. A figure such as
1,200 fits about one time in 12, and 1,234.56 one in 123,456.
"""

import polars as pl

from steadyrate.intake.table import ROW
from steadyrate.intake.totals.suspects import LABELS, STATISTICS

LIKELY, SURE = 300, 1_000  # the odds for a warning and for a refusal
_ROUNDING = 0.005  # the most by which a rounded total differs, as a share of it
_END_ROWS = 20_000
_SETS = (["run"], ["group"], ["period"], ["group", "period"], ["whole"])
_EXTREME = rf"(?i)^(?:{STATISTICS['min']}|{STATISTICS['max']})\.?(?: (?:claim|loss|amount))?:?$"
_GROUP, _VALUE, _LINE, _TERMS, _ODDS = map(pl.col, ("group", "value", "line", "terms", "odds"))
_STATISTIC, _IS_TERM = pl.col("statistic"), pl.col("is_term")
_IS_SUSPECT, _IS_SUM = pl.col("wording").is_not_null(), _STATISTIC == "sum"


def count_terms(rows: pl.DataFrame) -> pl.Series:
    """Count, for each suspect, the rows that it sums up, of those that are no known `summary`."""
    rows = rows.with_columns(
        is_term=~pl.col("summary") & _VALUE.is_not_null(),
        section=(~_IS_SUSPECT & _IS_SUSPECT.shift(1, fill_value=False)).cum_sum(),
        whole=0,
    )
    # A database counts its totals and empty amounts too.
    counts_lines = rows.filter(_STATISTIC == "count", pl.int_range(pl.len()) == _VALUE)
    tries = [counts_lines.select(ROW, terms=_VALUE), _of_a_run(rows), _of_a_run(rows.reverse())]
    tries += [_of_a_set(rows, key, key) for key in (*LABELS, "section", "whole")]
    tries += [_of_a_set(rows, key, "subject") for key in LABELS if rows["subject"].count()]
    best = pl.concat(each.cast({"terms": pl.Int64}) for each in tries).group_by(ROW).max()
    return rows[ROW].replace_strict(best[ROW], best["terms"].clip(0), default=0)


def _agrees(value: pl.Expr, total: pl.Expr, terms: pl.Expr | int) -> pl.Expr:
    """Each term may have been rounded to cents after adding."""
    return (value - total).abs() <= 0.005 * (terms + 1)


def _of_a_run(rows: pl.DataFrame) -> pl.DataFrame:
    """Try the records right above, back to the top or to any other suspect."""
    total = pl.when(_IS_TERM).then(_VALUE).otherwise(0).cum_sum().round(4)
    count = _IS_TERM.cast(pl.Int64).cum_sum()
    # A run can only start where the running total was less by this row's value.
    marks = rows.with_columns(
        start=total, before=count, sought=total.shift(1) - _VALUE, count=count.shift(1)
    ).filter(_IS_SUSPECT)
    starts = pl.concat([pl.DataFrame({"start": 0.0, "before": 0}), marks["start", "before"]])
    starts = starts.unique("start", keep="first").sort("start")
    ends = marks.filter(_IS_SUM).select(ROW, "sought", "count").sort("sought")
    runs = ends.join_asof(starts, left_on="sought", right_on="start", strategy="nearest")
    terms = pl.col("count") - pl.col("before")
    return runs.filter(_agrees(pl.col("sought"), pl.col("start"), terms)).select(ROW, terms=terms)


def _of_a_set(rows: pl.DataFrame, key: str, own: str) -> pl.DataFrame:
    """Try the records, wherever they are, whose `key` is what the suspect has in `own`."""
    is_meant = key == "whole" or own == "subject"  # any other set has a Max by chance
    used = {"sum", "count", *(rows["statistic"].unique() if is_meant else ())}
    figures = {name: getattr(_VALUE, name)() for name in used}
    sets = rows.filter(_IS_TERM, _IS_SUM).group_by(label=key).agg(**figures)
    itself = (_IS_TERM & _IS_SUM & (pl.col(key) == pl.col(own))).fill_null(False)
    terms = pl.col("count").cast(pl.Int64) - itself
    fits = _IS_SUM & _agrees(_VALUE * (1 + itself), pl.col("sum"), terms)
    shown_to = pl.coalesce(*(pl.when(_VALUE.round(n) == _VALUE).then(0.1**n) for n in (0, 1)), 0.01)
    for name in used - {"sum"}:
        fits |= (name == _STATISTIC) & ((_VALUE - pl.col(name)).abs() <= 0.5001 * shown_to)
    suspects = rows.filter(_IS_SUSPECT).join(sets, left_on=own, right_on="label")
    return suspects.filter(fits).select(ROW, terms=terms)


def ends_of(frame: pl.DataFrame, measure: str) -> pl.DataFrame:
    """Give the records to search without a hint. Of a long file's middle, only the sum is taken."""
    detailed = pl.any_horizontal(False, pl.col("^(claim_id|loss_date)$").is_not_null())
    wanted = ("group", "^period$", pl.col(measure).alias("value"), detailed.alias("detailed"))
    tail = max(frame.height - _END_ROWS, _END_ROWS)
    parts = [frame[at : at + _END_ROWS].select(wanted).with_row_index("at", at) for at in (0, tail)]
    if tail > _END_ROWS:
        parts.insert(1, pl.DataFrame({"value": frame[measure][_END_ROWS:tail].sum()}))
    rows = pl.concat(parts, how="diagonal", rechunk=True).with_row_index("line", 1)
    digits = _VALUE.abs().round(2).cast(pl.String).str.replace_all(".", "", literal=True)
    odds = digits.str.strip_chars_end("0").cast(pl.Float64, strict=False)
    return rows.with_columns(run=_GROUP.rle_id(), whole=0, odds=odds)


def echoes_of_sets(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Find, for each kind of set, the rows in or next to the ends of one that sum it up."""
    first, last, inside, spread = map(pl.col, ("first", "last", "inside", "spread"))
    figures = {"sum": _VALUE.sum(), "mean": _VALUE.mean(), "spread": _VALUE.std()}
    sets = pl.concat(
        rows.lazy()
        .group_by(keys)
        .agg(first=_LINE.min(), last=_LINE.max(), terms=(_VALUE != 0).sum(), **figures)
        .filter(_TERMS > 1)
        .select(pl.exclude(keys), kind=kind, sets=pl.len())
        for kind, keys in enumerate(_SETS)
        if keys[-1] in rows
    ).collect(engine="in-memory")
    edges = pl.concat(
        sets.with_columns(line=edge, inside=is_inside, terms=_TERMS - is_inside)
        for edge, is_inside in ((last + 1, 0), (last, 1), (first - 1, 0), (first, 1))
    ).join(rows.drop_nulls(["at", "value"]), "line", maintain_order="left")
    size, total, is_whole = _VALUE.abs(), pl.col("sum") - _VALUE * inside, _VALUE.round() == _VALUE
    miss = (_VALUE - total).abs()
    # A whole figure may have been rounded to its last digit, or its terms after adding.
    is_rounded = is_whole & (miss <= _ROUNDING * size) & (_TERMS > 2)
    is_rounded &= miss <= pl.max_horizontal(size / _ODDS, _TERMS.sqrt()) / 2
    shown_to = pl.when(is_whole).then(spread / 1_000).fill_null(0).clip(0.01, 1)
    is_mean = ((_VALUE - pl.col("mean")).abs() <= shown_to / 2) & (spread > 0.005) & (_ODDS > 20)
    edges = edges.with_columns(is_sum=_agrees(_VALUE, total, _TERMS) | is_rounded)
    found = edges.filter(pl.col("is_sum") | is_mean, _TERMS > 1)
    odds = pl.when(is_rounded).then(_ODDS.clip(upper_bound=size / (2 * miss))).otherwise(_ODDS)
    found = found.unique(["kind", "first"], keep="first").with_columns(odds=odds)
    # Figures that recur, as whole years of exposure do, prove nothing.
    return found.filter(_VALUE.is_unique().over("kind")).sort("kind", "at").partition_by("kind")


def echo_of_a_run(rows: pl.DataFrame) -> pl.Series:
    """Find a row that is the sum of those right above it, or that starts a recap of them all."""
    total, count = _VALUE.cum_sum(), (_VALUE != 0).cum_sum().shift(1, fill_value=0)
    start = (total - _VALUE - _VALUE).round(2)  # as in `_of_a_run`, but at any row
    rows = rows.with_columns(above=total - _VALUE, count=count, total=total.round(2), start=start)
    above, count = pl.col("above"), pl.col("count")
    is_first = _agrees(_VALUE.abs(), above.abs(), 1) & (count > 2)  # or an entry that balances
    is_first &= _GROUP.is_unique() | (_ODDS > LIKELY)

    starts = rows.select(start=above.round(2), before=count).unique("start", keep="last")
    rows = rows.join(starts, "start", "left", maintain_order="left")
    terms = count.cast(pl.Int64) - pl.col("before")
    is_later = (terms > 1) & (LIKELY * terms * pl.len() < _ODDS) & _VALUE.abs().is_unique()

    is_distinct = _GROUP.is_last_distinct() & _VALUE.is_last_distinct()
    may_be_recap = is_distinct.cum_min(reverse=True) & (2 * count > count.max() + 1) & (count > 1)
    is_rounded = (2 * above - pl.col("total").last()).abs() <= (above / 5_000).clip(0, 2)
    is_recap = may_be_recap & (is_rounded | (2 * above).round(2).is_in(pl.col("total").implode()))
    is_recap &= (_GROUP.shift(1) != _GROUP) & (above != 0)
    return rows.filter(_VALUE != 0, is_first | is_later | is_recap)["at"].drop_nulls().head(1)


def echo_of_an_extreme(rows: pl.DataFrame) -> pl.Series:
    """Find a label such as Max, whose rows stand alone and repeat the figures of others."""
    is_named = _GROUP.str.contains(_EXTREME) & ~pl.col("detailed")
    repeats = _VALUE.is_in(_VALUE.filter(~is_named).implode()) & pl.col("run").is_unique()
    named = rows.with_columns(repeats=repeats).filter(is_named)
    return named.filter(pl.col("repeats").all().over("group"))["at"].head(1)
