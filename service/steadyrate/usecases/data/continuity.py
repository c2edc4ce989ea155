"""Checks of a batch against the batches before it, for mistakes that no single file shows."""

from collections.abc import Iterator, Mapping

import polars as pl

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.intake import Intake, currencies_of
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import BatchKind, Reading
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.schemas.profiles import Profile
from steadyrate.store import batches, claim_index, contents
from steadyrate.store.database import Database
from steadyrate.usecases.data import feeds, snapshots, statements
from steadyrate.usecases.data.snapshots import Shelf

_RECENT_BATCHES = 1000
# Each id that is found costs the reading of its part, so for many all parts are read at once.
_MOST_LOOKED_UP = 2000
_FED_BATCHES, _FED_ROWS = 100, 100_000
_IDENTITY_COLUMNS = ["claim_id", "group", "period", "void"]
_FEED_COLUMNS = [*_IDENTITY_COLUMNS, "amount", "valued_at", feeds.ROWS_ARE]
_REPLACED = "Stored claims with the same ids are replaced"
_ADVICE = "Rows that should add to them need rows=payments."


def check_claims(database: Database, portfolio: Portfolio, intake: Intake) -> Iterator[Notice]:
    """Each check reads the store only where it applies, so that posting one claim stays cheap."""
    frame, reading = intake.frame, intake.reading
    if "void" in frame:
        _require_known(database, portfolio, frame.filter("void")["claim_id"])
    if intake.possible_id_column or (reading.currency and not portfolio.currency):
        earlier = _readings(database, portfolio, "claims")
        _require_one_currency(reading, earlier)
        _require_ids_read_alike(intake, earlier)
    if "claim_id" not in frame or not portfolio.version:
        return
    # A program that posts JSON means its ids; a spreadsheet's may start again each year.
    is_export = reading.format != "json" or intake.possible_id_column
    ids = frame["claim_id"]
    if reading.rows_are:
        stored = (
            _stored(database, portfolio, ids, _FEED_COLUMNS)
            if is_export
            else _recent(database, portfolio, _FEED_COLUMNS)
        )
        yield from _feed_warnings(feeds.marked(frame, reading.rows_are), stored)
    elif is_export:
        yield from _replacements(_stored(database, portfolio, ids, _IDENTITY_COLUMNS), intake)
    elif len(stated := feeds.as_they_stand(frame)["claim_id"].drop_nulls()) and (
        replaced := _mentions(database, portfolio, stated).count_in_force()
    ):
        yield Notice(code="claims_replaced", message=f"{_REPLACED}: {replaced:,}. {_ADVICE}")


def check_exposures(database: Database, portfolio: Portfolio, intake: Intake) -> Iterator[Notice]:
    if "losses" in intake.frame and intake.reading.currency and not portfolio.currency:
        _require_one_currency(intake.reading, _readings(database, portfolio, "exposures"))
    # Whoever sends parts may well think that they add to the stored rows, as payments do.
    if intake.reading.rows_are:
        with database.read() as connection:
            shelf = Shelf.at(connection, portfolio.id, portfolio.version)
            stored = feeds.exposures_in_force(shelf.statements("exposures", ["group", "period"]))
        after = feeds.exposures_in_force(pl.concat([stored, intake.frame], how="diagonal"))
        if replaced := stored.height + intake.frame.height - after.height:
            yield Notice(
                code="exposures_replaced",
                message="Stored exposure rows with the same group and period are replaced, not "
                f"added to: {replaced:,}.",
            )


def _feed_warnings(sent: pl.DataFrame, stored: pl.DataFrame) -> Iterator[Notice]:
    """Of payments or valuations that may not belong to the claims that they join."""
    stored = stored.join(sent, on="claim_id", how="semi", maintain_order="left")
    if stored.is_empty():
        return
    both = pl.concat([stored.with_columns(new=False), sent.with_columns(new=True)], how="diagonal")
    rows = feeds.history(both)
    varies = (
        pl.col(name for name in ("group", "period") if name in rows).drop_nulls().n_unique() > 1
    )
    moved = rows.group_by("claim_id").agg(moved=pl.any_horizontal(varies)).filter("moved")
    if moved.height:
        yield Notice(
            code="claims_moved",
            message=f"Claims whose rows differ in group or period: {moved.height:,}, such as "
            f"{moved['claim_id'].min()!r}. Each is rated where its latest row puts it. Check that "
            "an id names one claim, and that the period is not the year of the payment.",
        )
    payments = rows.filter("new", "is_payment")
    if included := payments.filter(~pl.col("counts")).height:
        yield Notice(
            code="payments_already_valued",
            message="Payments that add nothing, since a stored valuation of their day or later "
            f"is taken to include them: {included:,}.",
        )
    again = _repeats(payments.filter("counts"), rows.filter(~pl.col("new")))
    if again.height:
        yield Notice(
            code="payments_repeated",
            message=f"Payments with the claim, date and amount of a stored row: {again.height:,}, "
            f"for {again['amount'].sum():,.2f}. Both count. If batches overlap, reverse one and "
            "send only what it adds.",
        )


def _repeats(payments: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """A stored row with no date may be the same payment, first sent as a whole claim."""
    undated = stored.filter(pl.col("valued_at").is_null())
    matches = [
        payments.join(stored, on=["claim_id", "amount", "valued_at"], how="semi"),
        payments.join(undated, on=["claim_id", "amount"], how="semi"),
    ]
    return pl.concat(matches).unique("arrival")


def _readings(database: Database, portfolio: Portfolio, kind: BatchKind) -> dict[int, Reading]:
    with database.read() as connection:
        return batches.recent_readings(connection, portfolio.id, kind, _RECENT_BATCHES)


def _mentions(database: Database, portfolio: Portfolio, ids: pl.Series) -> claim_index.Mentions:
    found = claim_index.look_up(database, portfolio.id, portfolio.version, ids)
    return found.surviving(portfolio.version)


def _stored(
    database: Database, portfolio: Portfolio, ids: pl.Series, columns: list[str]
) -> pl.DataFrame:
    """At least the rows that have these ids."""
    if len(ids) <= _MOST_LOOKED_UP:
        schema = snapshots.schema_of("claims", Profile(), columns)
        found = statements.of_claims(
            database, portfolio.id, portfolio.version, ids.drop_nulls(), schema
        )
        return found.select(*schema, "version")
    with database.read() as connection:
        return Shelf.at(connection, portfolio.id, portfolio.version).statements("claims", columns)


def _recent(database: Database, portfolio: Portfolio, columns: list[str]) -> pl.DataFrame:
    """Only the latest batches, so that the cost of a post does not grow with the portfolio."""
    first = max(1, portfolio.version - _FED_BATCHES + 1)
    with database.read() as connection:
        stored = contents.listing(connection, portfolio.id, first, portfolio.version)
        while sum(batch.rows for batch in stored) > _FED_ROWS:
            del stored[0]
        return Shelf(connection, stored, Profile()).statements("claims", columns)


def _require_known(database: Database, portfolio: Portfolio, voided: pl.Series) -> None:
    """A mistyped id would leave the claim in force while its sender believes it gone."""
    if voided.is_empty():
        return
    unknown = voided.filter(~_mentions(database, portfolio, voided).include(voided))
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


def _replacements(stated: pl.DataFrame, intake: Intake) -> Iterator[Notice]:
    stored = feeds.claims_in_force(stated)
    pairs = _identities(intake.frame).join(_identities(stored), on="claim_id", suffix=" before")
    moved = (pl.col("group") != pl.col("group before")) | (
        pl.col("period") != pl.col("period before")
    )
    replaced, elsewhere = pairs.select(pl.len(), moved.sum()).collect().row(0)
    finding = f"{_REPLACED}: {replaced:,}, of which {elsewhere:,} change their group or period."
    if elsewhere and intake.possible_id_column:
        raise _ask_about_ids(finding, intake.possible_id_column)
    if replaced:
        yield Notice(code="claims_replaced", message=f"{finding} {_ADVICE}")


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
