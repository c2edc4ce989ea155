"""Why a request was refused. Only `api/` turns these into HTTP statuses."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MAX_FAULTS = 100


@dataclass(frozen=True)
class Fault:
    """One thing to mend: a JSON pointer locates it in a document, row and column in a file."""

    detail: str
    pointer: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        cell = [f"row {self.row}"] if self.row is not None else []
        cell += [f"column {self.column!r}"] if self.column is not None else []
        place = ", ".join(cell) or self.pointer
        return f"{place}: {self.detail}" if place else self.detail


class SteadyrateError(Exception):
    """A refusal that the caller can act on. Nothing was stored."""

    def __init__(self, detail: str, faults: Iterable[Fault] = ()) -> None:
        super().__init__(detail)
        self.detail = detail
        self.faults = tuple(islice(faults, MAX_FAULTS))


class InvalidInputError(SteadyrateError):
    """The input breaks a rule, or can be read in more than one way."""


class ColumnsWantedError(InvalidInputError):
    """A file cannot be read until a column is chosen for each of some fields."""

    def __init__(self, detail: str, fields: Iterable[str] = ()) -> None:
        super().__init__(detail)
        self.fields = list(fields)


class NoRowLeftError(InvalidInputError):
    """The conditions of `where` keep none of a file's rows."""


class TooLargeError(SteadyrateError):
    """The input is past a size limit."""


class UnauthenticatedError(SteadyrateError):
    """The key is missing, unknown or revoked."""


class ForbiddenError(SteadyrateError):
    """The key may not do this."""


class NotFoundError(SteadyrateError):
    """There is no such record, or none that this key may know of."""


class ConflictError(SteadyrateError):
    """The request clashes with what is already stored."""


class InFlightError(ConflictError):
    """The same request is still being worked on."""


class CorruptRecordError(SteadyrateError):
    """A stored record no longer matches its hash, so no figure may rest on it."""


class UnavailableError(SteadyrateError):
    """The database is away, or the service too busy; the same request may succeed later."""


class AbandonedError(SteadyrateError):
    """Nobody is waiting for the answer any more."""


def json_pointer(*path: str | int) -> str:
    """RFC 6901."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)
