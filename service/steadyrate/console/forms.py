"""Reading what a form sent, and storing it once however often it is sent."""

import hashlib
import json
import shutil
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from fastapi import Depends, Request
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, ImmutableMultiDict, UploadFile
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

from steadyrate import scratch
from steadyrate.api import bodies
from steadyrate.errors import Fault, InFlightError, InvalidInputError, NotFoundError, json_pointer
from steadyrate.schemas.runs import FileFormat
from steadyrate.usecases.common.context import Context

Choice = TypeVar("Choice", bound=str)
Model = TypeVar("Model", bound=BaseModel)
Result = TypeVar("Result")
Texts = ImmutableMultiDict[str, str]

_LONGEST_FIELD = 32 * 1024
_MOST_FIELDS = 2000
_PATIENCE_SECONDS = 120


async def read_form(request: Request, *, files: int = 0) -> FormData:
    """The caller closes it, where it may hold a file."""
    limit = "max_file_bytes" if files else "max_json_bytes"
    request = bodies.limited(request, request.app.state.service.settings, limit)
    return await request.form(
        max_files=files, max_fields=_MOST_FIELDS, max_part_size=_LONGEST_FIELD
    )


def text_fields(form: Mapping[str, Any]) -> dict[str, str]:
    """Those that were filled in."""
    return {
        name: text.strip() for name, text in form.items() if isinstance(text, str) and text.strip()
    }


async def _fields(request: Request) -> dict[str, str]:
    return text_fields(await read_form(request))


Fields = Annotated[dict[str, str], Depends(_fields)]


@dataclass(frozen=True)
class Attachment:
    name: str
    path: Path
    sha256: str


@dataclass(frozen=True)
class Posted:
    texts: Texts
    """Blank ones too, so that the fields of a repeated row stay in step."""
    files: dict[str, Attachment]
    """Those that were chosen."""


@asynccontextmanager
async def with_files(request: Request, *fields: str) -> AsyncIterator[Posted]:
    """The files last as long as the block."""
    form, files = await read_form(request, files=len(fields)), {}
    with scratch.folder() as folder:
        try:
            for field in fields:
                if isinstance(sent := form.get(field), UploadFile) and sent.filename:
                    files[field] = await run_in_threadpool(_saved, sent, folder / field)
        finally:
            await form.close()
        texts = [(name, text.strip()) for name, text in form.multi_items() if isinstance(text, str)]
        yield Posted(ImmutableMultiDict(texts), files)


def _saved(sent: UploadFile, path: Path) -> Attachment:
    with path.open("wb") as file:
        shutil.copyfileobj(sent.file, file)
    return Attachment(sent.filename or "", path, bodies.sha256_of(path).hex())


def parsed(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(values, strict=False)  # a form holds only text
    except ValidationError as error:
        faults = [
            Fault(item["msg"].removeprefix("Value error, "), json_pointer(*item["loc"]))
            for item in error.errors()
        ]
        raise InvalidInputError("Some of this needs mending. Nothing was stored.", faults) from None


def from_query(model: type[Model], request: Request, **defaults: object) -> Model:
    given = defaults | text_fields(request.query_params)
    return parsed(model, {name: given[name] for name in given.keys() & model.model_fields})


def one_of(choices: tuple[Choice, ...], text: str, otherwise: str) -> Choice:
    """A part of a path. As a typed parameter, a wrong one would be answered in JSON."""
    for choice in choices:
        if text == choice:
            return choice
    raise NotFoundError(otherwise)


def _format(file_format: str) -> FileFormat:
    formats: tuple[FileFormat, ...] = get_args(FileFormat)
    return one_of(formats, file_format, "Files come as csv or xlsx.")


Format = Annotated[FileFormat, Depends(_format)]


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def attempt(context: Context, *identity: object) -> Context:
    """Forms with the same identity, such as those of a double click, are one attempt."""
    digest = fingerprint(*identity)
    return context.attempting(f"console {digest}", digest)


def patiently(store: Callable[[], Result]) -> Result:
    """The browser shows the answer to the second click, so that one waits for the first."""
    return Retrying(
        retry=retry_if_exception_type(InFlightError),
        wait=wait_fixed(0.25),
        stop=stop_after_delay(_PATIENCE_SECONDS),
        reraise=True,
    )(store)
