"""Asking about rows that may state a claim again, where no column was taken as its id."""

import math
from collections.abc import Iterator

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake import hints
from steadyrate.intake.doubts.case import Case
from steadyrate.intake.faults import quoted
from steadyrate.intake.headers import usual_field
from steadyrate.intake.labels import trim
from steadyrate.intake.repeats import repeated
from steadyrate.intake.table import DATE_LIKE, Column
from steadyrate.schemas.base import Notice

_SAMPLE = 20
_FEEDS = "If they are payments or valuations of one claim, set rows=payments or rows=valuations"


def objection_to_ids(column: Column) -> Notice | None:
    """Say why a loosely named column cannot be trusted to let one claim replace another."""
    ids = trim(column.text)
    numbers = ids.cast(pl.Int64, strict=False)
    if repeated(ids).any():
        reason, advice = "its values repeat", f" {_FEEDS}."
    elif numbers[0] in (0, 1) and numbers.diff().slice(1).eq_missing(1).all():
        reason, advice = "it only counts the rows", ""
    else:
        return None
    return Notice(
        code="claim_id_not_used",
        message=f"The column {quoted(column.header)} was not taken as the claim id, because "
        f"{reason}. Every row counts as a claim, and none can be corrected or voided by id."
        + advice,
    )


def repeated_claims(case: Case) -> Iterator[Notice]:
    """Ask about claims without ids that seem to stand in more than one row."""
    if "amount" not in case.frame or "claim_id" in case.frame or case.options.claim_id is not None:
        return
    for finding in filter(None, (_by_headers(case), _by_copy(case), _by_cells(case))):
        message = f"{finding}; if every row is a claim of its own, set an empty claim_id=."
        yield Notice(code="claims_may_repeat", message=message)


def _by_headers(case: Case) -> str | None:
    """A column named like an id repeats, or one named like a valuation varies. Both is refused."""
    valuations, ids = case.witnesses["valued_at"], case.witnesses["claim_id"]
    dated = next((each for each in valuations if each.text.drop_nulls().n_unique() > 1), None)
    repeats = [(each, repeated(trim(each.text)).arg_true()) for each in ids if each.text.count()]
    if any(places.is_empty() and hints.suggests(each.header, "claim") for each, places in repeats):
        return None
    for column, places in (each for each in repeats if len(each[1])):
        finding = f"The column {quoted(column.header)} repeats in {case.first(places)}"
        if dated:
            raise InvalidInputError(
                f"{finding}, and {quoted(dated.header)} varies. {_FEEDS}; "
                "if every row is a claim of its own, set an empty claim_id=."
            )
        # One of the usual names has had its own warning.
        return (
            None if usual_field(column.header) else f"{finding}. Each counts as a claim. {_FEEDS}"
        )
    if dated is None:
        return None
    return (
        f"The column {quoted(dated.header)} varies, and every row counts as a claim. "
        f"{_FEEDS} with claim_id=NAME, or keep one date with where="
    )


def _by_cells(case: Case) -> str | None:
    """Under any header, a column may be the id if it repeats only with group and date of loss."""
    for column in case.unread if "loss_date" in case.frame else ():
        rows = case.frame["group", "loss_date"].head(len(column.text))
        rows = rows.with_columns(id=column.text).drop_nulls()
        ids = rows["id"].n_unique()
        is_code = not rows["id"].str.contains(DATE_LIKE).any()
        if 2 < ids < rows.height and is_code and rows.n_unique() == ids:
            return (
                f"Rows that share {quoted(column.header)} also share their group and date of loss, "
                f"and each counts as a claim. {_FEEDS} with claim_id=NAME"
            )
    return None


def _by_copy(case: Case) -> str | None:
    """The first amounts' rows all stand in the file twice, or all three times, and so on."""
    amounts = case.frame["amount"].head(_SAMPLE).drop_nulls().unique()
    rows = case.frame.filter(pl.col("amount").is_in(amounts.implode()))
    if len(amounts) > 3 and (times := math.gcd(*rows.group_by(pl.all()).len()["len"])) > 1:
        return (
            f"The file seems to hold each of its rows {times:,} times, and every copy counts as a "
            "claim. Remove the copies"
        )
    return None
