"""Rows that sum up others. Arithmetic (`sums`) decides; words (`suspects`) say how much it takes.

1. A row that states that it is a total must add up. It is then left out; if not, it is refused.
2. A row that only hints at it is left out, with a warning, if most rows with its wording add up
   and one does so over enough terms.
3. Any other row is never left out, but is asked about if it adds up beyond chance.
"""

from dataclasses import replace

import polars as pl

from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import quoted
from steadyrate.intake.labels import trim
from steadyrate.intake.numbers import Numerals
from steadyrate.intake.table import ROW, Column
from steadyrate.intake.totals import sums
from steadyrate.intake.totals.suspects import find_suspects

_MAX_LEVELS = 8
_MAX_WARNINGS = 5
_ADVICE = "or set totals=none if every row is a record"
_WARNINGS = {
    "taken_as_total": "{row} sums up other rows, and was left out. To keep it, set totals=none.",
    "maybe_total": f"{{row}} was kept, but may be a total or a recap. Remove it, {_ADVICE}.",
    "total_differs": "The total {row} {says}. Are some missing?",
    "rows_below_total": "The rows below {row} were read as records. Remove any recap or averages.",
}
_SUMMARY, _TERMS, _VALUE, _NEEDS = map(pl.col, ("summary", "terms", "value", "needs"))
_STATED, _IS_SUM = _NEEDS.eq_missing(0), pl.col("statistic") == "sum"
_DIFFERS = (_TERMS == 0) & (pl.col("filled") | _VALUE.is_not_null())
_IS_LAST, _ALL_RECORDS = pl.col(ROW) == pl.col(ROW).max(), _VALUE.filter(~_SUMMARY).sum().abs()
_TELLING = ~_IS_SUM | (_VALUE != 0) | pl.col("named")  # any run of nil claims adds up
_SHARE = (_TERMS > 0).filter(_TELLING).mean().over("wording")
_BELIEVED = (_SHARE > 0.5) & (_TELLING & (_TERMS >= _NEEDS)).any().over("wording")


def skip_totals(draft: Draft, captions: pl.DataFrame, measure: Column) -> None:
    """Apply the first two rules, while the cells are still text."""
    if not (rows := find_suspects(draft.cells, captions))["wording"].count():
        return
    # A total's figure may have slipped into another column, where a count or a year may stand too.
    number = pl.col("stray").cast(pl.Int64, strict=False).fill_null(-1)
    is_figure = ~number.is_between(0, pl.len()) & ~number.is_between(1900, 2199)
    slipped = rows.select(pl.when(_STATED, _IS_SUM, is_figure).then("stray")).to_series()
    numerals = Numerals.of(replace(measure, text=trim(measure.text).fill_null(slipped)))
    rows = rows.with_columns(text=numerals.column.text, filled=numerals.filled)
    # Where the column leaves the decimal mark open, a total adds up under the right one only.
    readings = (_judge(rows, values) for values in numerals.readings(draft.options.decimal))
    rows = max(readings, key=lambda each: (each["terms"] > 0).sum())
    _refuse_misfits(draft, rows, measure.header)
    _warn(draft, rows)
    draft.skip("totals", rows.filter(_SUMMARY)[ROW])


def _judge(rows: pl.DataFrame, values: pl.Series) -> pl.DataFrame:
    """Mark each `summary`. One that is found may let a higher one add up, so this goes in turns."""
    said = pl.col("said").cast(pl.Float64, strict=False)
    value = pl.when(values.is_finite()).then(values).otherwise(said)
    rows = rows.with_columns(value=value, text=pl.coalesce("text", "said"), summary=_STATED)
    found = _BELIEVED & (_TERMS > 0) & ~_SUMMARY & ~pl.col("detailed")
    for _ in range(_MAX_LEVELS):
        rows = rows.with_columns(terms=sums.count_terms(rows))
        if not rows.select(found.any()).item():
            break
        rows = rows.with_columns(summary=_SUMMARY | found)
    return rows


def _refuse_misfits(draft: Draft, rows: pl.DataFrame, header: str) -> None:
    def explain(at: int) -> str:
        statistic = rows["statistic"][at]
        clash = f"is not the {statistic} of the rows next to it (it {_figures(rows, at)})"
        if statistic == "count":
            clash = f"is a count, and not of the {(~rows['summary']).sum():,} rows above it"
        elif rows["terms"][at]:
            clash = "is the sum of other rows, yet has the details of a record"
        advice = f"check that no row is missing or repeated, and remove any totals, {_ADVICE}"
        return f"{quoted(rows['caption'][at])} looks like a totals row but {clash}; {advice}"

    # A closing total that is too high tells of missing rows, which a sample of a report also has.
    too_high = _IS_LAST & _IS_SUM & ~pl.col("has_group") & (_VALUE.abs() >= _ALL_RECORDS)
    is_misfit = pl.when(_STATED).then(_DIFFERS & ~too_high).otherwise(_BELIEVED & ~_SUMMARY)
    if (misfits := rows.select(is_misfit).to_series()).any():
        # No total can add up until the records' own numbers are mended.
        text, unread = rows["text"], rows["filled"] & rows["value"].is_null() & ~rows["summary"]
        draft.refuse(unread, header, lambda at: f"{quoted(text[at])} is not a finite number")
        draft.refuse(misfits, header, explain)


def _warn(draft: Draft, rows: pl.DataFrame) -> None:
    """Point out the rows that were judged, one way or the other, on less than plain evidence."""
    adds_up = _TELLING & (_TERMS > 0) & (_SHARE >= 0.5)
    large = (3 * _VALUE.abs() >= _ALL_RECORDS) & (adds_up | (_IS_LAST & (pl.len() > 3)))
    likely = (adds_up & (_TERMS > 1)) | pl.when(_IS_SUM).then(large).otherwise(~pl.col("named"))
    last_total = pl.col(ROW) == pl.col(ROW).filter(_SUMMARY, _IS_SUM).max()
    is_record = ~_SUMMARY & _VALUE.is_not_null()
    above, below = is_record.cum_sum(), is_record.cum_sum(reverse=True)
    for marks in rows.select(
        taken_as_total=_SUMMARY & ~(_STATED & _IS_SUM),
        maybe_total=~_SUMMARY & _NEEDS.is_not_null() & likely,
        total_differs=last_total & _DIFFERS,
        rows_below_total=last_total & (above > 0) & (below > 0) & (below != _TERMS),
    ):
        for at in marks.arg_true().tail(_MAX_WARNINGS):
            caption = rows["caption"][at] or rows["text"][at] or ""
            row = f"{quoted(caption)} in {draft.faults.place(at)}"
            draft.warn(marks.name, _WARNINGS[marks.name].format(row=row, says=_figures(rows, at)))


def ask_about_echoes(draft: Draft, measure: str) -> None:
    """Apply the third rule, to the records that were read."""
    rows, frame = sums.ends_of(draft.frame, measure), draft.frame
    doubtful = {*sums.echo_of_a_run(rows), *sums.echo_of_a_run(rows.reverse())}
    for found in sums.echoes_of_sets(rows):
        is_usual = 2 * found.height > (sets := found["sets"][0]) and found["terms"].sum() > 2
        is_sure = found["odds"].product() > sums.SURE and (found["terms"] > 2).any()
        # One mean proves little, since the rates in a list lie close to theirs.
        is_sure &= found.height > 1 or found["is_sum"].all()
        if is_usual and is_sure and not found["detailed"].any():
            marked = pl.repeat(False, frame.height, eager=True).scatter(found["at"], True)
            detail = f"this row sums up others; remove it and any like it, {_ADVICE}"
            draft.refuse(marked, draft.header(measure), detail)
        doubtful.update(found.filter(is_usual | (found["odds"] > sums.LIKELY * sets))["at"][:2])
    for at in sorted({*doubtful, *sums.echo_of_an_extreme(rows)}):
        row = f"{quoted(frame['group'][at])} in {draft.faults.place(at)}"
        draft.warn("maybe_total", _WARNINGS["maybe_total"].format(row=row))


def _figures(rows: pl.DataFrame, at: int) -> str:
    found = rows["value"].filter(~rows["summary"]).sum()
    return f"says {quoted(rows['text'][at] or '')}, but the records add up to {found:,.2f}"
