"""Asking about rows that may state a claim again, where no column was taken as its id."""

import math

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake import hints
from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import printable, quoted
from steadyrate.intake.headers import OWN_NAMES, name_key, usual_field
from steadyrate.intake.labels import trim
from steadyrate.intake.repeats import repeated
from steadyrate.intake.table import DATE_LIKE

_SAMPLE = 20
_YEAR_OR_DATE = f"^(?:19|20)[0-9]{{2}}$|{DATE_LIKE}"
_FEEDS = "If they are payments or valuations of one claim, set rows=payments or rows=valuations"


def vet_ids(draft: Draft) -> str | None:
    """Give the header of loosely named ids, and drop them if they cannot identify a claim."""
    column, options = draft.columns.get("claim_id"), draft.options
    if not column or options.claim_id or options.rows or name_key(column.header) in OWN_NAMES:
        return None
    ids = trim(column.text)
    numbers = ids.cast(pl.Int64, strict=False)
    if repeated(ids).any():
        reason, advice = "its values repeat", f" {_FEEDS}."
    elif numbers[0] in (0, 1) and numbers.diff().slice(1).eq_missing(1).all():
        reason, advice = "it only counts the rows", ""
    else:
        return printable(column.header)
    del draft.columns["claim_id"]
    draft.warn(
        "claim_id_not_used",
        f"The column {quoted(column.header)} was not taken as the claim id, because {reason}. "
        f"Every row counts as a claim, and none can be corrected or voided by id.{advice}",
    )
    return printable(column.header)


def repeated_claims(draft: Draft) -> None:
    """Ask about claims without ids that seem to stand in more than one row."""
    if (
        "amount" not in draft.frame
        or "claim_id" in draft.frame
        or draft.options.claim_id is not None
    ):
        return
    for finding in filter(None, (_by_headers(draft), _by_copy(draft), _by_cells(draft))):
        message = f"{finding}; if every row is a claim of its own, set an empty claim_id=."
        draft.warn("claims_may_repeat", message)


def _by_headers(draft: Draft) -> str | None:
    """A column named like an id repeats, or one named like a valuation varies. Both is refused."""
    valuations, ids = draft.witnesses("valued_at"), draft.witnesses("claim_id")
    if "claim_id" in draft.positions.keys() - draft.columns:
        ids.insert(0, draft.unmarked("claim_id"))
    dated = next((each for each in valuations if each.text.drop_nulls().n_unique() > 1), None)
    repeats = [(each, repeated(trim(each.text)).arg_true()) for each in ids if each.text.count()]
    if any(places.is_empty() and hints.suggests(each.header, "claim") for each, places in repeats):
        return None
    for column, places in (each for each in repeats if len(each[1])):
        finding = f"The column {quoted(column.header)} repeats in {draft.faults.count(places)}"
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


def _by_cells(draft: Draft) -> str | None:
    """Under any header, a column may be the id if it repeats only with group and date of loss.

    A policy does so with its group and period too, so a period counts only beside valuations.
    """
    when = next((field for field in ("loss_date", "period") if field in draft.frame), None)
    samples = draft.samples() if when else []
    dated = [each.text for each in samples if each.text.str.contains(_YEAR_OR_DATE).all()]
    for column in samples if when == "loss_date" or dated else ():
        rows = draft.frame.head(len(column.text)).select("group", when, id=column.text).drop_nulls()
        ids = rows["id"].n_unique()
        is_code = not rows["id"].str.contains(DATE_LIKE).any()
        if not (2 < ids < rows.height and is_code and rows.n_unique() == ids):
            continue
        if when == "loss_date" or any(_values_each_once(dates, column.text) for dates in dated):
            shared = "period" if when == "period" else "date of loss"
            return (
                f"Rows that share {quoted(column.header)} also share their group and {shared}, "
                f"and each counts as a claim. {_FEEDS} with claim_id=NAME"
            )
    return None


def _values_each_once(dates: pl.Series, ids: pl.Series) -> bool:
    """Whether a few dates tell apart all the rows of each id, of which most have several."""
    is_dense = 3 * ids.n_unique() <= 2 * len(ids) and 3 * dates.n_unique() <= len(ids)
    return is_dense and not (ids + " " + dates).drop_nulls().is_duplicated().any()


def _by_copy(draft: Draft) -> str | None:
    """The first amounts' rows all stand in the file twice, or all three times, and so on."""
    amounts = draft.frame["amount"].head(_SAMPLE).drop_nulls().unique()
    rows = draft.frame.filter(pl.col("amount").is_in(amounts.implode()))
    if len(amounts) > 3 and (times := math.gcd(*rows.group_by(pl.all()).len()["len"])) > 1:
        return (
            f"The file seems to hold each of its rows {times:,} times, and every copy counts as a "
            "claim. Remove the copies"
        )
    return None
