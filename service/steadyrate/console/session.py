"""The key in a cookie. Nothing is kept on the server, so any process can serve any request."""

from fastapi import Request, Response

from steadyrate.errors import ForbiddenError, UnauthenticatedError
from steadyrate.usecases.access import keys
from steadyrate.usecases.common.context import Context, Service

COOKIE = "steadyrate_key"


def begin(request: Request, response: Response, secret: str) -> None:
    # The browser's own word on the scheme counts too, since a proxy may have ended the TLS.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, secret, httponly=True, samesite="strict", secure=secure)


def end(response: Response) -> None:
    response.delete_cookie(COOKIE, httponly=True, samesite="strict")


def context_of(request: Request) -> Context | None:
    """None where there is no key, or it has been revoked."""
    service: Service = request.app.state.service
    if COOKIE not in request.cookies:
        return None
    try:
        return Context(service, keys.authenticate(service, request.cookies[COOKIE]))
    except UnauthenticatedError:
        return None


def require_same_origin(request: Request) -> None:
    """SameSite alone would let in a page on a sibling host, or on another port of this one.

    Browsers set both of these headers themselves, but the first only for https and localhost.
    """
    if site := request.headers.get("sec-fetch-site"):
        is_ours = site == "same-origin"
    else:
        host = request.url.netloc
        is_ours = request.headers.get("origin") in {f"http://{host}", f"https://{host}"}
    if not is_ours:
        raise ForbiddenError(
            "This form was not sent from the console, so nothing was done. "
            "Open the page here and send it again."
        )
