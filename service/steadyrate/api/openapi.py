"""Completes FastAPI's OpenAPI document with what all operations share, and with examples."""

import json
from collections.abc import Iterator
from importlib import resources
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from steadyrate.api import problems
from steadyrate.api.routing import PERMISSION
from steadyrate.schemas.keys import Role
from steadyrate.schemas.portfolios import ClaimsBody, ExposuresBody
from steadyrate.schemas.problems import Problem
from steadyrate.usecases.access.callers import Permission

DESCRIPTION = """\
Prices groups of insurance risks by robust credibility, and keeps an audit trail.

Press **Authorize** and give a key. The examples fit the portfolio that `steadyrate demo` loads.
"""

_REFERENCE = "#/components/schemas/{model}"
_ERRORS = {
    400: "The request was cut off, or its multipart body is broken.",
    401: "The key is missing, unknown or revoked.",
    403: "The key's role or portfolios do not allow this.",
    404: "There is no such record, or none that this key may know of.",
    409: "It clashes with what is stored, a record that it needs was altered, "
    "or the same request is in flight (with `Retry-After`).",
    413: "The input, or the memory that the work needs, is past a limit.",
    422: "The input breaks a rule; `errors` says where. Nothing was stored.",
    500: "The service failed.",
    503: "The database is away, or the service is busy. Send it again after `Retry-After` seconds.",
}


def document_of(app: FastAPI) -> dict[str, Any]:
    return _completed(FastAPI.openapi(app))


def reference(model: type) -> dict[str, str]:
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    examples = json.loads(resources.files(__package__).joinpath("examples.json").read_bytes())
    for path, operations in document["paths"].items():
        for operation in operations.values():
            _add_examples(operation, examples.get(operation["operationId"], {}))
            _offer_charset(operation.get("requestBody", {}))
            if PERMISSION in operation:
                roles = Permission[operation.pop(PERMISSION)].roles
                operation["description"] += f"\n\nRoles: {', '.join(roles)}."
                operation["security"] = [{"key": []}]
                operation["responses"] |= {
                    str(status): error_response(status)
                    for status in sorted(_statuses(path, operation, roles))
                }

    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    unrouted = [(model, "validation") for model in (Problem, ClaimsBody, ExposuresBody)]
    _, definitions = models_json_schema(unrouted, ref_template=_REFERENCE)  # type: ignore[arg-type]
    schemas = components["schemas"] | definitions["$defs"]
    replaced = {"HTTPValidationError", "ValidationError"}
    components["schemas"] = {name: schemas[name] for name in sorted(schemas.keys() - replaced)}
    return document


def error_response(status: int) -> dict[str, Any]:
    content = {problems.MEDIA_TYPE: {"schema": reference(Problem)}}
    return {"description": _ERRORS[status], "content": content}


def _statuses(path: str, operation: dict[str, Any], roles: list[Role]) -> Iterator[int]:
    yield from (401, 409, 413, 422, 500, 503)
    if len(roles) < len(Role):
        yield 403
    if "{" in path:
        yield 404
    if "requestBody" in operation:
        yield 400


def _offer_charset(body: dict[str, Any]) -> None:
    """Unless it has two media types, openapi-python-client cannot leave an optional body out."""
    if body and not body.get("required"):
        schema = body["content"]["application/json"]["schema"]
        body["content"]["application/json; charset=utf-8"] = {"schema": schema}


def _add_examples(operation: dict[str, Any], examples: dict[str, dict[str, Any]]) -> None:
    """`examples` is keyed by "request" or a status, then by media type."""
    for place, by_media_type in examples.items():
        holder = operation["requestBody"] if place == "request" else operation["responses"][place]
        for media_type, example in by_media_type.items():
            holder["content"][media_type]["example"] = example
