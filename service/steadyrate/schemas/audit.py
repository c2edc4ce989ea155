"""The audit trail."""

from enum import StrEnum
from typing import Any

from pydantic import Field

from steadyrate.schemas.base import Answer, Paging, Request, Time
from steadyrate.schemas.times import Since, Until


class EventKind(StrEnum):
    """The changes that there are."""

    PORTFOLIO_CREATED = "portfolio.created"
    BATCH_STORED = "batch.stored"
    RUN_CREATED = "run.created"
    PLAN_CREATED = "plan.created"
    RUN_PUBLISHED = "run.published"
    KEY_CREATED = "key.created"
    KEY_REVOKED = "key.revoked"


class Event(Answer):
    """One change, chained by hash to the one before."""

    sequence: int
    at: Time
    actor: str
    """The name of the key that made the change."""
    key_id: str | None
    """Null for a change made from the command line."""
    kind: str
    portfolio: str | None
    details: dict[str, Any]
    """The record as it was stored, with its long or secret fields given by their SHA-256."""
    previous_hash: str
    hash: str


class TimeRange(Paging):
    """A page of what happened in a span of time."""

    since: Since | None = Field(None, alias="from")
    """From this time or day on."""
    until: Until | None = Field(None, alias="to")
    """Up to and including this time or day."""


class EventQuery(TimeRange):
    """Which events to list."""

    portfolio: str | None = None
    actor: str | None = None
    """A key's name."""
    kind: EventKind | None = None
    newest_first: bool = False


class VerifyQuery(Request):
    """What to check the trail against."""

    head: str | None = Field(None, pattern=r"^[0-9a-f]{64}$")
    """The `head` of an earlier check, kept elsewhere. It exposes a rewritten or shortened chain."""


class AuditProblem(Answer):
    """Something that is not as it was stored."""

    code: str
    """`event_altered`, `event_missing`, `chain_broken`, `head_not_found`, `record_altered`,
    `record_missing` or `record_unlogged`."""
    subject: str
    """The event or record."""
    portfolio: str | None = None
    message: str


class Verification(Answer):
    """Whether anything stored has changed."""

    valid: bool
    head: str
    """The hash of the last event. Keep it elsewhere, and give it to a later check."""
    events: int
    """How many were checked against their records."""
    problems: list[AuditProblem]
    """The first 1,000."""
