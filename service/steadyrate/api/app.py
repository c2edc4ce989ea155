"""The one place where the web application is put together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from steadyrate import __version__, logs
from steadyrate.api import openapi, problems
from steadyrate.api.observation import Observation
from steadyrate.api.routes import (
    audit,
    claims,
    health,
    jobs,
    keys,
    portfolios,
    publications,
    runs,
    studies,
)
from steadyrate.settings import Settings
from steadyrate.usecases.context import Service

# Routes are tried in order, and the rating engines' lookup is the busiest.
_RESOURCES = (publications, portfolios, claims, runs, studies, jobs, audit, keys, health)


def create_app(settings: Settings) -> FastAPI:
    """The database must already be migrated."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.service = service = Service.open(settings)
        yield
        service.database.close()

    app = FastAPIOffline(
        title="Steadyrate",
        version=__version__,
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
    )
    for resource in _RESOURCES:
        app.include_router(resource.router)
    app.add_middleware(Observation)
    problems.install(app)
    openapi.install(app)
    return app


def from_environment() -> FastAPI:
    """What each of uvicorn's processes calls."""
    settings = Settings()
    logs.configure(settings.log_level)
    return create_app(settings)
