"""Times that callers send: ISO 8601, and UTC unless they say otherwise."""

from datetime import UTC, date, datetime, time
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema


def _read_time(value: object, *, time_of_day: time) -> datetime:
    text = str(value)
    try:
        if len(text) <= len("2026-01-31"):
            return datetime.combine(date.fromisoformat(text), time_of_day, UTC)
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError(
            "write a time as 2026-01-31T12:00:00Z or a day as 2026-01-31 (in a URL, + is %2B)"
        ) from None


_SCHEMA = WithJsonSchema({"type": "string", "anyOf": [{"format": "date-time"}, {"format": "date"}]})

# A day alone stands for its first or its last moment, so that a range holds both of its days.
Since = Annotated[datetime, BeforeValidator(partial(_read_time, time_of_day=time.min)), _SCHEMA]
Until = Annotated[datetime, BeforeValidator(partial(_read_time, time_of_day=time.max)), _SCHEMA]
