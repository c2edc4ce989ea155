"""Checks of a batch against the batches before it, for mistakes that no single file shows."""

from collections.abc import Iterator, Mapping

import polars as pl

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.intake import Intake, currencies_of
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import Reading
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.store import Connection, batches
from steadyrate.usecases.data import snapshots

_RECENT_BATCHES = 1000


def check_claims(connection: Connection, portfolio: Portfolio, intake: Intake) -> Iterator[Notice]:
    """Each check reads the store only where it applies, so that posting one claim stays cheap."""
    frame, reading = intake.frame, intake.reading
    if "void" in frame:
        _require_known(connection, portfolio, frame.filter("void")["claim_id"])
    if intake.possible_id_column or (reading.currency and not portfolio.currency):
        earlier = batches.recent_readings(connection, portfolio.id, "claims", _RECENT_BATCHES)
        _require_one_currency(reading, earlier)
        _require_ids_read_alike(intake, earlier)
    # A program that posts JSON means its ids; a spreadsheet's may start again each year.
    is_export = reading.format != "json" or intake.possible_id_column
    if is_export and "claim_id" in frame and portfolio.version:
        yield from _replacements(connection, portfolio, intake)


def _require_known(connection: Connection, portfolio: Portfolio, voided: pl.Series) -> None:
    """A mistyped id would leave the claim in force while its sender believes it gone."""
    stated = snapshots.statements(connection, portfolio.id, portfolio.version, ["claim_id"])
    found = stated["claim_id"].filter(stated["claim_id"].is_in(voided.implode()))
    unknown = voided.filter(~voided.is_in(found.implode()))
    if len(unknown):
        raise InvalidInputError(
            f"Only a stored claim can be voided, and {unknown[0]!r} is none. Check the id.",
            (Fault(f"no stored claim has the id {name!r}", column="claim_id") for name in unknown),
        )


def _require_one_currency(reading: Reading, earlier: Mapping[int, Reading]) -> None:
    codes = currencies_of(reading.currency or "")
    for version, before in earlier.items():
        codes_before = currencies_of(before.currency or "")
        if codes and codes_before and not codes & codes_before:
            raise InvalidInputError(
                f"These amounts are in {reading.currency}, and those of batch {version} are in "
                f"{before.currency}. Convert them, or send them to a portfolio of their own."
            )


def _require_ids_read_alike(intake: Intake, earlier: Mapping[int, Reading]) -> None:
    """A correction whose claim was stored with no id would be counted beside it."""
    header, taken = intake.possible_id_column, "claim_id" in intake.frame
    for version, before in earlier.items():
        was_taken = before.columns.get("claim_id") == header
        if header and (was_taken or header in before.ignored_columns) and was_taken != taken:
            cause = (
                f"was not taken as the claim id in batch {version}, so these claims would be "
                "added to those and correct none"
                if taken
                else f"was the claim id in batch {version}, but here its values repeat or only "
                "count the rows"
            )
            raise _ask_about_ids(f"The column {header!r} {cause}.", header)


def _replacements(connection: Connection, portfolio: Portfolio, intake: Intake) -> Iterator[Notice]:
    columns = ["claim_id", "group", "period", "void"]
    stored = snapshots.in_force(
        snapshots.statements(connection, portfolio.id, portfolio.version, columns)
    )
    pairs = _identities(intake.frame).join(_identities(stored), on="claim_id", suffix=" before")
    moved = (pl.col("group") != pl.col("group before")) | (
        pl.col("period") != pl.col("period before")
    )
    replaced, elsewhere = pairs.select(pl.len(), moved.sum()).collect().row(0)
    finding = (
        f"Stored claims with the same ids are replaced: {replaced:,}, of which {elsewhere:,} "
        "change their group or period."
    )
    if elsewhere and intake.possible_id_column:
        raise _ask_about_ids(finding, intake.possible_id_column)
    if replaced:
        yield Notice(code="claims_replaced", message=finding)


def _identities(claims: pl.DataFrame) -> pl.LazyFrame:
    """Hashes will do for a count, and ten million of them fit in memory twice."""
    period = pl.col("period") if "period" in claims else pl.lit(None, pl.Int32).alias("period")
    named = claims.lazy().drop_nulls(["claim_id", "group"])
    return named.select(pl.col("claim_id", "group").hash(), period)


def _ask_about_ids(finding: str, header: str) -> InvalidInputError:
    detail = (
        f"{finding} If {header!r} tells claims apart across all batches, set claim_id={header}; "
        "if not, set claim_id= to nothing, and every row is a new claim."
    )
    return InvalidInputError(detail, [Fault(detail, column=header)])
