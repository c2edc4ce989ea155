"""Portfolios, and the batches of claims and exposures that they hold."""

from datetime import date
from typing import Literal

from pydantic import Field

from steadyrate.schemas.base import (
    MAX_INTEGER,
    Answer,
    Name,
    Notice,
    Page,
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
    """`claims` or `exposures`."""
    rows: int
    """Voids included."""
    voids: int
    total_amount: float
    """The sum of its amounts, or of its exposures."""
    sha256: str
    """Of the batch as it is stored."""
    reading: Reading
    warnings: list[Notice]


class Batch(BatchContent):
    """One stored submission."""

    version: int
    """The portfolio's version once this batch was stored."""
    created_at: Time
    created_by: str


class BatchQuery(Paging):
    """Which batches to list."""

    newest_first: bool = False


class Claim(Answer):
    """A claim as one batch stated it."""

    claim_id: str | None = None
    group: str | None = None
    amount: float | None = None
    period: int | None = None
    loss_date: date | None = None
    deductible: float | None = None
    weight: float | None = None
    sector: str | None = None
    version: int
    """The batch that stated it."""


class ClaimEntry(Claim):
    """One statement, correction or withdrawal of a claim."""

    void: bool
    created_at: Time
    created_by: str


class DryRun(BatchContent):
    """What a submission would store. Nothing was stored."""

    dry_run: Literal[True] = True
    version: None = None
    preview: list[dict[str, str | bool | int | float | date | None]]
    """The first rows, as they were understood."""


class ClaimQuery(Paging):
    """Which claims to list."""

    version: int | None = Field(None, ge=0, le=MAX_INTEGER)
    """The claims as they stood at this version; by default the latest."""
    group: str | None = None
    """Only this group's."""


class ClaimPage(Page[Claim]):
    """The claims in force at one version."""

    version: int


class NewClaim(Request):
    """A claim to store. `group` and `amount` are required, unless it is a void."""

    group: str | int | None = None
    """Labels are text; a number is read as its digits."""
    amount: float | None = None
    claim_id: str | int | None = None
    """A later claim with the same id replaces this one."""
    period: int | None = None
    """By default the year of `loss_date`."""
    loss_date: date | None = None
    deductible: float | None = None
    weight: float | None = None
    """The volume of an amount that is a ratio or an average."""
    sector: str | int | None = None
    void: bool | None = None
    """Withdraw the stored claim with this `claim_id`."""


class NewExposure(Request):
    """How much of a group was insured in a period. A later one replaces it."""

    group: str | int
    period: int
    exposure: float
    sector: str | int | None = None


# These two describe JSON bodies to readers and clients. The intake reads them, as it does files.
class ClaimsBody(Request):
    """A batch of claims."""

    claims: list[NewClaim] = Field(min_length=1)


class ExposuresBody(Request):
    """A batch of exposures."""

    exposures: list[NewExposure] = Field(min_length=1)
