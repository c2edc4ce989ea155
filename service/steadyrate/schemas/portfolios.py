"""Portfolios, and the batches of claims and exposures that they hold."""

from datetime import date
from typing import Literal

from pydantic import Field

from steadyrate.schemas.base import (
    Answer,
    Name,
    Note,
    Notice,
    Paging,
    Request,
    Slug,
    Time,
)
from steadyrate.schemas.files import FileOptions, Reading


class NewPortfolio(Request):
    """A portfolio to create."""

    id: Slug
    """Lower-case letters, digits, `-` and `_`."""
    name: Name | None = None
    """By default the id."""
    currency: str | None = Field(None, pattern=r"^[A-Z]{3}$")
    """An ISO 4217 code. A file whose amounts are marked in another currency is refused."""


class Portfolio(Answer):
    """A book of claims that is rated as one."""

    id: str
    name: str
    currency: str | None
    version: int = 0
    """How many batches it holds."""
    published_run_id: str | None = None
    """The run that rating engines get now."""
    created_at: Time
    created_by: str


class Submission(FileOptions):
    """How to read a batch, and whether to store it."""

    dry_run: bool = False
    """Show what would be stored, and store nothing."""
    allow_duplicate: bool | None = None
    """Store claims that have no ids even though an earlier batch holds the same ones. By default
    false, or true with an `Idempotency-Key`."""


class BatchContent(Answer):
    """What a batch holds, with the control totals to reconcile it by."""

    portfolio: str
    kind: str
    """`claims`, `exposures`, or `reversal` for one that takes another back and holds no rows."""
    rows: int
    """Voids included."""
    voids: int
    total_amount: float
    """The sum of its amounts, or of its exposures."""
    total_losses: float | None = None
    """Of its claims, each at its latest valuation in the batch, or of its exposure rows' own
    `losses`. Null where it has neither."""
    sha256: str
    """Of the batch as it is stored."""
    reading: Reading
    warnings: list[Notice]


class Batch(BatchContent):
    """One stored submission."""

    version: int
    """The portfolio's version once this batch was stored."""
    reverses: int | None = None
    """Of a reversal: the batch that it takes back."""
    reason: str | None = None
    """Of a reversal: why."""
    reversed_by: int | None = None
    """The version from which this batch no longer counts."""
    created_at: Time
    created_by: str


class NewReversal(Request):
    """A batch to take back."""

    reason: Note = Field(pattern=r"\S")
    """Kept in the audit trail."""


class BatchQuery(Paging):
    """Which batches to list."""

    newest_first: bool = False


class DryRun(BatchContent):
    """What a submission would store. Nothing was stored."""

    dry_run: Literal[True] = True
    version: None = None
    preview: list[dict[str, str | bool | int | float | date | None]]
    """The first rows, as they were understood."""


class NewClaim(Request):
    """A claim to store. `group` and `amount` are required, unless it is a void."""

    group: str | int | None = None
    """Labels are text; a number is read as its digits."""
    amount: float | None = None
    claim_id: str | int | None = None
    """A later claim with the same id replaces this one, unless `rows` says otherwise."""
    period: int | None = None
    """By default the year of `loss_date`."""
    loss_date: date | None = None
    deductible: float | None = None
    weight: float | None = None
    """The volume of an amount that is a ratio or an average."""
    sector: str | int | None = None
    valued_at: date | None = None
    """The date of a valuation or a payment."""
    factors: dict[str, str | float | None] | None = None
    """Text is a category, and a number is ordered."""
    void: bool | None = None
    """Withdraw the stored claim with this `claim_id`."""


class NewExposure(Request):
    """How much of a group was insured in a period. A later one replaces it."""

    group: str | int
    period: int | None = None
    """On every row of a portfolio, or on none: then there is one period for all."""
    exposure: float
    sector: str | int | None = None
    factors: dict[str, str | float | None] | None = None
    """Text is a category, and a number is ordered. A factor keeps one type in a portfolio."""
    expected: float | None = None
    """Expected losses or manual premium for the whole row, on any scale."""
    losses: float | None = None
    """The row's own losses, in a portfolio that has no claims."""
    claim_count: int | None = None
    """How many claims make up its `losses`."""


# These two describe JSON bodies to readers and clients. The intake reads them, as it does files.
class ClaimsBody(Request):
    """A batch of claims."""

    claims: list[NewClaim] = Field(min_length=1)


class ExposuresBody(Request):
    """A batch of exposures."""

    exposures: list[NewExposure] = Field(min_length=1)
