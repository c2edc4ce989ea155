"""Reading request bodies, which are refused as soon as they pass their limit."""

import hashlib
import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.types import Message

from steadyrate import scratch
from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.settings import Limits


def limited(request: Request, limits: Limits, setting: str) -> Request:
    """The same request, whose body may not pass the limit with this name."""
    most, received = getattr(limits, setting), 0
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large(most, setting)

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most:
            raise too_large(most, setting)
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
        try:
            yield path
        finally:
            await run_in_threadpool(path.unlink, missing_ok=True)  # a large file is slow to delete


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


def too_large(most: int, setting: str) -> TooLargeError:
    return TooLargeError(
        f"The body is over the limit of {most:,} bytes. Send less at a time, "
        f"or raise STEADYRATE_{setting.upper()}."
    )
