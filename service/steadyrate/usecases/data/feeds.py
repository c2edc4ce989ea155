"""Which claims and exposures are in force, given every row that came, in the order of arrival.

An ordinary row or a void replaces all that came before it under its claim id. From there, a claim
stands at its latest valuation, plus the payments made after that. Dates tell which of two rows is
the later; where one has no date, arrival does. Rows with no id are each a claim of their own.
"""

import polars as pl

from steadyrate.frames import with_all_columns
from steadyrate.intake import repeated
from steadyrate.schemas.files import BatchKind

ROWS_ARE = "rows_are"
"""The column that says `payments` or `valuations`, and is null or absent for ordinary rows."""
PAYMENTS, VALUATIONS = "payments", "valuations"

_NEEDED = pl.Schema({"claim_id": pl.String(), "amount": pl.Float64(), "valued_at": pl.Date()})
_IS_PAYMENT = pl.col(ROWS_ARE).eq_missing(PAYMENTS)
_ARRIVAL, _DATE = pl.col("arrival"), pl.col("valued_at")
_DIGITS = 14


def marked(claims: pl.DataFrame, rows_are: str | None) -> pl.DataFrame:
    """A file's rows with what they are, so that they can stand among those of other files."""
    return claims.with_columns(pl.lit(rows_are).alias(ROWS_ARE)) if rows_are else claims


def in_force(kind: BatchKind, statements: pl.DataFrame) -> pl.DataFrame:
    return claims_in_force(statements) if kind == "claims" else exposures_in_force(statements)


def as_they_stand(statements: pl.DataFrame) -> pl.DataFrame:
    """What is in force, of rows that are each the only one of their claim or exposure."""
    return _without_voids(statements).drop(ROWS_ARE, strict=False)


def claims_in_force(statements: pl.DataFrame) -> pl.DataFrame:
    """One row a claim, in the order in which they were last stated.

    Where rows have a `position`, a claim has that of the last of them that counts.
    """
    if not has_development(statements):
        return as_they_stand(_last_statements(statements))
    fields = statements.drop(ROWS_ARE, "void", strict=False).columns
    rows = statements if "position" in statements else statements.with_row_index("position")
    fed = rows["claim_id"].filter(rows[ROWS_ARE].is_not_null()).unique()
    is_fed = rows["claim_id"].is_in(fed.implode()).fill_null(False)
    ordinary = _without_voids(_last_statements(rows.filter(~is_fed)))
    settled = _added_up(history(rows.filter(is_fed)), fields)
    columns = list(dict.fromkeys([*fields, "position"]))
    return ordinary.select(columns).merge_sorted(settled.select(columns), "position").select(fields)


def exposures_in_force(statements: pl.DataFrame) -> pl.DataFrame:
    """The last row of each group and period. `period` is there, even if null throughout."""
    keys = pl.Schema({"group": pl.String(), "period": pl.Int32()})
    return with_all_columns(statements, keys).unique(keys.names(), keep="last", maintain_order=True)


def has_development(statements: pl.DataFrame) -> bool:
    return ROWS_ARE in statements and statements[ROWS_ARE].count() > 0


def has_payments(claims: pl.DataFrame, statements: pl.DataFrame) -> pl.Series:
    """Marks the claims that may be more than one of their rows as it stands."""
    if not has_development(statements):
        return pl.repeat(False, claims.height, eager=True)
    paid = statements.filter(_IS_PAYMENT)["claim_id"]
    return claims["claim_id"].is_in(paid.implode()).fill_null(False)


def history(statements: pl.DataFrame) -> pl.DataFrame:
    """The rows that are not replaced or voided, by `claim` (a number) and then by date.

    `counts` marks those that make up the claim now; the others tell how it developed.
    """
    rows = with_all_columns(statements, _NEEDED).with_row_index("arrival")
    first_arrival = _ARRIVAL.min().over("claim_id")
    rows = rows.with_columns(
        claim=pl.when(pl.col("claim_id").is_null()).then(_ARRIVAL).otherwise(first_arrival)
    )
    replaces = pl.col(ROWS_ARE).is_null()
    if "void" in rows:
        replaces |= pl.col("void").fill_null(False)
    last_replaced = pl.when(replaces).then(_ARRIVAL).otherwise(0).max().over("claim")
    rows = _without_voids(rows.filter(last_replaced <= _ARRIVAL))
    # A valuation includes the payments of its own day.
    rows = rows.sort("claim", _DATE, ~_IS_PAYMENT, _ARRIVAL, nulls_last=False)

    valuations = rows.filter(~_IS_PAYMENT).filter(pl.col("claim").is_last_distinct())
    latest = valuations.select("claim", base_arrival=_ARRIVAL, base_date=_DATE)
    is_base = _ARRIVAL.eq_missing(pl.col("base_arrival"))
    is_later = pl.coalesce(pl.col("base_date") < _DATE, pl.col("base_arrival") < _ARRIVAL, True)
    return (
        rows.join(latest, on="claim", how="left", maintain_order="left")
        .with_columns(is_payment=_IS_PAYMENT, counts=is_base | (_IS_PAYMENT & is_later))
        .drop("base_arrival", "base_date")
    )


def _last_statements(claims: pl.DataFrame) -> pl.DataFrame:
    """All that ordinary rows need, in a fraction of the time and memory."""
    if "claim_id" not in claims or not len(restated := repeated(claims["claim_id"]).arg_true()):
        return claims
    is_last = claims["claim_id"].gather(restated).is_last_distinct()
    return claims.filter(pl.repeat(True, claims.height, eager=True).scatter(restated, is_last))


def _added_up(rows: pl.DataFrame, fields: list[str]) -> pl.DataFrame:
    """Each claim of a history, at the `position` of the last row that counts."""
    highest = {"position", "version"} & set(rows.columns)
    claims = rows.filter("counts").group_by("claim")
    return (
        claims.agg(
            # A payment need not repeat what is known of its claim.
            pl.col(set(fields) - highest - {"amount"}).drop_nulls().last(),
            pl.col(highest).max(),
            amount=pl.col("amount").sum(),
            largest=pl.col("amount").abs().max(),
            rows=pl.len(),
        )
        .with_columns(amount=_without_rounding_error())
        .sort("position")
    )


def _without_voids(claims: pl.DataFrame) -> pl.DataFrame:
    if "void" not in claims:
        return claims
    return claims.filter(~pl.col("void").fill_null(False)).drop("void")


def _without_rounding_error() -> pl.Expr:
    """Payments that a recovery cancels must make a claim of 0, and not one of -0.00000000001."""
    amount = pl.col("amount")
    decimals = (_DIGITS - (pl.col("largest") * pl.col("rows")).log10().ceil()).clip(0, 22)
    scale = pl.lit(10.0).pow(decimals)
    return (
        pl.when(pl.col("rows") > 1).then((amount * scale).round() / scale + 0.0).otherwise(amount)
    )
