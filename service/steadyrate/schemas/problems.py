"""Errors, as RFC 9457 problem documents."""

from steadyrate.schemas.base import Answer


class ProblemFault(Answer):
    """One thing to mend."""

    detail: str
    pointer: str | None = None
    """A JSON pointer into the body, or the name of a parameter."""
    row: int | None = None
    """In a file, as its editor numbers it."""
    column: str | None = None


class Problem(Answer):
    """Why a request failed."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[ProblemFault]
    """The first 100 faults."""
    request_id: str | None = None
    """Names the request in the service's log."""
