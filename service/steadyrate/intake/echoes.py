"""Rows that look like any record, yet add up like totals. They are asked about, never left out."""

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.sums import agrees
from steadyrate.schemas.base import Notice

# Subtotals run all through a report, so its start shows them.
_SAMPLE_ROWS = 2_000
_SAMPLE_GROUPS = 3
_VALUE, _TERMS = pl.col("value"), pl.col("terms")


def maybe_total(caption: str, place: str) -> Notice:
    message = (
        f"{quoted(caption)} in {place} was read as a record, but sums up other rows, or nearly. "
        "Remove the row if it is a total, or set totals=none if it is not."
    )
    return Notice(code="maybe_total", message=message)


def check_echoes(frame: pl.DataFrame, measure: str, header: str, faults: Faults) -> list[Notice]:
    """Refuse a pattern of such rows that chance cannot explain, and warn of any other."""
    periods = ["period"] if "period" in frame and measure == "amount" else []
    rows = frame.select("group", *periods, value=measure).with_row_index("at")
    doubtful = _at_the_ends(rows)
    if not {"claim_id", "loss_date"} & {*frame.columns}:  # with these, a total would have a gap
        head = rows.head(_SAMPLE_ROWS)
        groups = head["group"].unique(maintain_order=True).head(_SAMPLE_GROUPS)
        some = rows.filter(pl.any_horizontal(pl.col("group") == group for group in groups))
        keys = [["group"], ["group", *periods]][: 1 + len(periods)]
        for sets in (_beside_runs(head), *(_within_sets(some, key) for key in keys)):
            echoes = sets.drop_nulls("at").sort("at")
            if 2 * echoes.height <= sets.height or echoes["terms"].sum() < 3:
                continue
            if echoes.height > 1 and (echoes["terms"] > 2).any():
                detail = (
                    "this row sums up others, as do more like it; remove the subtotals or recap, "
                    "or set totals=none if every row is a record"
                )
                faults.add(rows["at"].is_in(echoes["at"].implode()), header, detail)
                faults.raise_any()
            doubtful += echoes["at"].head(2).to_list()
    return [maybe_total(rows["group"][at], faults.place(at)) for at in sorted(set(doubtful))]


def _at_the_ends(rows: pl.DataFrame) -> list[int]:
    """Find a first or last row that is a group of its own, and the sum of all the others."""
    values, groups = rows["value"], rows["group"]
    terms, total = values.count() - 1, values.sum()
    return [
        at
        for at in (0, rows.height - 1)
        if terms > 1
        and (value := values[at])
        and agrees(value, total - value, terms)
        and (groups == groups[at]).sum() == 1
    ]


def _beside_runs(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each run of one group, with the lone row beside it that is its sum or mean, if any."""
    runs = rows.group_by(run=pl.col("group").rle_id(), maintain_order=True).agg(
        pl.col("at").first(), _VALUE.sum(), terms=pl.len(), varies=_VALUE.n_unique() > 1
    )

    def echo(step: int) -> pl.Expr:
        lone = _VALUE.shift(step)
        is_mean = agrees(lone, _VALUE / _TERMS, 0) & pl.col("varies")
        fits = (agrees(lone, _VALUE, _TERMS) | is_mean) & (lone != 0) & (_TERMS.shift(step) == 1)
        return pl.when(fits).then(pl.col("at").shift(step))

    return runs.select(_TERMS, at=pl.coalesce(echo(-1), echo(1))).filter(_TERMS > 1)


def _within_sets(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Give each set of rows, with its first or last if that is the sum of the rest."""

    def echo(end: int) -> pl.Expr:
        value = _VALUE.get(end)
        fits = agrees(2 * value, _VALUE.sum(), 1) & (value != 0)
        return pl.when(fits).then(pl.col("at").get(end))

    terms = (_VALUE != 0).sum().cast(pl.Int64) - 1
    sets = rows.group_by(keys).agg(terms=terms, at=pl.coalesce(echo(-1), echo(0)))
    return sets.filter(_TERMS > 1)
