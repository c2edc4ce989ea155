"""Reading what a form sent, and storing it once however often it is sent."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel, ValidationError
from starlette.datastructures import FormData
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

from steadyrate.api import bodies
from steadyrate.errors import Fault, InFlightError, InvalidInputError, json_pointer
from steadyrate.usecases.common.context import Context

Model = TypeVar("Model", bound=BaseModel)
Result = TypeVar("Result")

_LONGEST_FIELD = 32 * 1024
_MOST_FIELDS = 50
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


def parsed(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(values, strict=False)  # a form holds only text
    except ValidationError as error:
        faults = [
            Fault(item["msg"].removeprefix("Value error, "), json_pointer(*item["loc"]))
            for item in error.errors()
        ]
        raise InvalidInputError("Some of this needs mending. Nothing was stored.", faults) from None


def from_query(model: type[Model], request: Request) -> Model:
    given = text_fields(request.query_params)
    return parsed(model, {name: given[name] for name in given.keys() & model.model_fields})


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
