"""Threads kept for what must never queue behind uploads, runs and writers."""

import asyncio
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar

from steadyrate.usecases.common.context import Service

Item = TypeVar("Item")
Result = TypeVar("Result")

# Those just answered get their answers, and may ask again, before the next query leaves.
_BOARDING_SECONDS = 0.001


class Lane:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._limiter = RunVar[CapacityLimiter]("lane")

    @property
    def limiter(self) -> CapacityLimiter:
        """Each event loop has its own."""
        limiter = self._limiter.get(None)
        if limiter is None:
            self._limiter.set(limiter := CapacityLimiter(self._threads))
        return limiter

    async def run(self, work: Callable[..., Result], *arguments: Any) -> Result:
        return await to_thread.run_sync(work, *arguments, limiter=self.limiter)


READS = Lane(8)
BODIES = Lane(4)
QUOTES = Lane(4)


class Shuttle(Generic[Item, Result]):
    """Reads of one kind that arrive together, or while a query is under way, share the next one.

    A query costs several times what one more item in it does.
    """

    def __init__(self, service: Service) -> None:
        self._service = service
        self._waiting: dict[Hashable, list[tuple[Item, asyncio.Future[Result]]]] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def read(
        self,
        kind: Hashable,
        item: Item,
        read_all: Callable[[list[Item]], Sequence[Result]],
    ) -> asyncio.Future[Result]:
        """`read_all` must be the same for a kind, and answer the items in their order."""
        answer: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        if kind not in self._waiting:
            self._waiting[kind] = []
            self._tasks.add(task := asyncio.create_task(self._ply(kind, read_all)))
            task.add_done_callback(self._tasks.discard)
        self._waiting[kind].append((item, answer))
        return answer

    async def _ply(
        self, kind: Hashable, read_all: Callable[[list[Item]], Sequence[Result]]
    ) -> None:
        while aboard := self._waiting[kind]:
            self._waiting[kind] = []
            try:
                results = await self._quickly(read_all, [item for item, _ in aboard])
            except Exception as error:
                for _, answer in aboard:
                    if not answer.cancelled():
                        answer.set_exception(error)
            else:
                for (_, answer), result in zip(aboard, results, strict=True):
                    if not answer.cancelled():
                        answer.set_result(result)
            if self._waiting[kind]:
                await asyncio.sleep(_BOARDING_SECONDS)
        del self._waiting[kind]

    async def _quickly(
        self, read_all: Callable[[list[Item]], Sequence[Result]], items: list[Item]
    ) -> Sequence[Result]:
        """On SQLite, a read by primary key takes less time than a change of thread."""
        is_embedded = self._service.database.embedded
        return read_all(items) if is_embedded else await READS.run(read_all, items)
