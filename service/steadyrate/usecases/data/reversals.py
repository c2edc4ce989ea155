"""A submitter takes a batch back. From the new version on, it is as if it had never come."""

from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from steadyrate.errors import ConflictError, InvalidInputError, NotFoundError
from steadyrate.schemas.files import Reading
from steadyrate.schemas.portfolios import Batch, BatchContent, NewReversal
from steadyrate.schemas.profiles import Profile
from steadyrate.store import Connection, batch_formats, batches, contents, labels
from steadyrate.store.batches import Holdings
from steadyrate.store.ledger import Change
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context, repeatable
from steadyrate.usecases.data import portfolios, profiles
from steadyrate.usecases.data.snapshots import Shelf

_VERSION = pl.col("version")


@dataclass(frozen=True)
class _Outcome:
    holdings: Holdings
    withdrawn_labels: dict[str, pl.Series]


@repeatable(Batch)
def reverse(context: Context, portfolio_id: str, version: int, request: NewReversal) -> Batch:
    portfolios.get(context, portfolio_id, Permission.SUBMIT)
    with context.database.read() as connection:
        foreseen = _outcome(connection, portfolio_id, version)
    encoded = batch_formats.encode_reversal(version)
    content = BatchContent(
        portfolio=portfolio_id,
        kind=contents.REVERSAL,
        rows=0,
        voids=0,
        total_amount=0,
        sha256=encoded.sha256,
        reading=Reading(format="json"),
        warnings=[],
    )

    def add(change: Change) -> Batch:
        outcome, connection = foreseen, change.connection
        if batches.holdings(connection, portfolio_id).version >= outcome.holdings.version:
            outcome = _outcome(connection, portfolio_id, version)  # a batch came meanwhile
        for field, gone in outcome.withdrawn_labels.items():
            labels.withdraw(connection, portfolio_id, field, gone)
        return batches.add(
            change, content, encoded, outcome.holdings, reverses=version, reason=request.reason
        )

    return context.commit(add)


def _outcome(connection: Connection, portfolio: str, version: int) -> _Outcome:
    before = batches.holdings(connection, portfolio)
    shelf = Shelf.at(connection, portfolio, before.version)
    batch = _reversible(shelf, portfolio, version)
    rest = replace(shelf, stored=[other for other in shelf.stored if other is not batch])
    claims, exposures = rest.statements("claims"), rest.statements("exposures")

    schema = pl.Schema(dict.fromkeys(("claim_id", *labels.FIELDS), pl.String()))
    taken_back = contents.read(connection, [batch], schema)
    _require_no_voids_of_it(taken_back, claims, version)
    profile = _profile_of(claims, exposures, version)
    withdrawn = {field: _only_in(taken_back, [claims, exposures], field) for field in labels.FIELDS}
    after = Holdings(
        version=before.version + 1,
        claims_held=claims.height,
        groups_held=before.groups_held - len(withdrawn["group"]),
        profile=profile,
    )
    return _Outcome(after, withdrawn)


def _reversible(shelf: Shelf, portfolio: str, version: int) -> contents.StoredBatch:
    if not 1 <= version <= len(shelf.stored):
        raise NotFoundError(f"Portfolio {portfolio!r} has no batch {version}.")
    batch = shelf.stored[version - 1]
    if batch.kind == contents.REVERSAL:
        raise ConflictError(
            f"Batch {version} is itself a reversal. To bring back what it took, send that again."
        )
    if reversal := contents.reversals(shelf.stored).get(version):
        raise ConflictError(f"Batch {version} is already reversed, by version {reversal}.")
    return batch


def _require_no_voids_of_it(taken_back: pl.DataFrame, others: pl.DataFrame, version: int) -> None:
    """A void is taken only for a stored claim, so it must not become the first row of its id."""
    if "claim_id" not in taken_back or "void" not in others:
        return
    firsts = others.join(taken_back, on="claim_id", how="semi", maintain_order="left").filter(
        pl.col("claim_id").is_first_distinct(), "void", version < _VERSION
    )
    if firsts.height:
        later, claim_id = firsts.select("version", "claim_id").row(-1)
        raise _depended_on(version, later, f"it voids the claim {claim_id!r}.")


def _profile_of(claims: pl.DataFrame, exposures: pl.DataFrame, version: int) -> Profile:
    """Admit the other batches again, as they would have come without the reversed one.

    Only the first batch of claims can newly clash, so all claims are admitted at its turn.
    """
    turns = {rows["version"][0]: rows for rows in exposures.partition_by("version")}
    turns |= dict.fromkeys(claims["version"].head(1), claims)
    profile, earlier = Profile(), 0
    for turn, rows in sorted(turns.items()):
        try:
            if rows is claims:
                profile = profiles.with_claims(profile, rows)
            else:
                profile = profiles.with_exposures(profile, rows, partial(exposures.head, earlier))
                earlier += rows.height
        except InvalidInputError as refusal:
            cause = f"without it, it would have been refused. {refusal.detail}"
            raise _depended_on(version, turn, cause) from refusal
    return profile


def _only_in(taken_back: pl.DataFrame, others: list[pl.DataFrame], field: str) -> pl.Series:
    if field not in taken_back:
        return pl.Series(field, dtype=pl.String)
    own = taken_back[field].drop_nulls().unique()
    for rows in others:
        if field in rows:
            own = own.filter(~own.is_in(rows[field].drop_nulls().unique().implode()))
    return own


def _depended_on(version: int, later: int, cause: str) -> ConflictError:
    return ConflictError(f"Reverse batch {later} first. It depends on batch {version}: {cause}")
