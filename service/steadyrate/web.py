"""The one place where the API and the console are put together as a web application."""

import gc
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

from fastapi import FastAPI, Request
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route, request_response

from steadyrate import __version__, console, logs, scratch
from steadyrate.api import lanes, openapi, problems
from steadyrate.api.methods import HeadAsGet
from steadyrate.api.observation import Observation
from steadyrate.api.routes import (
    audit,
    claims,
    files,
    health,
    jobs,
    keys,
    lookup,
    plans,
    portfolios,
    publications,
    quotes,
    reports,
    runs,
    sheets,
    studies,
)
from steadyrate.settings import Settings
from steadyrate.usecases.common.context import Service

_RESOURCES = (
    *(portfolios, claims, runs, reports, plans, sheets, publications, lookup, quotes),
    *(files, studies, jobs, audit, keys, health),
)


def create_app(settings: Settings) -> FastAPI:
    """The database must already be migrated."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.service = service = Service.open(settings)
        app.state.keys, app.state.lookups = lanes.Shuttle(service), lanes.Shuttle(service)
        yield
        service.database.close()

    app = FastAPIOffline(
        title="Steadyrate",
        version=__version__,
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        redirect_slashes=False,
        # Its traces and logs would carry paths and inputs, which hold labels and claims.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        swagger_ui_parameters={"validatorUrl": None},
    )
    for resource in _RESOURCES:
        # As they are: `include_router` builds each again, while the first requests wait.
        app.router.routes += resource.router.routes
    console.install(app)
    app.add_middleware(lookup.Shortcut)
    app.add_middleware(HeadAsGet)
    app.add_middleware(Observation, quiet_route=lookup.ROUTE.path_format)
    problems.install(app)
    _serve_document(app)
    return app


def _serve_document(app: FastAPI) -> None:
    """FastAPI's own route would make it on the event loop."""
    app.openapi = _document  # type: ignore[method-assign]
    [own] = (each for each in app.routes if isinstance(each, Route) and each.name == "openapi")

    async def once_made(request: Request) -> Any:
        await run_in_threadpool(_document)
        return await own.endpoint(request)

    own.app = request_response(once_made)


@cache
def _document() -> dict[str, Any]:
    """It takes seconds to make, and no setting changes it."""
    return openapi.document_of(create_app(Settings()))


def openapi_text() -> str:
    return json.dumps(_document(), indent=2)


def from_environment() -> FastAPI:
    """What each of uvicorn's processes calls."""
    settings = Settings()
    logs.configure(settings.log_level)
    scratch.remove_abandoned()
    app = create_app(settings)
    # Lookups share the interpreter with heavy work. They get it back sooner than after 5 ms, and
    # are not held up while the collector walks what was imported.
    sys.setswitchinterval(0.0001)
    gc.freeze()
    return app
