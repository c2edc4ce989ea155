"""Rows that look like any record, yet add up like totals. They are asked about, never left out.

The `odds` against a fit by chance decide between a refusal, a warning and silence. A figure such
as 1,200 fits about one time in 12, and 1,234.56 one in 123,456.
"""

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.totals.captions import EXTREME
from steadyrate.intake.totals.sums import agrees
from steadyrate.schemas.base import Notice

_END_ROWS = 20_000
_SETS = (["run"], ["group"], ["period"], ["group", "period"], ["whole"])
_LIKELY, _SURE = 300, 1_000  # the odds for a warning and for a refusal
_ROUNDING = 0.005  # the most by which a rounded total differs, as a share of it
_GROUP, _VALUE, _LINE, _TERMS, _ODDS = map(pl.col, ("group", "value", "line", "terms", "odds"))
_ADVICE = "or set totals=none if every row is a record"
MAYBE_TOTAL = "{row} was kept, but may be a total or part of a recap. Remove it, " + _ADVICE + "."


def check_echoes(frame: pl.DataFrame, measure: str, header: str, faults: Faults) -> list[Notice]:
    """Refuse such rows where chance cannot explain them, and warn of any that is likely."""
    rows = _ends(frame, measure)
    doubtful = {*_of_runs(rows), *_of_runs(rows.reverse()), *_extremes(rows)}
    for echoes in _at_edges(rows).sort("kind", "at").partition_by("kind"):
        sets = echoes["sets"][0]
        is_usual = 2 * echoes.height > sets and echoes["terms"].sum() > 2
        # One mean proves little, since the rates in a list lie close to theirs.
        is_sure = (
            echoes["odds"].product() > _SURE
            and (echoes["terms"] > 2).any()
            and (echoes.height > 1 or echoes["is_sum"].all())
        )
        if is_usual and is_sure and not echoes["detailed"].any():
            them = ", as do more like it; remove them" if echoes.height > 1 else "; remove it"
            marked = pl.repeat(False, frame.height, eager=True).scatter(echoes["at"], True)
            faults.add(marked, header, f"this row sums up others{them}, {_ADVICE}")
            faults.raise_any()
        doubtful.update(echoes.filter(is_usual | (_LIKELY * sets < _ODDS))["at"].head(2))
    places = (f"{quoted(frame['group'][at])} in {faults.place(at)}" for at in sorted(doubtful))
    return [Notice(code="maybe_total", message=MAYBE_TOTAL.format(row=row)) for row in places]


def _ends(frame: pl.DataFrame, measure: str) -> pl.DataFrame:
    """Give the rows to search. Of a long file's middle, only the sum is taken."""
    tail = max(frame.height - _END_ROWS, _END_ROWS)
    ends = pl.concat([frame[:_END_ROWS], frame[tail:]], rechunk=True)
    places = [*range(min(_END_ROWS, frame.height)), *range(tail, frame.height)]
    detailed = pl.any_horizontal(False, pl.col("^(claim_id|loss_date)$").is_not_null())
    rows = ends.select("group", "^period$", value=measure, detailed=detailed, at=pl.Series(places))
    if tail > _END_ROWS:
        middle = pl.DataFrame({"value": frame[measure][_END_ROWS:tail].sum()})
        rows = pl.concat([rows[:_END_ROWS], middle, rows[_END_ROWS:]], how="diagonal", rechunk=True)
    digits = _VALUE.abs().round(2).cast(pl.String).str.replace_all(".", "", literal=True)
    odds = digits.str.strip_chars_end("0").cast(pl.Float64, strict=False)
    return rows.with_columns(run=_GROUP.rle_id(), whole=0, line=pl.int_range(pl.len()), odds=odds)


def _at_edges(rows: pl.DataFrame) -> pl.DataFrame:
    """Find the rows in or next to the ends of a set that are its sum or mean, by `kind` of set."""
    first, last, inside = map(pl.col, ("first", "last", "inside"))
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
    size, total = _VALUE.abs(), pl.col("sum") - _VALUE * inside
    miss = (_VALUE - total).abs()
    # A whole figure may have been rounded to its last digit, or its terms after adding.
    is_rounded = (_VALUE.round() == _VALUE) & (miss <= _ROUNDING * size) & (_TERMS > 2)
    is_rounded &= miss <= pl.max_horizontal(size / _ODDS, _TERMS.sqrt()) / 2
    spread = pl.col("spread")
    shown_to = pl.when(_VALUE.round() == _VALUE).then(spread / 1_000).fill_null(0).clip(0.01, 1)
    is_mean = ((_VALUE - pl.col("mean")).abs() <= shown_to / 2) & (spread > 0.005) & (_ODDS > 20)
    edges = edges.with_columns(is_sum=agrees(_VALUE, total, _TERMS) | is_rounded)
    echoes = edges.filter(pl.col("is_sum") | is_mean, _TERMS > 1)
    echoes = echoes.unique(["kind", "first"], keep="first")
    odds = pl.when(is_rounded).then(_ODDS.clip(upper_bound=size / (2 * miss))).otherwise(_ODDS)
    # Figures that recur, as whole years of exposure do, prove nothing.
    return echoes.filter(_VALUE.is_unique().over("kind")).with_columns(odds=odds)


def _of_runs(rows: pl.DataFrame) -> pl.Series:
    """Find a row that is the sum of those right above it, or that starts a recap of them all."""
    total, count = _VALUE.cum_sum(), (_VALUE != 0).cum_sum().shift(1, fill_value=0)
    rows = rows.with_columns(above=total - _VALUE, count=count, total=total.round(2))
    above, count = pl.col("above"), pl.col("count")
    is_first = agrees(_VALUE.abs(), above.abs(), 1) & (count > 2)  # or an entry that balances
    is_first &= _GROUP.is_unique() | (_ODDS > _LIKELY)

    # A run can only start where the running total was less by this row's value.
    start = (above - _VALUE).round(2)
    starts = rows.select(start=above.round(2), before=count).unique("start", keep="last")
    rows = rows.with_columns(start=start).join(starts, "start", "left", maintain_order="left")
    terms = count.cast(pl.Int64) - pl.col("before")
    is_later = (terms > 1) & (_LIKELY * terms * pl.len() < _ODDS) & _VALUE.abs().is_unique()

    is_distinct = _GROUP.is_last_distinct() & _VALUE.is_last_distinct()
    may_be_recap = is_distinct.cum_min(reverse=True) & (2 * count > count.max() + 1) & (count > 1)
    is_rounded = (2 * above - pl.col("total").last()).abs() <= (above / 5_000).clip(0, 2)
    is_recap = may_be_recap & (is_rounded | (2 * above).round(2).is_in(pl.col("total").implode()))
    is_recap &= (_GROUP.shift(1) != _GROUP) & (above != 0)
    return rows.filter(_VALUE != 0, is_first | is_later | is_recap)["at"].drop_nulls().head(1)


def _extremes(rows: pl.DataFrame) -> pl.Series:
    """Find a label such as Max, whose rows stand alone and repeat the figures of others."""
    is_named = _GROUP.str.contains(EXTREME) & ~pl.col("detailed")
    repeats = _VALUE.is_in(_VALUE.filter(~is_named).implode()) & pl.col("run").is_unique()
    named = rows.with_columns(repeats=repeats).filter(is_named)
    return named.filter(pl.col("repeats").all().over("group"))["at"].head(1)
