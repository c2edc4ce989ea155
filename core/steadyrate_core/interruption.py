"""Lets whoever began a long calculation end it between two of its steps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_check = ContextVar[Callable[[], None] | None]("check", default=None)


@contextmanager
def checked_by(check: Callable[[], None] | None) -> Iterator[None]:
    """Within the block each checkpoint calls `check`, which raises to end the work."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def checkpoint() -> None:
    if check := _check.get():
        check()
