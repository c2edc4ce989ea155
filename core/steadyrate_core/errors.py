"""The two ways in which the core speaks up: it refuses, or it answers with a notice."""

from dataclasses import dataclass


class RatingError(ValueError):
    """A refusal. The message gives the cause and the fix; `field` names the input at fault."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class Notice:
    """Something to know before relying on a result. Codes are stable; messages are for people."""

    code: str
    message: str


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
