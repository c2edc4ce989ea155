"""Telling totals rows from records, by their words and by their arithmetic.

Words alone cannot do it: "Total Petroleum" is a company, and "Total" a kind of loss.
"""

from typing import Any

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.fields import RecordType
from steadyrate.intake.numbers import Numerals
from steadyrate.intake.table import ROW, Column
from steadyrate.schemas.base import Notice

_WORDS = (
    "(?:sub-?|grand)?totals?|totale?s?|totaux|totaal|sum|summ[ae]|"
    "(?:gesamt|zwischen|end)summe|(?:ins)?gesamt|gesamtergebnis|razem|итого|всего|合計|合计|总计"
)
TOTAL_WORD = f"(?i:{_WORDS})"
"""A cheap test that every caption of a totals row passes."""

_CAPTION = rf"(?i)\b(?:{_WORDS})\b"
_FILLER = (
    r"(?i)\b(?:grand|sub|overall|report|général|general|for|of|all|claims?|loss(?:es)?|amounts?|"
    r"incurred|paid|exposures?|groups?|rows?|records?|portfolio|[0-9]+)\b|[\W_]"
)


def find_captions(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row that has a word for "total" its caption, and the column that holds it."""
    rows = rows.filter(pl.any_horizontal(pl.exclude(ROW).str.contains(TOTAL_WORD)))
    cells = rows.unpivot(index=ROW, variable_name="source", value_name="caption")
    return (
        cells.filter(pl.col("caption").str.contains(_CAPTION))
        .sort(pl.col("source") != "group", maintain_order=True)
        .unique(ROW, keep="first")
    )


def find_totals(
    cells: pl.DataFrame,
    captions: pl.DataFrame,
    records: RecordType,
    header: str,
    pointer: str | None,
) -> tuple[pl.Series, list[Notice]]:
    """Give the numbers of the totals rows. A row that may or may not be one is refused."""
    rows = _captioned(cells, captions) if captions.height else None
    if rows is None or not rows["captioned"].any():
        return cells[ROW].clear(), []
    # The decimal mark is not settled yet, and a total adds up under the right one only.
    numerals = Numerals.of(Column.of(cells, records.measure, header))
    adds_up = _adds_up(rows, numerals.values(".")) | _adds_up(rows, numerals.values(","))
    rows = rows.with_columns(adds_up=adds_up, has_value=numerals.filled, last=pl.col(ROW).max())
    rows = rows.filter("captioned")

    like_a_record = pl.col("identified") | (
        pl.col("has_group") & ~pl.col("source").is_in(["group", "claim_id", "period", "loss_date"])
    )
    closes_file = ~pl.col("has_group") & (pl.col(ROW) == pl.col("last"))
    rows = rows.with_columns(
        total=~like_a_record & (pl.col("adds_up") | ~pl.col("has_value") | closes_file),
        record=like_a_record & ~pl.col("adds_up"),
    )

    def explain(index: int) -> str:
        clash = (
            "is the sum of other rows, yet has the details of a record"
            if rows["adds_up"][index]
            else "is not the sum of the rows above it"
        )
        return (
            f"{quoted(rows['caption'][index])} looks like a totals row but {clash}; "
            "remove the row if it is one, and reword it if not"
        )

    faults = Faults(rows[ROW], pointer)
    faults.add(~rows["total"] & ~rows["record"], header, explain)
    faults.raise_any()
    totals = rows.filter("total")
    return totals[ROW], _doubts(totals.row(-1, named=True), cells[ROW]) if totals.height else []


def _doubts(last_total: dict[str, Any], rows: pl.Series) -> list[Notice]:
    row = last_total[ROW]
    if last_total["has_value"] and not last_total["adds_up"]:
        message = f"The total in row {row} is not the sum of the rows above it. Are some missing?"
        return [Notice(code="total_differs", message=message)]
    if rows[0] < row < rows[-1]:
        message = (
            f"The rows below the total in row {row} were read as records. "
            "Remove them if they are averages, counts or the like."
        )
        return [Notice(code="rows_below_total", message=message)]
    return []


def _captioned(cells: pl.DataFrame, captions: pl.DataFrame) -> pl.DataFrame:
    """Mark the rows whose caption says "total" and no more, or names the label above it."""

    def gist(text: pl.Expr) -> pl.Expr:
        return text.str.replace_all(_CAPTION, "").str.replace_all(_FILLER, "").str.to_lowercase()

    def is_detail(field: str) -> pl.Expr:
        return (
            pl.col(field).str.contains(r"\w") & ~pl.col(field).str.contains(_CAPTION)
        ).fill_null(False)

    details = [is_detail(field) for field in ("claim_id", "loss_date") if field in cells.columns]
    rows = cells.join(captions, ROW, "left", maintain_order="left")
    caption = pl.col("caption")
    labels_above = [
        gist(pl.when(caption.is_not_null()).then(above))
        for field in ("group", "sector")
        if field in cells.columns
        for above in [pl.when(caption.is_null()).then(field).forward_fill()]
    ]
    says_total = pl.any_horizontal(gist(caption) == each for each in ["", *labels_above])
    return rows.select(
        ROW,
        "source",
        "caption",
        captioned=says_total.fill_null(False),
        has_group=pl.col("group").str.contains(r"\S").fill_null(False),
        identified=pl.any_horizontal(False, *details),
    )


def _adds_up(rows: pl.DataFrame, values: pl.Series) -> pl.Series:
    """Mark the captioned rows that are the sum of all records, those above, or their section."""
    captioned, value = pl.col("captioned"), pl.col("value")
    above = pl.when(~captioned).then(value).fill_null(0).cum_sum()
    count = (~captioned).cum_sum()

    def at_last_caption(running: pl.Expr) -> pl.Expr:
        return pl.when(captioned).then(running).shift().forward_fill().fill_null(0)

    sums = [
        (above.last(), count.last()),
        (above, count),
        (above - at_last_caption(above), count - at_last_caption(count)),
    ]
    # Each term may have been rounded to cents after the total was taken. One term is no sum, unless
    # the caption is all that the row has.
    fewest = 1 + (pl.col("identified") | (pl.col("has_group") & (pl.col("source") != "group")))
    matches = [
        (terms >= fewest) & ((value - total).abs() <= 0.005 * (terms + 1)) for total, terms in sums
    ]
    found = rows.with_columns(value=values).select(captioned & pl.any_horizontal(matches))
    return found.to_series().fill_null(False)
