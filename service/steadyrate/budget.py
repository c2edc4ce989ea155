"""The memory that a process's heavy work shares.

Code that is about to load in bulk calls `reserve`. If there is no room it does not wait there,
with a thread, a connection and perhaps a lock in hand. It is unwound by `NoRoom`, and its request
is begun again when its turn has come. That is safe because a use case stores nothing before its
last step.
"""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from steadyrate.errors import TooLargeError

LIGHT_BYTES = 32 * 2**20
"""Work that needs less takes no turn."""


class NoRoom(BaseException):
    """Like a cancellation, it must pass every handler of errors."""


class Budget:
    """First come, first served, up to a number of bytes and of requests."""

    def __init__(self, most_bytes: int, most_at_once: int) -> None:
        self.most_bytes, self._most_at_once = most_bytes, most_at_once
        self._held: dict[Hashable, int] = {}
        self._waiting: list[Hashable] = []
        self._lock = threading.Lock()

    def take(self, taker: Hashable, size: int) -> bool:
        """Hold `size` in all, or else hold nothing and stand in line."""
        with self._lock:
            was_holding = self._held.pop(taker, None) is not None
            if taker not in self._waiting:
                self._waiting.insert(0 if was_holding else len(self._waiting), taker)
            if (
                self._waiting[0] is not taker
                or len(self._held) >= self._most_at_once
                or sum(self._held.values()) + size > self.most_bytes
            ):
                return False
            self._held[self._waiting.pop(0)] = size
            return True

    def leave(self, taker: Hashable) -> None:
        with self._lock:
            self._held.pop(taker, None)
            if taker in self._waiting:
                self._waiting.remove(taker)

    @contextmanager
    def share(self) -> Iterator["Share"]:
        """What `reserve` asks for within the block is held until its end."""
        share = Share(self)
        token = _share.set(share)
        try:
            yield share
        finally:
            _share.reset(token)
            self.leave(share)


class Share:
    """One request's or job's part of the budget."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._needs: dict[Hashable, int] = {}

    @property
    def size(self) -> int:
        return sum(self._needs.values())

    @property
    def is_heavy(self) -> bool:
        return self.size >= LIGHT_BYTES

    def need(self, what: Hashable, size: int) -> None:
        self._needs[what] = max(size, self._needs.get(what, 0))
        if self.size > self._budget.most_bytes:
            raise TooLargeError(
                f"This needs about {self.size / 1e6:,.0f} MB of memory, and the service has "
                f"{self._budget.most_bytes / 1e6:,.0f} MB for such work. Give it less at a time, "
                "or raise STEADYRATE_MAX_WORK_BYTES."
            )
        if self.is_heavy and not self.take():
            raise NoRoom

    def take(self) -> bool:
        return self._budget.take(self, self.size)


_share = ContextVar[Share | None]("share", default=None)


def reserve(what: Hashable, size: int) -> None:
    """Ask for about `size` bytes. The same thing loaded twice is counted once."""
    if share := _share.get():
        share.need(what, size)


def settle() -> None:
    """Something has been stored, so the work in hand may no longer be begun again."""
    _share.set(None)
