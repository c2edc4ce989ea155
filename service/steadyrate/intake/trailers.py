"""The averages, counts and the like with which a report closes."""

import re

import polars as pl

from steadyrate.intake.captions import is_bare
from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.table import ROW
from steadyrate.schemas.base import Notice

_LAST_ROWS = 12
_CAPTIONS = {
    "mean": "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio",
    "count": "(?:record|row|claim|line)?_?count|number of|no of|anzahl|records|rows",
    "median": "median",
    "min": "min|minimum",
    "max": "max|maximum",
    "std": "std ?dev|stdev|standard deviation",
}
_ENOUGH_RECORDS = 3


def find_trailers(cells: pl.DataFrame) -> pl.DataFrame:
    """Give those of the last rows that are captioned as a statistic, and not as a known group."""
    fields = [field for field in ("claim_id", "sector", "period") if field in cells.columns]
    tail = cells.tail(_LAST_ROWS).select(
        ROW, caption=pl.coalesce(pl.col("group", *fields).str.strip_chars().replace("", None))
    )
    if not tail["caption"].str.contains(f"(?i){'|'.join(_CAPTIONS.values())}").any():
        return tail.clear()
    statistic = pl.coalesce(
        pl.when(is_bare(pl.col("caption"), rf"(?i)\b(?:total )?(?:{words})\b")).then(pl.lit(name))
        for name, words in _CAPTIONS.items()
    )
    tail = tail.with_columns(statistic=statistic).drop_nulls("statistic")
    alone = [(cells["group"] == caption).sum() <= 1 for caption in tail["caption"]]
    return tail.filter(pl.Series(alone, dtype=pl.Boolean))


def check_trailers(
    rows: pl.DataFrame, trailers: pl.DataFrame, header: str, pointer: str | None
) -> tuple[pl.Series, list[Notice]]:
    """Give the rows that are what their caption says. "Average" may also be a class of risk."""
    if trailers.is_empty():
        return trailers[ROW], []
    others = rows.filter(~pl.col(ROW).is_in(trailers[ROW].implode()), ~pl.col("sure"))
    # Which of the other captioned rows are totals is not known yet.
    bases = [others["value"], others.filter(~pl.col("candidate"))["value"]]
    last_record = others.filter(~pl.col("candidate"))[ROW].last() or 0
    trailers = trailers.join(
        rows.select(ROW, "value", identified=pl.col("identified") & pl.col("has_group")),
        ROW,
        maintain_order="left",
    )
    trailers = trailers.filter(pl.col(ROW) > last_record, ~pl.col("identified"))
    faults = Faults(trailers[ROW], pointer)
    skipped, warnings = [], []
    for index, (row, caption, statistic, value, _) in enumerate(trailers.iter_rows()):
        is_count = statistic == "count"
        in_caption = re.search("[0-9]+", caption)  # "Record count: 4"
        shown = float(in_caption[0]) if value is None and in_caption else value
        fits = any(_is_rounded(shown, getattr(base, statistic)()) for base in bases)
        lead = f"{quoted(caption)} in {faults.place(index)}"
        if fits and (is_count or others.height >= _ENOUGH_RECORDS or rows["sure"].any()):
            skipped.append(row)
            message = f"{lead} was left out as a summary of the rows. Rename it if it is a group."
            warnings.append(Notice(code="taken_as_total", message=message))
        elif is_count:
            detail = (
                f"{quoted(caption)} looks like a count, but not of the {others.height:,} rows "
                "above it; check that the file is whole, and remove this row"
            )
            faults.add(trailers[ROW] == row, header, detail)
        else:
            message = f"{lead} was read as a group. Remove the row if it summarises the others."
            warnings.append(Notice(code="maybe_total", message=message))
    faults.raise_any()
    return pl.Series(skipped, dtype=trailers[ROW].dtype), warnings


def _is_rounded(shown: float | None, exact: float | None) -> bool:
    if shown is None or exact is None:
        return False
    decimals = next((places for places in (0, 1) if round(shown, places) == shown), 2)
    return abs(shown - exact) <= 0.5001 / 10.0**decimals
