"""Work on the parts of a large array side by side, as numpy and scipy let other threads run."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

_FEW_VALUES = 2**21  # up to here they are in cache, and threads would mostly wait for each other
_MOST_THREADS = 4  # the speed of memory is the limit by then


def side_by_side(work: Callable[[Part], Result], parts: Iterable[Part], size: int) -> list[Result]:
    """`work` on each part, in their order. Between them the parts hold `size` values.

    The caller cuts the parts, so no result depends on the number of cores.
    """
    if size <= _FEW_VALUES:
        return list(map(work, parts))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        # The context holds numpy's `errstate`, which a new thread would not inherit.
        tasks = [pool.submit(copy_context().run, work, part) for part in parts]
        return [task.result() for task in tasks]
