"""Asking about rows that may state a claim again, where no column was taken as its id."""

from collections.abc import Iterator

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake import hints
from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.headers import usual_field
from steadyrate.intake.labels import trim
from steadyrate.intake.repeats import repeated
from steadyrate.intake.table import Column
from steadyrate.schemas.base import Notice

_DATE_LIKE = r"^[0-9]{1,4}[-/. ]\w+[-/. ][0-9]{2}"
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


def check_repeats(ids: list[Column], valuations: list[Column], faults: Faults) -> Iterator[Notice]:
    """Ask about claims without ids that seem to stand in more than one row."""
    dated = next((each for each in valuations if each.text.drop_nulls().n_unique() > 1), None)
    repeats = [(each, repeated(trim(each.text)).arg_true()) for each in ids if each.text.count()]
    if any(places.is_empty() and hints.names_a_claim(each.header) for each, places in repeats):
        return
    for column, places in [each for each in repeats if len(each[1])][:1]:
        finding = (
            f"The column {quoted(column.header)} repeats in {len(places):,} rows, first in "
            f"{faults.place(places[0])}"
        )
        if dated:
            raise InvalidInputError(
                f"{finding}, and {quoted(dated.header)} varies. {_FEEDS}; "
                "if every row is a claim of its own, set an empty claim_id=."
            )
        if not usual_field(column.header):  # which has its own warning
            message = f"{finding}. Each counts as a claim. {_FEEDS}; if not, an empty claim_id=."
            yield Notice(code="claims_may_repeat", message=message)
    if dated and not any(len(places) for _, places in repeats):
        message = (
            f"The column {quoted(dated.header)} varies, and every row counts as a claim. "
            f"{_FEEDS} with claim_id=NAME, or keep one date with where=; "
            "if not, an empty claim_id=."
        )
        yield Notice(code="claims_may_repeat", message=message)


def unnamed_id_warnings(frame: pl.DataFrame, unread: list[Column]) -> Iterator[Notice]:
    """Under any header, a column may be the id if it repeats only with group and date of loss."""
    claims = frame.select("group", "loss_date")
    for column in unread:
        rows = claims.head(len(column.text)).with_columns(id=column.text).drop_nulls()
        ids = rows["id"].n_unique()
        is_code = not rows["id"].str.contains(_DATE_LIKE).any()
        if 2 < ids < 0.8 * rows.height and is_code and rows.n_unique() == ids:
            message = (
                f"Rows that share {quoted(column.header)} also share their group and date of loss, "
                f"and each counts as a claim. {_FEEDS} with claim_id=NAME; "
                "if not, an empty claim_id=."
            )
            yield Notice(code="claims_may_repeat", message=message)
            return


def doubling_warnings(frame: pl.DataFrame, faults: Faults) -> Iterator[Notice]:
    half = frame.height // 2
    first, second = frame[:half], frame[half:]
    if first[:9].equals(second[:9]) and first.equals(second) and first["amount"].n_unique() > 3:
        message = (
            f"From {faults.place(half)} on, the file repeats all its rows, and each counts twice. "
            "Remove the copy, or set an empty claim_id= if they are claims of their own."
        )
        yield Notice(code="claims_may_repeat", message=message)
