"""Rows that look like any record, yet add up like totals. They are asked about, never left out."""

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.sums import agrees
from steadyrate.schemas.base import Notice

_END_ROWS = 20_000
_SETS = (["run"], ["group"], ["period"], ["group", "period"], ["whole"])
_GROUP, _VALUE, _TERMS, _ODDS = map(pl.col, ("group", "value", "terms", "odds"))
_ADVICE = "or set totals=none if every row is a record"
MAYBE_TOTAL = "{row} was kept, but may be a total or part of a recap. Remove it, " + _ADVICE + "."


def check_echoes(frame: pl.DataFrame, measure: str, header: str, faults: Faults) -> list[Notice]:
    """Refuse a pattern of such rows that chance cannot explain, and warn of any that is likely."""
    rows = frame.select("group", "^period$", value=measure).with_row_index("at")
    if rows.height > 2 * _END_ROWS:  # of a long file's middle, only the sum is taken
        middle = rows[_END_ROWS:-_END_ROWS].select(_VALUE.sum())
        rows = pl.concat([rows[:_END_ROWS], middle, rows[-_END_ROWS:]], how="diagonal")
    rows = rows.with_columns(run=_GROUP.rle_id(), whole=0, line=pl.int_range(pl.len()))
    doubtful = {*_closing(rows), *_closing(rows.reverse())}
    for keys in (keys for keys in _SETS if keys[-1] in rows):
        echoes, sets = _at_edges(rows, keys)
        is_usual = 2 * echoes.height > sets and echoes["terms"].sum() > 2
        is_sure = (
            echoes.height > 1 and echoes["odds"].log10().sum() > 3 and (echoes["terms"] > 2).any()
        )
        if is_usual and is_sure and "claim_id" not in frame and "loss_date" not in frame:
            detail = f"this row sums up others, as do more like it; remove them, {_ADVICE}"
            marked = pl.repeat(False, frame.height, eager=True).scatter(echoes["at"], True)
            faults.add(marked, header, detail)
            faults.raise_any()
        doubtful.update(echoes.filter(is_usual | (300 * sets < _ODDS))["at"].head(2))
    places = (f"{quoted(frame['group'][at])} in {faults.place(at)}" for at in sorted(doubtful))
    return [Notice(code="maybe_total", message=MAYBE_TOTAL.format(row=row)) for row in places]


def _at_edges(rows: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, int]:
    """Find the rows in or next to the ends of a set that are its sum or mean; count the sets."""
    line, first, last, inside = map(pl.col, ("line", "first", "last", "inside"))
    figures = {"sum": _VALUE.sum(), "mean": _VALUE.mean(), "spread": _VALUE.std()}
    sets = rows.group_by(keys).agg(
        first=line.min(), last=line.max(), terms=(_VALUE != 0).sum(), **figures
    )
    sets = sets.filter(_TERMS > 1)
    edges = pl.concat(
        sets.with_columns(line=edge, inside=is_inside, terms=_TERMS - is_inside)
        for edge, is_inside in ((last + 1, 0), (last, 1), (first - 1, 0), (first, 1))
    ).join(rows["line", "at", "value"].drop_nulls(), "line", maintain_order="left")
    # A figure such as 1,200 fits by chance about one time in 12, and 1,234.56 one in 123,456.
    digits = _VALUE.abs().round(2).cast(pl.String).str.replace_all(r"\.|[0.]+$", "")
    is_sum = agrees(_VALUE * (1 + inside), pl.col("sum"), _TERMS) & (_VALUE != 0)
    is_mean = agrees(_VALUE, pl.col("mean"), 0) & (pl.col("spread") > 0.005)
    echoes = edges.filter(is_sum | is_mean, _TERMS > 1).with_columns(
        odds=digits.cast(float, strict=False)
    )
    echoes = echoes.filter(is_sum | (_ODDS > 20)).unique("first", keep="first")
    # Figures that recur, as whole years of exposure do, prove nothing.
    return echoes.filter(_VALUE.is_unique()).sort("at"), sets.height


def _closing(rows: pl.DataFrame) -> pl.Series:
    """Find a first subtotal, or the start of a recap: one or more rows that equal all above."""
    total, terms = _VALUE.cum_sum(), (_VALUE != 0).cum_sum().shift(1)
    above = total - _VALUE
    is_subtotal = agrees(_VALUE, above, 1) & (terms > 2) & _GROUP.is_unique()
    is_distinct = _GROUP.is_last_distinct() & _VALUE.is_last_distinct()
    may_be_recap = is_distinct.cum_min(reverse=True) & (2 * terms > terms.max() + 1) & (terms > 1)
    is_recap = may_be_recap & (2 * above).round(2).is_in(total.round(2).implode())
    is_new = (_GROUP.shift(1) != _GROUP) & (_VALUE != 0) & (above != 0)
    return rows.filter(is_new, is_subtotal | is_recap)["at"].drop_nulls().head(1)
