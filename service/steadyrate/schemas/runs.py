"""Stored runs, their premiums and their publication."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from steadyrate.schemas.audit import TimeRange
from steadyrate.schemas.base import Answer, Natural, Note, Notice, Page, Paging, Request, Time
from steadyrate.schemas.ratings import GroupPremium, Rating, RatingOverview, RatingSummary
from steadyrate.schemas.spec import Method, Spec
from steadyrate.schemas.times import Until


def _read_day(value: object) -> date:
    """A time is refused, as its day depends on its zone."""
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("write a day as 2026-01-31, with no time") from None


# What release 1.0.0 answered, and kept for idempotency keys, has no field for these two.
def _day_published(fields: dict[str, Any]) -> Any:
    return fields["published_at"].date()


def _cost(fields: dict[str, Any]) -> Any:
    return fields["premium"] if fields["pure_premium"] is None else fields["pure_premium"]


Day = Annotated[date, BeforeValidator(_read_day)]
Label = Annotated[str, Field(max_length=400, pattern=r"^[^\x00]*$")]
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
    """From when a run or plan is published, and why."""

    effective_from: Day | None = None
    """For cover that starts on this day (UTC) or later, which may not be past; by default now."""
    note: Note | None = None


class Publication(Answer):
    """From `published_at` on, rating engines get these rates for cover from `effective_from`."""

    portfolio: str
    number: int
    """Counts the portfolio's publications, from 1."""
    run_id: str
    plan_id: str | None = None
    note: str | None
    published_at: Time
    published_by: str
    effective_from: date = Field(default_factory=_day_published)
    warnings: list[Notice] = Field(default_factory=list)
    """What its publisher was told, such as that it cancels one that was scheduled."""


class AsKnown(Request):
    """Of the publications made by `at` and effective by `on`, the one made last applies."""

    at: Until | None = None
    """As was known at this past time, or at the end of this day; by default now."""
    on: Day | None = None
    """The day (UTC) that cover starts; by default the day of `at`."""


class PublishedQuery(AsKnown, Paging):
    """Which published premiums to list."""


class Lookup(AsKnown):
    """How to look up one group."""

    fallback: Literal["collective"] | None = None
    """Price a group that the run does not know at the collective, rather than refuse it."""


class Provenance(Answer):
    """Where a published premium comes from."""

    portfolio: str
    currency: str | None
    unit: str | None = None
    """What `rate` is per: `exposure`, `claim` or `weight`. Where there is a `frequency`, `premium`
    is still per claim or weight."""
    run_id: str
    run_created_by: str | None = None
    portfolio_version: int
    """The claims that were rated."""
    method: str
    plan_id: str | None = None
    """Null where the run itself was published, so that its rates carry no expenses."""
    plan_created_by: str | None = None
    publication: int
    """Its number among the portfolio's publications."""
    published_at: Time
    published_by: str
    effective_from: date = Field(default_factory=_day_published)


class PublishedRate(GroupPremium):
    """A group's rate, beside the run's figures that it rests on."""

    rate: float = Field(default_factory=_cost)
    """What to charge: the plan's rate, else the pure premium, else the premium."""
    limited_by: str | None = None
    """What the plan held it at: `cap_up`, `cap_down`, `minimum` or `override`."""


class GroupAnswer(PublishedRate):
    """The part of a lookup's answer that depends on the group."""

    fallback: bool
    """The run does not know this group, so these are the collective's figures."""
    warnings: tuple[Notice, ...] = ()
    """With `fallback`, that the label looks like one that the run knows."""


class PublishedPremium(Provenance, GroupAnswer):
    """What to charge a group."""


class PublishedPage(Provenance, Page[PublishedRate]):
    """Published premiums. Every page of one listing comes from the same publication."""
