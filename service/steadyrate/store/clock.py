"""The time that records are stamped with, and that decides which publication is in force."""

from datetime import UTC, date, datetime


def now() -> datetime:
    return datetime.now(UTC)


def today() -> date:
    """Days are UTC's, so that every replica changes its rates at the same moment."""
    return now().date()
