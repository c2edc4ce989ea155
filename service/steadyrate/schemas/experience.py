"""How a run's rates stand against what happened."""

from datetime import date

from pydantic import Field

from steadyrate.schemas.base import MAX_INTEGER, Answer, Notice, Request


class ExperienceQuery(Request):
    """Which data to hold a run against."""

    portfolio_version: int | None = Field(None, ge=0, le=MAX_INTEGER)
    """By default the latest, so that periods since the run are shown too."""


class PeriodExperience(Answer):
    """One period's losses, beside what the run's rates expect of it."""

    period: int | None
    """Null for what has no period."""
    rated: bool | None
    """The run was fitted to this period, so it is no test of the run. Null where not known."""
    exposure: float | None
    claims: int
    losses: float
    """As the run takes them: on its basis, developed and trended, and not capped."""
    expected: float
    """What the run's rates collect on this exposure; with no exposure, on these claims."""
    actual_over_expected: float | None


class LargeClaim(Answer):
    """A claim as it was sent, or an exposure row that carries its own losses."""

    claim_id: str | None = None
    group: str
    period: int | None = None
    loss_date: date | None = None
    amount: float
    """Times its weight, if it has one."""
    claim_count: int | None = None
    """Of an exposure row."""


class Experience(Answer):
    """Actual against expected, from a run's first period on."""

    run_id: str
    portfolio_version: int
    periods: list[PeriodExperience]
    largest_claims: list[LargeClaim]
    """The largest ten."""
    warnings: list[Notice]
