"""Leaving out the rows that say, or hint, that they sum up others. For the rest, see `echoes`.

1. A row that states that it is a total must add up. It is then left out; if not, it is refused.
2. A row that only hints at it is left out, with a warning, if most rows with its wording add up
   and one does so over enough terms. Otherwise it is a record.
3. A row with the details of a record is never left out.
"""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.labels import trim
from steadyrate.intake.numbers import Numerals
from steadyrate.intake.table import ROW, Column
from steadyrate.intake.totals.echoes import MAYBE_TOTAL
from steadyrate.intake.totals.sums import count_terms
from steadyrate.intake.totals.suspects import KEYS, find_suspects, has_gap
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import DecimalMark

_MAX_LEVELS = 8
_MAX_WARNINGS = 5
_LONG_FILE = 10_000
_WARNINGS = {
    "taken_as_total": "{row} sums up other rows, and was left out. To keep it, set totals=none.",
    "maybe_total": MAYBE_TOTAL,
    "total_differs": "The total {row} {figures}. Are some missing?",
    "rows_below_total": "The rows below {row} were read as records. Remove any recap or averages.",
}

_SUMMARY, _TERMS, _VALUE, _NEEDS = map(pl.col, ("summary", "terms", "value", "needs"))
_STATED, _IS_SUM = _NEEDS.eq_missing(0), pl.col("statistic") == "sum"
_IS_LAST = pl.col(ROW) == pl.col(ROW).max()
_ALL_RECORDS = _VALUE.filter(~_SUMMARY).sum().abs()
_TELLING = ~_IS_SUM | (_VALUE != 0) | pl.col("named")  # any run of nil claims adds up
_SHARE = (_TERMS > 0).filter(_TELLING).mean().over("wording")
_BELIEVED = (_SHARE > 0.5) & (_TELLING & (_TERMS >= _NEEDS)).any().over("wording")


def find_totals(
    cells: pl.DataFrame,
    captions: pl.DataFrame,
    measure: Column,
    decimal: DecimalMark | None,
    faults: Faults,
) -> tuple[pl.Series, list[Notice]]:
    """Give the numbers of the rows that sum up others. One that may or may not is refused."""
    if captions.is_empty() and not _gaps_may_be_totals(cells, measure):
        return cells[ROW].clear(), []
    rows = find_suspects(cells, captions)
    if not rows["wording"].count():
        return cells[ROW].clear(), []
    measure = replace(measure, text=trim(measure.text).fill_null(_slipped_totals(rows)))
    numerals = Numerals.of(measure)
    mark, doubtful = (decimal, None) if decimal else numerals.evidence()
    # Where this column leaves the decimal mark open, a total adds up under the right one only.
    marks: list[DecimalMark] = [mark or "."] if doubtful is None else [".", ","]
    rows = rows.with_columns(text=measure.text, filled=numerals.filled)
    readings = [_judge(rows.with_columns(value=numerals.values(each))) for each in marks]
    rows = max(readings, key=lambda each: (each["terms"] > 0).sum())
    _refuse_misfits(rows, measure.header, faults)
    return rows.filter(_SUMMARY)[ROW], list(_doubts(rows, faults))


def _slipped_totals(rows: pl.DataFrame) -> pl.Series:
    """Give the stray figures of stated totals, but for those that may be a count or a year."""
    number = pl.col("stray").cast(pl.Int64, strict=False)
    is_harmless = number.is_between(0, pl.len()) | number.is_between(1900, 2199)
    is_total = _STATED & _IS_SUM & ~is_harmless.fill_null(False)
    return rows.select(pl.when(is_total).then("stray")).to_series()


def _judge(rows: pl.DataFrame) -> pl.DataFrame:
    """Mark each `summary`. One that is found may let a higher one add up, so this goes in turns."""
    said = pl.col("said")
    value = pl.when(_VALUE.is_finite()).then(_VALUE).otherwise(said.cast(pl.Float64, strict=False))
    rows = rows.with_columns(value=value, text=pl.coalesce("text", said), summary=_STATED)
    for _ in range(_MAX_LEVELS):
        rows = rows.with_columns(terms=count_terms(rows))
        found = _BELIEVED & (_TERMS > 0) & ~_SUMMARY & ~pl.col("detailed")
        if not rows.select(found.any()).item():
            break
        rows = rows.with_columns(summary=_SUMMARY | found)
    return rows.with_columns(differs=(_TERMS == 0) & (pl.col("filled") | _VALUE.is_not_null()))


def _refuse_misfits(rows: pl.DataFrame, header: str, faults: Faults) -> None:
    # A closing total that is too high tells of missing rows, which a sample of a report also has.
    too_high = _IS_LAST & _IS_SUM & ~pl.col("has_group") & (_VALUE.abs() >= _ALL_RECORDS)
    contradicted = pl.col("differs") & ~too_high.fill_null(True)
    misfits = rows.select(pl.when(_STATED).then(contradicted).otherwise(_BELIEVED & ~_SUMMARY))
    if not misfits.to_series().any():
        return

    def explain(at: int) -> str:
        caption, statistic = quoted(rows["caption"][at]), rows["statistic"][at]
        if statistic == "count":
            return (
                f"{caption} looks like a count, but not of the {(~rows['summary']).sum():,} rows "
                "above it; check that the file is whole, and remove this row"
            )
        clash = f"is not the {statistic} of the rows next to it (it {_figures(rows, at)})"
        if rows["terms"][at]:
            clash = "is the sum of other rows, yet has the details of a record"
        return (
            f"{caption} looks like a totals row but {clash}; remove it and any subtotals or "
            "repeated rows, or set totals=none if every row is a record"
        )

    unread = rows["filled"] & rows["value"].is_null() & ~rows["summary"]
    faults.add(unread, header, lambda at: f"{quoted(rows['text'][at])} is not a finite number")
    faults.raise_any()  # no total can add up until these are mended
    faults.add(misfits.to_series(), header, explain)
    faults.raise_any()


def _doubts(rows: pl.DataFrame, faults: Faults) -> Iterator[Notice]:
    """Warn of the rows that were judged, one way or the other, on less than plain evidence."""
    adds_up = _TELLING & (_TERMS > 0) & (_SHARE >= 0.5)
    large = (3 * _VALUE.abs() >= _ALL_RECORDS) & (adds_up | (_IS_LAST & (pl.len() > 3)))
    likely = (adds_up & (_TERMS > 1)) | pl.when(_IS_SUM).then(large).otherwise(~pl.col("named"))
    last_total = pl.col(ROW) == pl.col(ROW).filter(_SUMMARY, _IS_SUM).max()
    is_record = ~_SUMMARY & _VALUE.is_not_null()
    above, below = is_record.cum_sum(), is_record.cum_sum(reverse=True)
    found = rows.select(
        taken_as_total=_SUMMARY & ~(_STATED & _IS_SUM),
        maybe_total=~_SUMMARY & _NEEDS.is_not_null() & likely,
        total_differs=last_total & pl.col("differs"),
        rows_below_total=last_total & (above > 0) & (below > 0) & (below != _TERMS),
    )
    for marks in found:
        for at in marks.arg_true().tail(_MAX_WARNINGS):
            row = f"{quoted(rows['caption'][at] or rows['text'][at] or '')} in {faults.place(at)}"
            message = _WARNINGS[marks.name].format(row=row, figures=_figures(rows, at))
            yield Notice(code=marks.name, message=message)


def _figures(rows: pl.DataFrame, at: int) -> str:
    found = rows["value"].filter(~rows["summary"]).sum()
    return f"says {quoted(rows['text'][at] or '')}, but the records add up to {found:,.2f}"


def _gaps_may_be_totals(cells: pl.DataFrame, measure: Column) -> bool:
    """Spare a long file the arithmetic: totals would hold as much as its records do."""
    values = measure.text.cast(pl.Float64, strict=False)
    if cells.height <= _LONG_FILE or values.count() < measure.text.count():
        return True
    gaps = cells.select(pl.any_horizontal(has_gap(key) for key in KEYS if key in cells))
    return 3 * abs(float(values.filter(gaps.to_series()).sum())) >= abs(float(values.sum()))
