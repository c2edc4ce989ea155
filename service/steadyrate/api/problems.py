"""Every failure as an RFC 9457 problem document."""

import errno
import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Route

from steadyrate import errors, logs
from steadyrate.api import methods
from steadyrate.errors import MAX_FAULTS, Fault, SteadyrateError, json_pointer
from steadyrate.schemas.problems import Problem, ProblemFault

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

_STATUSES: Mapping[type[SteadyrateError], int] = {
    errors.AbandonedError: 400,
    errors.UnauthenticatedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.CorruptRecordError: 409,
    errors.TooLargeError: 413,
    errors.InvalidInputError: 422,
    errors.UnavailableError: 503,
}
_HEADERS: Mapping[type[SteadyrateError], Mapping[str, str]] = {
    errors.UnauthenticatedError: {"WWW-Authenticate": "Bearer"},
    errors.InFlightError: {"Retry-After": "1"},
    errors.UnavailableError: {"Retry-After": "2"},
}
# Python's own phrases for these change with its version.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}
_PLAINER = {
    "float_type": "must be a number, such as 1200.5, not text, true or null",
    "finite_number": "must be a finite number, not NaN or infinity",
    "missing": "is required",
}


def status_of(error: SteadyrateError) -> int:
    if isinstance(error, errors.CorruptRecordError):
        logger.error("altered record refused")  # no alarm on 5xx statuses will go off
    return next(status for kind, status in _STATUSES.items() if isinstance(error, kind))


def problem(status: int, detail: str, faults: Iterable[Fault] = ()) -> Problem:
    return Problem(
        title=_TITLES.get(status) or HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=[ProblemFault.model_validate(fault) for fault in faults],
        request_id=logs.request_id.get(),
    )


def respond(document: Problem, headers: Mapping[str, str] | None = None) -> Response:
    content = json.dumps(document.model_dump(exclude_none=True))
    return Response(content, document.status, headers, MEDIA_TYPE)


def refusal(error: SteadyrateError) -> Response:
    return respond(problem(status_of(error), error.detail, error.faults), _HEADERS.get(type(error)))


@contextmanager
def full_disk_refused() -> Iterator[None]:
    """A request writes no files but temporary ones: the database has its own errors."""
    try:
        yield
    except OSError as error:
        if error.errno not in {errno.ENOSPC, errno.EDQUOT}:
            raise
        logger.error("temporary folder full")
        raise errors.UnavailableError(
            "The service has no room for temporary files. Send the request again later, "
            "or have its operator make room in TMPDIR."
        ) from error


def install(app: FastAPI) -> None:
    @app.exception_handler(SteadyrateError)
    async def refused(_: Request, error: SteadyrateError) -> Response:
        return refusal(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        known = getattr(request.scope["route"], "field_names", [])
        faults = [_fault(item, error.body, known) for item in error.errors()[:MAX_FAULTS]]
        return respond(problem(422, str(faults[0]), faults))

    @app.exception_handler(HTTPException)
    async def from_framework(request: Request, error: HTTPException) -> Response:
        headers = dict(error.headers or {})
        if error.status_code == 405 and isinstance(request.scope.get("route"), Route):
            headers["Allow"] = ", ".join(methods.allowed(request.scope))
        return respond(problem(error.status_code, error.detail), headers)

    @app.exception_handler(ClientDisconnect)
    async def cut_off(_: Request, __: ClientDisconnect) -> Response:
        return respond(problem(400, "The request was cut off. Nothing was stored."))


def _fault(error: Mapping[str, Any], body: object, known: Sequence[str]) -> Fault:
    source, *path = error["loc"]
    detail = _PLAINER.get(error["type"]) or error["msg"].removeprefix("Value error, ")
    if error["type"] == "extra_forbidden":
        nearest = get_close_matches(str(path[-1]).lower(), set(known) - {path[-1]}, n=1)
        nearest = nearest or [name for name in known if name.startswith(f"{path[-1]}_")]
        detail = "is not known here; " + (f"did you mean {nearest[0]}?" if nearest else "remove it")
    if source != "body":
        return Fault(detail, str(path[0]) if path else source)
    return Fault(detail, json_pointer(*(path if error["type"] == "missing" else _in(body, path))))


def _in(document: Any, path: Sequence[str | int]) -> list[str | int]:
    """The steps that lead somewhere: pydantic adds the names of a union's members."""
    for depth, step in enumerate(path):
        try:
            document = document[step]
        except (LookupError, TypeError):
            return list(path[:depth])
    return list(path)
