"""Temporary folders that a killed process does not leave behind for good."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from filelock import FileLock, Timeout

logger = logging.getLogger(__name__)

_PREFIX = "steadyrate-scratch-"
_LOCK = "in-use"


@contextmanager
def folder() -> Iterator[Path]:
    """A folder for as long as the block lasts, under a lock that dies with this process."""
    with (
        TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as name,
        FileLock(Path(name, _LOCK), thread_local=False),
    ):
        yield Path(name)


def remove_abandoned() -> None:
    for path in Path(gettempdir()).glob(f"{_PREFIX}*"):
        # In use, another user's, or gone meanwhile.
        with suppress(Timeout, OSError):
            # One that holds no files may be so new that its owner has yet to take the lock.
            if path.is_symlink() or all(file.name == _LOCK for file in path.iterdir()):
                continue
            with FileLock(path / _LOCK, blocking=False):
                pass  # its owner is gone for good, and Windows removes no file that is held
            shutil.rmtree(path)
            logger.info("abandoned temporary files removed", extra={"folder": str(path)})
