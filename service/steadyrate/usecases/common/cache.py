"""The only state that a process keeps between requests."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Generic, TypeVar

from cachetools import TTLCache

from steadyrate.errors import SteadyrateError

Value = TypeVar("Value")

_FRESH_SHARE = 0.7


class BriefCache(Generic[Value]):
    """Other processes see a change within `seconds`, and this one at once."""

    def __init__(self, *, size: int = 10_000, seconds: float = 1) -> None:
        """More `seconds` are only for what is worked out from a record, which never changes."""
        self._values = TTLCache[Hashable, Value](maxsize=size, ttl=seconds)
        self._lock = threading.Lock()
        self._generation = 0

    def get(self, key: Hashable, load: Callable[[], Value]) -> Value:
        value = self.peek(key)
        return self._loaded(key, load) if value is None else value

    def _loaded(self, key: Hashable, load: Callable[[], Value]) -> Value:
        generation = self._generation
        value = load()
        with self._lock:
            # What was read before a change must not be remembered after it.
            if generation == self._generation:
                self._values[key] = value
        return value

    def peek(self, key: Hashable) -> Value | None:
        with self._lock:
            try:
                return self._values[key]  # a third of the time that its `get` takes
            except KeyError:
                return None

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self._generation += 1


class RenewingCache(BriefCache[Value]):
    """What is in use is loaded again aside before it expires, so that nobody waits for that."""

    def __init__(self, *, seconds: float = 1) -> None:
        super().__init__(seconds=seconds)
        self._fresh = BriefCache[bool](seconds=seconds * _FRESH_SHARE)

    def get(self, key: Hashable, load: Callable[[], Value]) -> Value:
        def renew() -> None:
            with suppress(SteadyrateError):  # it then expires, and the next caller is told why
                self._loaded(key, load)

        def begin_renewal() -> bool:
            if self.peek(key) is not None:
                threading.Thread(target=renew).start()
            return True

        self._fresh.get(key, begin_renewal)
        return super().get(key, load)
