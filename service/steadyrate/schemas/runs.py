"""Stored runs, their premiums and their publication."""

from typing import Literal

from pydantic import Field

from steadyrate.schemas.audit import TimeRange
from steadyrate.schemas.base import Answer, Natural, Note, Page, Paging, Request, Time
from steadyrate.schemas.ratings import GroupPremium, Rating, RatingOverview, RatingSummary
from steadyrate.schemas.spec import Method, Spec
from steadyrate.schemas.times import Until

FileFormat = Literal["csv", "xlsx"]


class AtVersion(Request):
    """Work on a portfolio's stored claims."""

    portfolio_version: Natural | None = None
    """Use the claims as they stood at this version; by default the latest."""


class NewRun(AtVersion, Spec):
    """A run to make."""

    note: Note | None = None


class RunSummary(RatingSummary):
    """A stored rating, in brief."""

    id: str
    portfolio: str
    portfolio_version: int
    note: str | None
    input_hash: str
    """SHA-256 over the hashes of the batches up to `portfolio_version`."""
    premiums_hash: str
    """SHA-256 over every group's figures."""
    engine_version: str
    created_at: Time
    created_by: str


class RunRecord(RunSummary, RatingOverview):
    """All of a stored rating but its groups."""


class Run(RunRecord, Rating):
    """A stored rating, with the first page of its groups. It never changes."""

    next_cursor: str | None
    """For the rest of the groups, at `/v1/runs/{run}/premiums`."""


class RunQuery(TimeRange):
    """Which runs to list."""

    portfolio: str | None = None
    method: Method | None = None
    created_by: str | None = None
    """A key's name."""


class PremiumQuery(Paging):
    """Which of a run's groups to list."""

    search: str | None = Field(None, max_length=300)
    """Only groups whose label holds this text, in any letter case."""


class PremiumPage(Page[GroupPremium]):
    """Groups of one run, in the order of their labels."""

    run_id: str


class NewPublication(Request):
    """Why a run is published."""

    note: Note | None = None


class Publication(Answer):
    """From `published_at` on, rating engines get this run."""

    portfolio: str
    number: int
    """Counts the portfolio's publications, from 1."""
    run_id: str
    note: str | None
    published_at: Time
    published_by: str


class PublishedQuery(Paging):
    """Which published premiums to list."""

    at: Until | None = None
    """Those in force at this past time, or at the end of this day; by default now."""


class Lookup(Request):
    """How to look up one group."""

    at: Until | None = None
    """The premium in force at this past time, or at the end of this day; by default now."""
    fallback: Literal["collective"] | None = None
    """Price a group that the run does not know at the collective, rather than refuse it."""


class Provenance(Answer):
    """Where a published premium comes from."""

    portfolio: str
    currency: str | None
    run_id: str
    portfolio_version: int
    """The claims that were rated."""
    method: str
    publication: int
    """Its number among the portfolio's publications."""
    published_at: Time
    published_by: str


class PublishedPremium(Provenance, GroupPremium):
    """What to charge a group."""

    fallback: bool
    """The run does not know this group, so these are the collective's figures."""


class PublishedPage(Provenance, Page[GroupPremium]):
    """Published premiums. Every page of one listing comes from the same run."""
