"""Telling the rows that sum up others from records.

Words alone cannot do it: "Total Petroleum" is a company, and "Total" a kind of loss.

1. A row that states that it is a total must add up. It is then left out; if not, it is refused.
2. A row that only hints at it is left out, with a warning, if most rows with its wording add up
   and one does so over enough terms. Otherwise it is a record.
3. A row with the details of a record is never left out.

Rows that give no hint at all are the matter of `echoes`.
"""

import polars as pl

from steadyrate.intake.echoes import maybe_total
from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.numbers import Numerals
from steadyrate.intake.sums import agrees, count_terms
from steadyrate.intake.suspects import KEYS, find_suspects, has_gap
from steadyrate.intake.table import ROW, Column
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import DecimalMark

_MAX_LEVELS = 8
_MAX_WARNINGS = 5
_LONG_FILE = 10_000
_NEARLY = 0.2

_STATED, _SUMMARY, _TERMS, _VALUE = map(pl.col, ("stated", "summary", "terms", "value"))
_IS_SUM = pl.col("statistic") == "sum"
_IS_LAST = pl.col(ROW) == pl.col(ROW).max()
_ADDS_UP = _TERMS > 0
_TELLING = ~_IS_SUM | (_VALUE != 0)  # any run of nil claims adds up
_SHARE = _ADDS_UP.mean().over("wording")
_BELIEVED = (_SHARE > 0.5) & (_TELLING & (pl.col("needs") <= _TERMS)).any().over("wording")


def find_totals(
    cells: pl.DataFrame,
    captions: pl.DataFrame,
    measure: Column,
    decimal: DecimalMark | None,
    pointer: str | None,
) -> tuple[pl.Series, list[Notice]]:
    """Give the numbers of the rows that sum up others. One that may or may not is refused."""
    if captions.is_empty() and cells.height > _LONG_FILE and _gaps_hold_little(cells, measure):
        return cells[ROW].clear(), []
    rows = find_suspects(cells, captions)
    if not rows["wording"].count():
        return cells[ROW].clear(), []
    numerals = Numerals.of(measure)
    mark, doubtful = (decimal, None) if decimal else numerals.evidence()
    # Where this column leaves the decimal mark open, a total adds up under the right one only.
    marks: list[DecimalMark] = [mark or "."] if doubtful is None else [".", ","]
    rows = rows.with_columns(text=measure.text, filled=numerals.filled)
    readings = [_judge(rows.with_columns(value=numerals.values(each))) for each in marks]
    rows = max(readings, key=lambda each: (each["terms"] > 0).sum())

    faults = Faults(rows[ROW], pointer)
    _refuse_misfits(rows, measure.header, faults)
    return rows.filter(_SUMMARY)[ROW], _doubts(rows, faults) + _closing_doubts(rows, faults)


def _gaps_hold_little(cells: pl.DataFrame, measure: Column) -> bool:
    """Spare a long file the arithmetic: totals would hold as much as its records do."""
    gaps = cells.select(pl.any_horizontal(has_gap(key) for key in KEYS if key in cells))
    values = measure.text.cast(pl.Float64, strict=False)
    held, whole = float(values.filter(gaps.to_series()).sum()), float(values.sum())
    return values.count() == measure.text.count() and abs(held) < abs(whole) / 3


def _judge(rows: pl.DataFrame) -> pl.DataFrame:
    """Mark each `summary`. One that is found may let a higher one add up, so this goes in turns."""
    in_caption = pl.col("caption").str.extract("[0-9]+", 0).cast(pl.Float64)  # "(4 rows)"
    rows = rows.with_columns(
        value=pl.when(_VALUE.is_finite()).then(_VALUE).when(~_IS_SUM).then(in_caption),
        summary=_STATED,
    )
    for _ in range(_MAX_LEVELS):
        rows = rows.with_columns(terms=count_terms(rows))
        found = rows.select(_BELIEVED & _ADDS_UP & ~_SUMMARY & ~pl.col("detailed")).to_series()
        if not found.any():
            break
        rows = rows.with_columns(summary=_SUMMARY | found)
    return rows


def _refuse_misfits(rows: pl.DataFrame, header: str, faults: Faults) -> None:
    records = rows.filter(~_SUMMARY)
    # A closing total that is too high tells of missing rows, which a sample of a report also has.
    too_high = _IS_LAST & _IS_SUM & ~pl.col("has_group") & ~(_VALUE.abs() < abs(_sum(records)))
    contradicted = (_TERMS == 0) & (pl.col("filled") | ~_IS_SUM) & ~too_high.fill_null(True)
    misfits = rows.select(pl.when(_STATED).then(contradicted).otherwise(_BELIEVED & ~_SUMMARY))
    if not misfits.to_series().any():
        return

    def explain(at: int) -> str:
        caption = quoted(rows["caption"][at])
        if rows["statistic"][at] == "count":
            return (
                f"{caption} looks like a count, but not of the {records.height:,} rows above it; "
                "check that the file is whole, and remove this row"
            )
        clash = (
            f"is not the {rows['statistic'][at]} of the rows next to it (it {_figures(rows, at)})"
        )
        if rows["terms"][at]:
            clash = "is the sum of other rows, yet has the details of a record"
        return (
            f"{caption} looks like a totals row but {clash}; remove it and any subtotals or "
            "repeated rows, or set totals=none if every row is a record"
        )

    # No total can add up until these are mended.
    unread = rows["filled"] & rows["value"].is_null() & ~rows["summary"]
    faults.add(unread, header, lambda at: f"{quoted(rows['text'][at])} is not a finite number")
    faults.raise_any()
    faults.add(misfits.to_series(), header, explain)
    faults.raise_any()


def _doubts(rows: pl.DataFrame, faults: Faults) -> list[Notice]:
    """Warn of the rows that were judged, one way or the other, on less than plain evidence."""

    def some(condition: pl.Expr) -> list[tuple[str, str]]:
        chosen = rows.select(condition & pl.col("wording").is_not_null()).to_series().arg_true()
        return [(rows["caption"][at], faults.place(at)) for at in chosen.tail(_MAX_WARNINGS)]

    nearly_all = (2 * _VALUE - _sum(rows.filter(~_SUMMARY))).abs() <= _NEARLY * _VALUE.abs()
    nearly_all &= _IS_LAST & (pl.len() > 3) & pl.col("needs").is_not_null()
    close = pl.when(_IS_SUM).then(nearly_all).otherwise(pl.col("subject").is_null())
    return [
        Notice(
            code="taken_as_total",
            message=f"{quoted(caption) if caption else 'The figure'} in {place} sums up other "
            "rows, and was left out. Set totals=none if every row is a record.",
        )
        for caption, place in some(_SUMMARY & ~(_STATED & _IS_SUM))
    ] + [
        maybe_total(caption, place)
        for caption, place in some(
            ~_SUMMARY & (close | (_TELLING & (_TERMS > 1) & (_SHARE >= 0.5)))
        )
    ]


def _closing_doubts(rows: pl.DataFrame, faults: Faults) -> list[Notice]:
    """Warn if the last total is too high, or if a total that seems to close the file does not."""
    totals = (rows["summary"] & (rows["statistic"] == "sum")).arg_true()
    if totals.is_empty():
        return []
    last = totals[-1]
    if rows["filled"][last] and not rows["terms"][last]:
        message = f"The total in {faults.place(last)} {_figures(rows, last)}. Are some missing?"
        return [Notice(code="total_differs", message=message)]

    is_record = ~_SUMMARY & _VALUE.is_not_null()
    above, below = is_record.cum_sum(), is_record.cum_sum(reverse=True)
    is_final = (pl.col(ROW) == rows[ROW][last]) & (below != _TERMS)
    # A recap states the same total again, and no total covers both.
    is_half = agrees(2 * _VALUE, _VALUE.filter(is_record).sum(), _TERMS) & (above == _TERMS)
    is_half &= (below < _TERMS) & (_TERMS.max() == _TERMS)
    early = _SUMMARY & _IS_SUM & (above > 0) & (below > 0) & (is_final | is_half)
    return [
        Notice(
            code="rows_below_total",
            message=f"The rows below the total in {faults.place(at)} were read as records. "
            "Remove them if they are a recap, averages or the like.",
        )
        for at in rows.select(early).to_series().arg_true().head(1)
    ]


def _sum(rows: pl.DataFrame) -> float:
    return float(rows["value"].sum())


def _figures(rows: pl.DataFrame, at: int) -> str:
    found = _sum(rows.filter(~_SUMMARY))
    return f"says {quoted(rows['text'][at] or '')}, but the records add up to {found:,.2f}"
