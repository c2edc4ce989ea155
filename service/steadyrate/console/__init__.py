"""The web console: server-rendered pages over the same use cases, and roles, as the API."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from steadyrate.console.pages import (
    audit,
    batches,
    choosing,
    data,
    planning,
    plans,
    portfolios,
    published,
    publishing,
    quoting,
    rating,
    runs,
    sign_in,
    uploads,
)

_PAGES = (
    *(sign_in, portfolios, uploads, batches, data),
    *(rating, runs, choosing),
    *(planning, plans, publishing, published, quoting),
    audit,
)


def install(app: FastAPI) -> None:
    for page in _PAGES:
        app.router.routes += page.router.routes
    folders = [("steadyrate.console", "static"), ("steadyrate.presentation", "static")]
    app.mount("/static", StaticFiles(packages=[*folders]))
