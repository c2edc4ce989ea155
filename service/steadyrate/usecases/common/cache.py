"""The only state that a process keeps between requests."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from cachetools import TTLCache

Value = TypeVar("Value")


class BriefCache(Generic[Value]):
    """Remembers for a second, so other processes see a change within one and this one at once."""

    def __init__(self, *, size: int = 10_000, seconds: float = 1) -> None:
        """More `seconds` are only for what is worked out from a record, which never changes."""
        self._values = TTLCache[Hashable, Value](maxsize=size, ttl=seconds)
        self._lock = threading.Lock()
        self._generation = 0

    def get(self, key: Hashable, load: Callable[[], Value]) -> Value:
        generation, value = self._generation, self.peek(key)
        if value is None:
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
