"""Answers that need more than a body: ETags, downloads and accepted jobs."""

from collections.abc import Callable, Iterable
from typing import Any

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from steadyrate.errors import InvalidInputError
from steadyrate.schemas.jobs import Job
from steadyrate.schemas.runs import Provenance
from steadyrate.usecases.data.claims import Stream
from steadyrate.usecases.runs.spreadsheets import MEDIA_TYPES, Download

Documented = dict[int | str, dict[str, Any]]
"""A route's `responses`, for the OpenAPI document."""

NOT_MODIFIED: Documented = {304: {"description": "`If-None-Match` named the current `ETag`."}}
ACCEPTED: Documented = {
    202: {"model": Job, "description": "Queued; follow `Location` for the outcome."}
}


def files_of(media_types: Iterable[str], **schema: str) -> Documented:
    content = {kind: {"schema": {"type": "string", **schema}} for kind in media_types}
    return {200: {"content": content}}


OR_FILE = files_of(MEDIA_TYPES.values()) | NOT_MODIFIED


def json_response(answer: BaseModel, status: int = 200) -> Response:
    return Response(answer.model_dump_json(), status, media_type="application/json")


def tagged(request: Request, version: str, build: Callable[[], Response]) -> Response:
    """`version` must change whenever this URL's answer does."""
    tag = f'"{version}"'
    held = ",".join(request.headers.getlist("if-none-match"))
    response = Response(status_code=304) if tag in held or held == "*" else build()
    response.raw_headers += [(b"etag", tag.encode()), (b"cache-control", b"private, no-cache")]
    return response


def published(request: Request, source: Provenance, build: Callable[[], Response]) -> Response:
    return tagged(request, f"{source.run_id}.{source.publication}", build)


def require_whole_file(query: BaseModel, *allowed: str) -> None:
    """Whoever asks for a file and for part of a list would take the one for the other.

    Generated clients send every default, so a parameter counts only with another value.
    """
    given = query.model_dump(exclude_defaults=True)
    others = sorted(given.keys() - {"format", *allowed})
    if others and "format" in given:
        raise InvalidInputError(f"A file holds every row. Leave out {' and '.join(others)}.")


def page_or_file(
    request: Request,
    record_id: str,
    query: Any,
    *,
    page: Callable[[], BaseModel],
    file: Callable[[Any], Download],
    record: Callable[[], object],
) -> Response:
    """The rows of a record that never changes, in the `format` that the query asks for.

    Only one of the three is called. Each refuses a caller who may not see the record.
    """
    require_whole_file(query)

    def build() -> Response:
        return json_response(page()) if query.format == "json" else attachment(file(query.format))

    response = tagged(request, f"{record_id}.{query.format}", build)
    if response.status_code == 304:
        record()
    return response


def attachment(download: Download) -> Response:
    headers = _saved_as(download.filename)
    return Response(download.content, headers=headers, media_type=download.media_type)


def streamed(file: Stream) -> Response:
    headers = _saved_as(file.filename)
    return StreamingResponse(file.chunks, headers=headers, media_type=file.media_type)


def located(record: BaseModel, status: int, location: str) -> Response:
    response = json_response(record, status)
    response.headers["Location"] = location
    return response


def accepted(job: Job) -> Response:
    response = located(job, 202, f"/v1/jobs/{job.id}")
    response.headers["Preference-Applied"] = "respond-async"
    return response


def _saved_as(filename: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{filename}"'}
