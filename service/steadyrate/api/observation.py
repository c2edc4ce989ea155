"""A request id, a log line and metrics for each request."""

import asyncio
import logging
import os
import random
import re
import time
from functools import cache

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from steadyrate import logs
from steadyrate.api import problems

logger = logging.getLogger("steadyrate.requests")

_REQUESTS = Counter("steadyrate_http_requests", "Requests answered.", ["method", "route", "status"])
_SECONDS = Histogram(
    "steadyrate_http_request_duration_seconds",
    "Time taken to answer.",
    ["method", "route"],
    buckets=(0.001, 0.005, 0.025, 0.1, 0.5, 2, 10, 60),
)
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_CALLERS_ID = re.compile(rb"[\w.-]{1,64}")


class Observation:
    """Plain ASGI middleware: Starlette's base class would cost more than a lookup does."""

    def __init__(self, app: ASGIApp, quiet_route: str) -> None:
        """Successes of `quiet_route` are logged at DEBUG: a line costs half as much as they do."""
        self._app = app
        self._quiet_route = quiet_route

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status, request_id = time.perf_counter(), 0, _request_id(scope)
        logs.request_id.set(request_id)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message["headers"],
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except asyncio.CancelledError:
            # The time for a shutdown is up. The server's own 500 would not be retried.
            if not status:
                document = problems.problem(503, "The service is stopping. Send the request again.")
                await problems.respond(document, {"Retry-After": "2"})(scope, receive, send_with_id)
            raise
        except Exception as error:
            logger.error("request failed", extra=logs.describe(error))
            if not status:
                document = problems.problem(500, "The service failed. Quote the request id.")
                await problems.respond(document)(scope, receive, send_with_id)
        finally:
            _record(scope, status, time.perf_counter() - started, self._quiet_route)
        return None


def metrics_text() -> bytes:
    if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
        return generate_latest(REGISTRY)
    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)


def _request_id(scope: Scope) -> str:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _CALLERS_ID.fullmatch(value):
            return str(value.decode())
    return random.randbytes(8).hex()


def _record(scope: Scope, status: int, seconds: float, quiet_route: str) -> None:
    # The template, not the path, which holds labels and claim ids.
    route = getattr(scope.get("route"), "path_format", "unmatched")
    method = scope["method"] if scope["method"] in _METHODS else "OTHER"
    requests, durations = _series(method, route, status)
    requests.inc()
    durations.observe(seconds)
    level = logging.DEBUG if route == quiet_route and status < 400 else logging.INFO
    if not logger.isEnabledFor(level):
        return
    context = scope.get("state", {}).get("context")
    logger.log(
        level,
        "request",
        extra={
            "method": method,
            "route": route,
            "status": status,
            "ms": round(seconds * 1000, 2),
            "key_id": context and context.caller.key_id,
        },
    )


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(method, route, status), _SECONDS.labels(method, route)
