"""Tasks out, and results back in order, with progress on standard error.

Tasks only read, so Dask can do again whatever a lost worker held.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from itertools import count
from typing import Any
from weakref import WeakSet

import polars as pl
from dask.delayed import delayed
from dask.sizeof import sizeof
from distributed import Client, Future, KilledWorker
from distributed.shuffle._exceptions import P2POutOfDiskError
from rich.console import Console
from rich.progress import track

from steadyrate.cluster.connection import LEAST_MEMORY
from steadyrate.cluster.slices import Slice
from steadyrate.errors import InvalidInputError, SteadyrateError, TooLargeError, UnavailableError
from steadyrate_core import RatingError

PATIENCE_SECONDS = 60
_STRING_VIEW_BYTES = 16


class Workers:
    """Those of a cluster, for one rating."""

    def __init__(self, client: Client, *, progress: bool) -> None:
        self._client, self._progress = client, progress
        self._futures = WeakSet[Future[Any]]()
        self._priorities = count()  # later steps go first, so that their input does not pile up
        try:
            client.wait_for_workers(1, PATIENCE_SECONDS)
        except TimeoutError as error:
            raise UnavailableError("The scheduler has no workers. Start some first.") from error
        known = client.scheduler_info(n_workers=-1)["workers"].values()
        self.threads: int = sum(each["nthreads"] for each in known)
        limits = [each["memory_limit"] / each["nthreads"] for each in known if each["memory_limit"]]
        self.memory: float = min(limits, default=float("inf"))
        """What any one task may count on, in bytes."""
        if self.memory < LEAST_MEMORY:
            raise TooLargeError(
                f"A worker has {self.memory / 1e9:.2g} GB for each thread, and needs 1 GB. Give "
                "it more memory, or fewer threads."
            )

    def map(self, name: str, work: Callable[..., Any], *items: Sequence[Any]) -> list[Future[Any]]:
        task, priority = partial(_attempt, work), next(self._priorities)
        return self._noted(self._client.map(task, *items, key=name, pure=False, priority=priority))

    def compute(self, work: Callable[[Any], Any], graphs: Sequence[Any]) -> list[Future[Any]]:
        """As `map`, over results that are yet to be computed."""
        task = delayed(partial(_attempt, work), name="share", pure=False)
        priority = next(self._priorities)
        return self._noted(self._client.compute(list(map(task, graphs)), priority=priority))

    def close(self) -> None:
        """After a refusal, a cluster that stays up must not go on with the rest."""
        if self._client.status == "running":
            self._client.cancel(list(self._futures))

    def results(
        self, step: str, futures: Sequence[Future[Any]], slices: Sequence[Slice] | None = None
    ) -> Iterator[Any]:
        """The first refusal is raised, with the name of its slice where there are `slices`."""
        for at in self.shown(step, range(len(futures))):
            result = _result(futures[at])
            if not isinstance(result, SteadyrateError):
                yield result
            else:
                raise slices[at].blamed(result) if slices else result

    def shown(self, step: str, items: Sequence[Any]) -> Iterator[Any]:
        console = Console(stderr=True, quiet=not self._progress)
        yield from track(items, f"{step:<22}", console=console, refresh_per_second=2)

    def _noted(self, futures: Sequence[Future[Any]]) -> list[Future[Any]]:
        self._futures.update(futures)
        return list(futures)


def _attempt(work: Callable[..., Any], *arguments: Any) -> Any:
    """A refusal is a result, which later tasks pass on. Dask would log it as a failure."""
    try:
        refused = (each for each in arguments if isinstance(each, SteadyrateError))
        return next(refused, None) or work(*arguments)
    except SteadyrateError as error:
        return error
    except RatingError as error:
        return InvalidInputError(str(error))


def _result(future: Future[Any]) -> Any:
    try:
        return future.result()
    except KilledWorker as error:
        raise UnavailableError(
            "Workers died again and again on the same task, most likely for want of memory. "
            "Give each more."
        ) from error
    except P2POutOfDiskError as error:
        raise UnavailableError("A worker's disk is full. Give it more room to spill to.") from error
    except CancelledError as error:
        raise UnavailableError("The scheduler was lost, or the work was cancelled.") from error


def _frame_bytes(frame: pl.DataFrame) -> int:
    """Dask spills to disk by these sizes, and would take any frame for a few bytes."""
    texts = frame.dtypes.count(pl.String())
    return int(frame.estimated_size()) + texts * frame.height * _STRING_VIEW_BYTES


sizeof.register(pl.DataFrame, _frame_bytes)
