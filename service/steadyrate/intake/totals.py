"""Telling totals rows from records, by their words and by their arithmetic.

Words alone cannot do it: "Total Petroleum" is a company, and "Total" a kind of loss. The less a
row's words say, the more terms its sum needs before that counts as more than chance.
"""

import polars as pl

from steadyrate.intake.captions import find_captions, is_detail
from steadyrate.intake.cautions import maybe_total
from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.numbers import Numerals
from steadyrate.intake.sums import terms_above, terms_labelled
from steadyrate.intake.table import ROW, Column
from steadyrate.intake.trailers import check_trailers, find_trailers
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import DecimalMark

_NEVER = 2**31
_MAX_WARNINGS = 5
_NEARLY = 0.2
_KEYS = ("group", "sector", "period")


def find_totals(
    cells: pl.DataFrame,
    captions: list[pl.DataFrame],
    measure: Column,
    decimal: DecimalMark | None,
    pointer: str | None,
) -> tuple[pl.Series, list[Notice]]:
    """Give the numbers of the rows that sum up others. One that may or may not is refused."""
    trailers = find_trailers(cells)
    if not any(map(len, captions)) and trailers.is_empty():
        return cells[ROW].clear(), []
    rows = _describe(cells, pl.concat(captions or [find_captions(cells[ROW, "group"].clear())]))
    if not rows["candidate"].any() and trailers.is_empty():
        return cells[ROW].clear(), []

    numerals = Numerals.of(measure)
    mark, doubtful = (decimal, None) if decimal else numerals.evidence()
    # Where this column leaves the decimal mark open, a total adds up under the right one only.
    marks: list[DecimalMark] = [mark or "."] if doubtful is None else [".", ","]
    rows = rows.with_columns(text=measure.text, has_value=numerals.filled)
    readings = [rows.with_columns(value=_finite(numerals.values(each))) for each in marks]
    rows = readings[0]
    if len(readings) > 1:
        rows = max(readings, key=lambda each: (terms_above(each) > 0).sum())

    closing, warnings = check_trailers(rows, trailers, measure.header, pointer)
    rows = _judge(rows.filter(~pl.col(ROW).is_in(closing.implode())))
    _refuse_unsettled(rows, measure.header, pointer)
    return pl.concat([rows.filter("total")[ROW], closing]).sort(), warnings + _doubts(rows, pointer)


def _finite(values: pl.Series) -> pl.Series:
    return values.set(~values.is_finite().fill_null(False), None)


def _describe(cells: pl.DataFrame, captions: pl.DataFrame) -> pl.DataFrame:
    """Say what speaks for each row being a total, before any number is looked at."""

    def cell(field: str) -> pl.Expr:
        return pl.col(field) if field in cells.columns else pl.lit(None, pl.String)

    rows = cells.select(
        ROW,
        *(cell(key).str.strip_chars().str.to_lowercase().alias(key) for key in _KEYS),
        identified=is_detail(cell("claim_id")) | is_detail(cell("loss_date")),
    ).join(captions, ROW, "left", maintain_order="left")
    rows = rows.with_columns(pl.col(pl.Boolean).fill_null(False))

    group, sector, source = pl.col("group"), pl.col("sector"), pl.col("source")
    has_group = (group != "").fill_null(False)
    nearby = [group, group.shift(1), group.shift(-1), sector.shift(1), sector.shift(-1)]
    names_label = pl.any_horizontal(pl.col("subject") == each for each in nearby).fill_null(False)
    # Names of companies start with "Total", but hardly end in it.
    suffixed = pl.col("suffixed")
    names_label |= (suffixed & pl.col("subject").is_in(group.unique().implode())).fill_null(False)
    in_label = source.is_in(["group", "claim_id", "period", "loss_date"]).fill_null(False)
    is_subtotal = pl.col("subtotal") & (pl.col("bare") | names_label)
    like_a_record = pl.col("identified") | (has_group & ~in_label & ~is_subtotal)
    candidate = source.is_not_null() & ~(pl.col("write_off") & like_a_record)
    said = candidate & (pl.col("bare") | names_label | ~has_group)
    sure = said & ~like_a_record
    needs = (
        pl.when(sure)
        .then(1)
        .when(said | (pl.col("weak") & ~like_a_record))
        .then(2)
        .when(like_a_record | pl.col("company") | (source != "group"))
        .then(_NEVER)
        .when(suffixed)
        .then(1)
        .otherwise(3)
    )
    return rows.with_columns(
        candidate=candidate, said=said, sure=sure, needs=needs, has_group=has_group
    )


def _judge(rows: pl.DataFrame) -> pl.DataFrame:
    """Mark the totals, and the rows that are `unsettled`."""
    terms, sure = pl.col("terms"), pl.col("sure")
    rows = _add_up(rows.with_columns(believed=False))
    # A wording that mostly stands beside ordinary amounts adds up by chance, if ever.
    share = (terms > 0).mean().over("source", "caption")
    by_chance = pl.col("candidate") & ~sure & (share <= 0.5) & (terms > 0)
    rows = rows.with_columns(doubted=by_chance & (share == 0.5) & (terms > 1))
    # A short sum is believed where the same wording has proved itself on a longer one.
    proved = (terms >= pl.col("needs")).any().over("source", "caption")
    rows = rows.with_columns(believed=proved & (terms > 0) & ~by_chance, by_chance=by_chance)
    if (rows["by_chance"] | (rows["believed"] & ~rows["sure"])).any():
        rows = _add_up(rows.with_columns(pl.col("candidate", "said") & ~pl.col("by_chance")))

    adds_up = (proved & (terms > 0)) | (pl.col("named") > 0)
    fits_its_row = ~pl.col("said") | (pl.col("own") > 0)
    closes_file = ~pl.col("has_group") & (pl.col(ROW) == pl.col(ROW).max())
    total = (
        pl.when(sure)
        .then((terms > 0) | ~pl.col("has_value") | closes_file)
        .otherwise(pl.col("candidate") & adds_up & fits_its_row & ~pl.col("identified"))
    )
    claims_to_be = sure | (pl.col("said") & proved & (share > 0.5))
    return rows.with_columns(total=total, unsettled=(claims_to_be & ~total).fill_null(False))


def _add_up(rows: pl.DataFrame) -> pl.DataFrame:
    """Count the terms of each candidate's sum: rows above it, below it or under its label."""
    subject = pl.when(pl.col("source").is_in(["group", "sector"])).then("subject")
    keys = [key for key in _KEYS if rows[key].count()]
    rows = rows.with_columns(
        named=pl.max_horizontal(0, *(terms_labelled(rows, key, subject) for key in keys)),
        **{f"in {key}": terms_labelled(rows, key, pl.when("said").then(key)) for key in keys},
    )
    # These rows would spoil the sums of the others.
    known = pl.col("sure") | pl.col("believed") | (pl.col("named") > 0)
    if "group" in keys:
        known |= pl.col("in group") > 1
    scanned = rows.select("candidate", "value", "needs", sure=known)
    rows = rows.with_columns(
        above=terms_above(scanned), below=terms_above(scanned.reverse()).reverse()
    )
    group, value = pl.col("group"), pl.col("value")
    own = pl.max_horizontal(
        "^in group$",
        pl.when(group == group.shift(1)).then("above"),
        pl.when(group == group.shift(-1)).then("below"),
        0,
    )
    terms = pl.max_horizontal("above", "below", "named", "^in .*$")
    telling = pl.col("said") | (value != 0)  # any run of nil claims adds up
    return rows.with_columns(own=own, terms=pl.when(telling).then(terms).otherwise(0))


def _records_sum(rows: pl.DataFrame) -> float:
    return float(rows.filter(~pl.col("total") & ~pl.col("unsettled"))["value"].sum())


def _figures(row: pl.DataFrame, found: float) -> str:
    return f"says {quoted(row['text'].item() or '')}, but the records add up to {found:,.2f}"


def _refuse_unsettled(rows: pl.DataFrame, header: str, pointer: str | None) -> None:
    found = _records_sum(rows)
    exceeded = pl.col("total") & (pl.col("terms") == 0) & (pl.col("value").abs() < abs(found))
    unread = rows.filter(~pl.col("said"), pl.col("value").is_null())
    rows = rows.filter(pl.col("unsettled") | exceeded)
    if rows.height and unread.height:  # no total can add up until these are mended
        faults = Faults(unread[ROW], pointer)
        cells = unread["text"].fill_null("")
        faults.add(
            cells.is_not_null(), header, lambda at: f"{quoted(cells[at])} is not a finite number"
        )
        faults.raise_any()

    def explain(index: int) -> str:
        caption = quoted(rows["caption"][index])
        if rows["total"][index]:
            return (
                f"{caption} {_figures(rows[index], found)}; remove any subtotals or repeated "
                "rows, or this row if it is out of date"
            )
        clash = (
            "is the sum of other rows, yet has the details of a record"
            if rows["terms"][index]
            else f"is not the sum of the rows next to it (it {_figures(rows[index], found)} in all)"
        )
        return (
            f"{caption} looks like a totals row but {clash}; "
            "remove the row if it is one, or set totals=none if every row is a record"
        )

    faults = Faults(rows[ROW], pointer)
    faults.add(rows[ROW].is_not_null(), header, explain)
    faults.raise_any()


def _doubts(rows: pl.DataFrame, pointer: str | None) -> list[Notice]:
    """Warn of the rows that were judged, one way or the other, on less than plain evidence."""
    found, place = _records_sum(rows), Faults(rows[ROW], pointer).place
    rows = rows.with_row_index("at")
    total, value = pl.col("total"), pl.col("value")

    def some(*conditions: pl.Expr) -> list[tuple[str, str]]:
        chosen = rows.filter(*conditions).tail(_MAX_WARNINGS)
        return [(caption, place(at)) for caption, at in chosen.select("caption", "at").rows()]

    warnings = [
        Notice(
            code="taken_as_total",
            message=f"{quoted(caption)} in {where} is the sum of other rows, and was left out as "
            "a total. Set totals=none if every row is a record.",
        )
        for caption, where in some(total, ~pl.col("sure"))
    ]
    nearly_all = (
        (pl.col("at") == rows.height - 1)
        & (pl.col("at") > 2)
        & (pl.col("needs") < _NEVER)
        & ((2 * value - found).abs() <= _NEARLY * value.abs())
    )
    kept = some(
        ~total, pl.col("doubted") | (pl.col("candidate") & ((pl.col("terms") > 1) | nearly_all))
    )
    warnings += [maybe_total(caption, where) for caption, where in kept]

    last = rows.filter(total).tail(1)
    if last.is_empty():
        return warnings
    where = place(at := last["at"].item())
    if last["has_value"].item() and not last["terms"].item():
        message = f"The total in {where} {_figures(last, found)}. Are some missing?"
        warnings.append(Notice(code="total_differs", message=message))
    elif 0 < at < rows.height - 1 and not last["below"].item():
        message = (
            f"The rows below the total in {where} were read as records. "
            "Remove them if they are averages, counts or the like."
        )
        warnings.append(Notice(code="rows_below_total", message=message))
    return warnings
