"""Which of a portfolio's publications is in force, and which are to come."""

from datetime import date
from typing import Literal

from steadyrate.schemas.base import Answer, Request
from steadyrate.schemas.runs import Provenance
from steadyrate.schemas.times import Until


class ScheduleQuery(Request):
    """When the schedule is asked for."""

    at: Until | None = None
    """As it stood at this time, or at the end of this day; by default now."""


class ScheduleEntry(Provenance):
    """A publication, and the days on which cover that starts gets its rates."""

    status: Literal["in_force", "scheduled"]
    effective_to: date | None
    """The last such day; null if nothing is to follow it."""


class Schedule(Answer):
    """What is in force and what is coming, in that order. Cancelled publications are left out."""

    portfolio: str
    items: list[ScheduleEntry]
