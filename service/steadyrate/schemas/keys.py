"""API keys."""

from enum import StrEnum

from pydantic import Field

from steadyrate.schemas.base import Answer, Name, Request, Slug, Time


class Role(StrEnum):
    """What a key is for."""

    SUBMITTER = "submitter"
    RATER = "rater"
    AUDITOR = "auditor"
    ACTUARY = "actuary"
    ADMIN = "admin"


class NewKey(Request):
    """A key to make."""

    name: Name
    """Who holds it. Records made with the key carry this name."""
    role: Role
    portfolios: list[Slug] | None = Field(None, min_length=1, max_length=1000)
    """The only portfolios that it may know of; null for all."""


class Key(Answer):
    """A key, without its secret."""

    id: str
    name: str
    role: Role
    portfolios: list[str] | None
    """The only portfolios that it may know of; null for all."""
    created_at: Time
    created_by: str
    revoked_at: Time | None = None


class IssuedKey(Key):
    """A new key, with its secret."""

    key: str
    """Send as `Authorization: Bearer KEY`. Only its hash is kept, so it is not shown again."""
