"""Reading a JSON body, without a large one holding up the requests beside it."""

import gzip
import zlib
from functools import partial
from os import SEEK_END
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute

from steadyrate import budget
from steadyrate.api import lanes, turns
from steadyrate.api.bodies import limited, too_large
from steadyrate.api.json_parsing import SMALL_BYTES, parse
from steadyrate.errors import InvalidInputError
from steadyrate.settings import Limits
from steadyrate_core.interruption import checkpoint

_GZIP_START = b"\x1f\x8b"
# Room for the largest call for quotes.
_URGENT_BYTES = 2**23
_MEMORY_PER_BYTE = 14


class JsonRequest(Request):
    """A request whose body has been read as JSON, whatever type `curl -d` gave it."""

    def __init__(self, request: Request, content: bytes, document: object) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._content, self._document = content, document

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> Any:
        return self._document


async def read(
    request: Request, route: APIRoute, limits: Limits, *, is_urgent: bool
) -> JsonRequest:
    """An urgent body of an ordinary size takes no turn."""
    with SpooledTemporaryFile(2**20) as sent:
        async for chunk in limited(request, limits, "max_json_bytes").stream():
            sent.write(chunk)
        if sent.tell() <= SMALL_BYTES and not _is_gzip(sent):
            content = sent.read()
            return JsonRequest(request, content, parse(content) if content else None)
        checked = partial(_checked, sent, route, limits, _URGENT_BYTES if is_urgent else 0)
        try:
            return JsonRequest(request, *await turns.in_turn(checked, lanes.BODIES.limiter))
        finally:
            await lanes.BODIES.run(sent.close)  # a large file is slow to delete


def _checked(
    sent: IO[bytes], route: APIRoute, limits: Limits, free_bytes: int
) -> tuple[bytes, object]:
    """The content and its model, which FastAPI would make on the event loop."""

    def reserve(size: int) -> None:
        if size > free_bytes:
            budget.reserve("body", size * _MEMORY_PER_BYTE)

    reserve(sent.seek(0, SEEK_END))
    content = _unpacked(sent, limits) if _is_gzip(sent) else sent.read()
    reserve(len(content))
    if not content:
        return content, None
    document = parse(content)
    checkpoint()
    assert route.body_field is not None
    model, faults = route.body_field.validate(document, loc=("body",))
    if faults:
        raise RequestValidationError(faults, body=document)
    return content, model


def _is_gzip(file: IO[bytes]) -> bool:
    """Leaves the file at its start."""
    file.seek(0)
    start = file.read(len(_GZIP_START))
    file.seek(0)
    return start == _GZIP_START


def _unpacked(packed: IO[bytes], limits: Limits) -> bytes:
    try:
        with gzip.GzipFile(fileobj=packed, mode="rb") as file:
            content = file.read(limits.max_json_bytes + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InvalidInputError("The body's gzip is damaged or cut off. Send it again.") from None
    if len(content) > limits.max_json_bytes:
        raise too_large(limits.max_json_bytes, "max_json_bytes")
    return content
