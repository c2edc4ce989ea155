"""What HTTP expects of every address, whichever routes answer it."""

from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send

_ROUTED = ("GET", "POST", "PUT", "PATCH", "DELETE")


class HeadAsGet:
    """Middleware that has routes take HEAD for GET. The server then leaves the body out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)
        # A copy, as the server reads the method from its own when it sends.
        as_get = {**scope, "method": "GET"}
        try:
            return await self._app(as_get, receive, send)
        finally:
            scope.update(as_get, method="HEAD")


def allowed(scope: Scope) -> list[str]:
    """Left to itself, the router names only the methods of the first route at an address."""
    address = {name: scope[name] for name in ("type", "path", "root_path", "headers", "app")}
    methods = [
        method
        for method in _ROUTED
        for route in scope["app"].routes
        if route.matches({**address, "method": method})[0] is Match.FULL
    ]
    return sorted({*methods, "HEAD"} if "GET" in methods else set(methods))
