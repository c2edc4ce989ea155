"""A tariff's relativities."""

from pydantic import ConfigDict, Field

from steadyrate.schemas.base import Answer, Page, Paging


class FactorLevel(Answer):
    """One level of one factor. For a category, relativity = (actual + k) / (expected + k)."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    factor: str
    level: str
    lowest: float | None = Field(alias="from")
    """A band's smallest value. A number takes the last band that starts at or below it, or else
    the first."""
    highest: float | None = Field(alias="to")
    """The largest value that was seen in it."""
    exposure: float
    claims: int
    losses: float
    """Before the cap."""
    actual: float
    """Its capped losses, as faded by any decay."""
    expected: float
    """What the base, the other factors and the mods expect those to be."""
    credibility: float | None
    """expected / (expected + k). Null for a band, which borrows from its neighbours."""
    relativity: float


class FactorQuery(Paging):
    """Which levels to list."""

    factor: str | None = None
    """Only this factor's."""


class FactorPage(Page[FactorLevel]):
    """Levels by factor: bands in order, and categories by name. Empty unless it is a tariff."""

    run_id: str
