"""Parameters that several routes take."""

import hashlib
import re
from collections.abc import AsyncIterator
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path as FilePath
from typing import Annotated

from fastapi import Depends, Header, Path, Request
from starlette.concurrency import run_in_threadpool

from steadyrate.api import bodies
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import jobs

PortfolioId = Annotated[str, Path(alias="id", description="The portfolio.", examples=["demo"])]
RunId = Annotated[str, Path(alias="run", description="A run's id: list runs to find one.")]
PlanId = Annotated[str, Path(alias="plan", description="A plan's id: list plans to find one.")]
Group = Annotated[str, Path(description="A group's label, percent-encoded.", examples=["Hotels"])]

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"?')
_IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text of yours. A repeat with it gets the first answer and stores nothing.",
    ),
]


async def _context(request: Request) -> Context:
    context: Context = request.state.context
    return context


Asking = Annotated[Context, Depends(_context)]


async def _storing(request: Request, context: Asking, key: _IdempotencyKey = None) -> Context:
    if key is None:
        return context
    return _as_attempt(request, context, key, hashlib.sha256(await request.body()).digest())


Storing = Annotated[Context, Depends(_storing)]


async def _queued(
    request: Request,
    context: Asking,
    prefer: Annotated[
        str | None,
        Header(alias="Prefer", description="With `respond-async`, PostgreSQL answers 202."),
    ] = None,
) -> bool:
    return _is_queued(request, context)


Queued = Annotated[bool, Depends(_queued)]


@dataclass(frozen=True)
class Upload:
    context: Context
    file: FilePath


async def _upload(
    request: Request, context: Asking, portfolio_id: PortfolioId, key: _IdempotencyKey = None
) -> AsyncIterator[Upload]:
    # Before a gigabyte is taken in for nothing.
    await run_in_threadpool(portfolios.get, context, portfolio_id, Permission.SUBMIT)
    async with bodies.spooled(request, context.service.settings) as file:
        if key is not None:
            context = _as_attempt(
                request, context, key, await run_in_threadpool(bodies.sha256_of, file)
            )
        yield Upload(context, file)


Uploaded = Annotated[Upload, Depends(_upload)]


def _is_queued(request: Request, context: Context) -> bool:
    preferences = _QUOTED.sub("", ",".join(request.headers.getlist("prefer"))).lower().split(",")
    names = {re.split("[;=]", preference)[0].strip() for preference in preferences}
    return "respond-async" in names and jobs.can_queue(context)


def _as_attempt(request: Request, context: Context, key: str, body_hash: bytes) -> Context:
    # By name alone, since group=A&group=B is not group=B&group=A.
    target = (request.scope["path"], sorted(request.query_params.multi_items(), key=itemgetter(0)))
    request_hash = hashlib.sha256(
        ascii((target, _is_queued(request, context))).encode() + body_hash
    )
    return context.attempting(key, request_hash.hexdigest())
