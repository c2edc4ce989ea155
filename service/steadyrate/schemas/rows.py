"""Claims and exposures as they are read back, and the triangle that claims make."""

from datetime import date
from typing import Literal

from pydantic import Field

from steadyrate.schemas.base import MAX_INTEGER, Answer, Notice, Page, Paging, Request, Time

Factors = dict[str, str | float]
RowFormat = Literal["csv", "parquet"]


class Claim(Answer):
    """A claim as one batch stated it, or as its payments and valuations leave it."""

    claim_id: str | None = None
    group: str | None = None
    amount: float | None = None
    period: int | None = None
    loss_date: date | None = None
    deductible: float | None = None
    weight: float | None = None
    sector: str | None = None
    valued_at: date | None = None
    """The date of its valuation or payment: of a claim in force, the latest."""
    factors: Factors = Field(default_factory=dict)
    """Those that it has a value for."""
    version: int
    """The batch that stated it, or that last paid on it."""


class ClaimEntry(Claim):
    """One statement, correction, payment, valuation or withdrawal of a claim."""

    void: bool
    rows_are: str | None = None
    """`payments` or `valuations`, if its batch was sent as such."""
    reversed_by: int | None = None
    """The version from which this entry no longer counts, since its batch was reversed."""
    created_at: Time
    created_by: str


class Exposure(Answer):
    """An exposure row in force."""

    group: str
    period: int | None = None
    exposure: float
    sector: str | None = None
    expected: float | None = None
    losses: float | None = None
    claim_count: int | None = None
    factors: Factors = Field(default_factory=dict)
    """Those that it has a value for."""
    version: int
    """The batch that stated it."""


class VersionQuery(Request):
    """Which version of a portfolio to read."""

    version: int | None = Field(None, ge=0, le=MAX_INTEGER)
    """The data as it stood at this version; by default the latest."""


class RowSelection(VersionQuery):
    """Which claims or exposures to read."""

    group: str | None = None
    """Only this group's."""


class RowQuery(RowSelection, Paging):
    """Which claims or exposures to list."""


class ClaimPage(Page[Claim]):
    """The claims in force at one version."""

    version: int


class ExposurePage(Page[Exposure]):
    """The exposure rows in force at one version."""

    version: int


class TrianglePeriod(Answer):
    """One period's losses as they developed. Amounts are in the portfolio's currency."""

    period: int
    losses: list[float | None]
    """Cumulative, at each of the triangle's `ages`. Null outside the dates of the data."""
    latest: float
    to_ultimate: float | None
    """The product of the age-to-age factors still ahead of it; null if one of them is."""
    ultimate: float | None
    """`latest` × `to_ultimate`."""


class Triangle(Answer):
    """Losses by period and age, with the chain ladder's factors. There is no tail factor."""

    version: int
    valued_at: date
    """The latest diagonal. The others are whole years before it."""
    ages: list[int]
    """In months, from the start of the period's year to the end of the diagonal's month."""
    age_to_age: list[float | None]
    """From each age to the next, weighted by volume. Null where no losses show that step."""
    periods: list[TrianglePeriod]
    warnings: list[Notice]
