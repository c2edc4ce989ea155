"""Reading request bodies, which are refused as soon as they pass their limit."""

import gzip
import hashlib
import io
import json
import shutil
import zlib
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.types import Message

from steadyrate import scratch
from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.settings import Limits

_GZIP_START = b"\x1f\x8b"
# Up to this, parsing takes less time than a change of thread.
_SMALL_BYTES = 2**16
# The C parser keeps every other thread waiting, except while it calls a function in Python.
_PAUSING: dict[str, Any] = {
    "parse_float": lambda text: float(text),
    "parse_int": lambda text: int(text),
}


class JsonRequest(Request):
    """A request whose body has been read as JSON, whatever type `curl -d` gave it."""

    def __init__(self, request: Request, content: bytes, limits: Limits) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        if content.startswith(_GZIP_START):
            content = _unpacked(content, limits)
        self._content = content
        self._document = _parse(content) if content else None

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> Any:
        return self._document


async def read_json(request: Request, limits: Limits) -> JsonRequest:
    content = await limited(request, limits, "max_json_bytes").body()
    if len(content) <= _SMALL_BYTES and not content.startswith(_GZIP_START):
        return JsonRequest(request, content, limits)
    return await run_in_threadpool(JsonRequest, request, content, limits)


def limited(request: Request, limits: Limits, setting: str) -> Request:
    """The same request, whose body may not pass the limit with this name."""
    most, received = getattr(limits, setting), 0
    if int(request.headers.get("content-length", 0)) > most:
        raise _too_large(most, setting)

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most:
            raise _too_large(most, setting)
        return message

    return Request(request.scope, receive)


@asynccontextmanager
async def spooled(request: Request, limits: Limits) -> AsyncIterator[Path]:
    """The body, or the one file of a multipart body, on disk for as long as the block lasts."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    is_json = media_type == "application/json"
    request = limited(request, limits, "max_json_bytes" if is_json else "max_file_bytes")
    with scratch.folder() as folder:
        path = folder / "upload"
        with path.open("wb") as file:
            if media_type == "multipart/form-data":
                async with request.form() as form:
                    upload = _only_file([value for _, value in form.multi_items()])
                    await run_in_threadpool(shutil.copyfileobj, upload.file, file, 2**20)
            else:
                async for chunk in request.stream():
                    file.write(chunk)
        yield path


def sha256_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _only_file(parts: list[UploadFile | str]) -> UploadFile:
    if len(parts) != 1 or isinstance(parts[0], str):
        raise InvalidInputError(
            "A multipart upload holds one file and nothing else. "
            "Give column names and other options as query parameters."
        )
    return parts[0]


def _too_large(most: int, setting: str) -> TooLargeError:
    return TooLargeError(
        f"The body is over the limit of {most:,} bytes. Send less at a time, "
        f"or raise STEADYRATE_{setting.upper()}."
    )


def _unpacked(packed: bytes, limits: Limits) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file:
            content = file.read(limits.max_json_bytes + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InvalidInputError("The body's gzip is damaged or cut off. Send it again.") from None
    if len(content) > limits.max_json_bytes:
        raise _too_large(limits.max_json_bytes, "max_json_bytes")
    return content


def _parse(content: bytes) -> Any:
    try:
        text = content.decode("utf-8-sig")
        hooks = _PAUSING if len(content) > _SMALL_BYTES else {}
        document = json.loads(text, object_pairs_hook=_without_repeats, **hooks)
        if "\\ud" in text or "\\uD" in text:
            json.dumps(document, ensure_ascii=False).encode()  # fails on half a surrogate pair
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(f"The body is not valid JSON in UTF-8: {error}.") from None
    if not isinstance(document, dict):
        raise InvalidInputError("The body must be a JSON object.")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON parsers keep the last of two equal keys, which would drop claims unseen."""
    members = dict(pairs)
    if len(members) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InvalidInputError(f"The key {name!a} appears twice in one object. Give it once.")
    return members
