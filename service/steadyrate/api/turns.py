"""Heavy requests wait for their turn here, where waiting costs no thread and no connection."""

import asyncio
import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, wraps
from typing import Any, TypeVar

from anyio import CapacityLimiter, from_thread, to_thread
from fastapi import Request
from fastapi.routing import APIRoute

from steadyrate.budget import NoRoom, Share
from steadyrate.errors import AbandonedError, UnavailableError
from steadyrate.usecases.common.context import Service
from steadyrate_core import interruption

Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_CHECK_SECONDS = 0.02
_BUSY = "The service is busy with other heavy work. Send the request again shortly."


class _Turn:
    def __init__(self, request: Request, share: Share, patience: float) -> None:
        self._request, self._share, self._patience = request, share, patience
        self._checked = time.monotonic()

    async def wait(self) -> None:
        while not self._share.take():
            await self._require_caller()
            if self._patience <= 0:
                raise UnavailableError(_BUSY)
            began = time.monotonic()
            await asyncio.sleep(_POLL_SECONDS)
            self._patience -= time.monotonic() - began

    def check_from_thread(self) -> None:
        """This waits behind all that the event loop has in hand, and so gives way to lookups."""
        if time.monotonic() > self._checked + _CHECK_SECONDS and self._share.is_heavy:
            from_thread.run(self._require_caller)
            self._checked = time.monotonic()

    async def _require_caller(self) -> None:
        if await self._request.is_disconnected():
            raise AbandonedError("The caller left before the answer. Nothing was stored.")


_turn = ContextVar[_Turn]("turn")


@contextmanager
def sharing(request: Request) -> Iterator[None]:
    """For as long as a request is worked on."""
    service: Service = request.app.state.service
    with service.budget.share() as share:
        token = _turn.set(_Turn(request, share, service.settings.work_wait_seconds))
        try:
            yield
        except NoRoom:  # in a dependency, which cannot be begun again
            raise UnavailableError(_BUSY) from None
        finally:
            _turn.reset(token)


async def in_turn(work: Callable[[], Result], limiter: CapacityLimiter | None = None) -> Result:
    """In a thread, and again from its start whenever it has had to wait for room."""
    turn = _turn.get()

    def checked() -> Result:
        with interruption.checked_by(turn.check_from_thread):
            return work()

    while True:
        try:
            return await to_thread.run_sync(checked, limiter=limiter)
        except NoRoom:
            pass  # the exception holds what the work had loaded, so it is dropped first
        await turn.wait()


class TurnTakingRoute(APIRoute):
    """Calls its function `in_turn`. The route's handler must be `sharing`."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        @wraps(endpoint)
        async def taking_turns(**arguments: Any) -> Any:
            return await in_turn(partial(endpoint, **arguments))

        is_async = inspect.iscoroutinefunction(endpoint)
        super().__init__(path, endpoint if is_async else taking_turns, **options)
