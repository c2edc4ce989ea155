"""Rows that look like any record, yet add up like totals. They are asked about, never left out."""

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.sums import agrees
from steadyrate.schemas.base import Notice

# Subtotals run all through a report, so its start shows them.
_SAMPLE_ROWS = 2_000
_SAMPLE_GROUPS = 20
_VALUE, _TERMS = pl.col("value"), pl.col("terms")


def maybe_total(caption: str, place: str) -> Notice:
    message = (
        f"{quoted(caption)} in {place} was read as a record, but sums up other rows, or nearly. "
        "Remove the row if it is a total, or set totals=none if it is not."
    )
    return Notice(code="maybe_total", message=message)


def check_echoes(frame: pl.DataFrame, measure: str, header: str, faults: Faults) -> list[Notice]:
    """Refuse a pattern of such rows that chance cannot explain, and warn of any other."""
    rows = frame.select("group", "^period$", value=measure).with_row_index("at")
    head, of_claims = rows.head(_SAMPLE_ROWS), measure == "amount"
    doubtful = _at_the_ends(rows, or_mean=of_claims)
    patterns = []
    if not {"claim_id", "loss_date"} & {*frame.columns}:  # with these, a total would have a gap
        doubtful += _from_the_top(head)
        patterns.append(_beside_runs(head))
        if of_claims or "period" not in rows:
            patterns += _within_groups(rows, head)
    for echoes in patterns:
        if echoes.height > 1 and (echoes["terms"] > 2).any():
            detail = (
                "this row sums up others, as do more like it; remove the subtotals or recap, "
                "or set totals=none if every row is a record"
            )
            faults.add(rows["at"].is_in(echoes["at"].implode()), header, detail)
            faults.raise_any()
        if echoes["terms"].sum() > 2:
            doubtful += echoes["at"].sort().head(2).to_list()
    return [maybe_total(rows["group"][at], faults.place(at)) for at in sorted(set(doubtful))]


def _at_the_ends(rows: pl.DataFrame, *, or_mean: bool) -> list[int]:
    """Find a first or last row that is a group of its own, and sums up all the others."""
    values, groups = rows["value"], rows["group"]
    terms, total = values.count() - 1, values.sum()
    or_mean = or_mean and terms > 2 and values.min() != values.max()
    return [
        at
        for at in (0, rows.height - 1)
        if terms > 1
        and (value := values[at])
        and (
            agrees(value, total - value, terms)
            or (or_mean and agrees(value, total / (terms + 1), 0))
        )
        and (groups == groups[at]).sum() == 1
    ]


def _from_the_top(rows: pl.DataFrame) -> list[int]:
    """Find a new label whose figure is the sum of all above, as any first subtotal's is."""
    terms = (_VALUE != 0).cum_sum() - 1
    fits = agrees(2 * _VALUE, _VALUE.cum_sum(), 1) & (_VALUE != 0) & (terms > 2)
    return rows.filter(fits, pl.col("group").is_first_distinct())["at"].head(1).to_list()


def _beside_runs(rows: pl.DataFrame) -> pl.DataFrame:
    """Find the lone rows that are the sum or mean of the run of one group beside them."""
    runs = rows.group_by(run=pl.col("group").rle_id(), maintain_order=True).agg(
        pl.col("at").first(), _VALUE.sum(), terms=pl.len(), varies=_VALUE.n_unique() > 1
    )

    def echo(step: int) -> pl.Expr:
        lone = _VALUE.shift(step)
        is_mean = agrees(lone, _VALUE / _TERMS, 0) & pl.col("varies")
        fits = (agrees(lone, _VALUE, _TERMS) | is_mean) & (lone != 0) & (_TERMS.shift(step) == 1)
        return pl.when(fits).then(pl.col("at").shift(step))

    return _if_most(runs.select(_TERMS, at=pl.coalesce(echo(-1), echo(1))))


def _within_groups(rows: pl.DataFrame, head: pl.DataFrame) -> list[pl.DataFrame]:
    """Find the first or last rows of groups, or of their periods, that are the sum of the rest."""

    def echo(end: int) -> pl.Expr:
        value = _VALUE.get(end)
        fits = agrees(2 * value, _VALUE.sum(), 1) & (value != 0)
        return pl.when(fits).then(pl.col("at").get(end))

    def search(some: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        terms = (_VALUE != 0).sum().cast(pl.Int64) - 1
        return _if_most(some.group_by(keys).agg(terms=terms, at=pl.coalesce(echo(-1), echo(0))))

    groups = head["group"].unique(maintain_order=True).head(_SAMPLE_GROUPS)
    sample = rows.filter(pl.col("group").is_in(groups.implode()))
    sets = [["group"], ["group", "period"]] if "period" in rows else [["group"]]
    return [search(rows, keys) for keys in sets if search(sample, keys).height]


def _if_most(sets: pl.DataFrame) -> pl.DataFrame:
    """Keep the sets that have such a row, if most of those with several terms do."""
    found = pl.col("at").is_not_null()
    return sets.filter(_TERMS > 1).filter(found & (found.mean() > 0.5))
