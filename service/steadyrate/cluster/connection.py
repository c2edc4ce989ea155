"""Starting a cluster on this machine, or reaching one that is running."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

import dask.config
from dask.system import CPU_COUNT
from dask.utils import parse_bytes
from distributed import Client, LocalCluster
from distributed.system import MEMORY_LIMIT

from steadyrate import scratch
from steadyrate.errors import InvalidInputError, UnavailableError

LEAST_MEMORY = 10**9
"""For each thread of a worker, in bytes."""
_USUAL_MEMORY = 2 * 10**9
_LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(r"((tcp|tls)://)?[^/\s]+:[0-9]{1,5}")
_NO_PAGES = {f"distributed.{node}.http.routes": list[str]() for node in ("scheduler", "worker")}


@contextmanager
def local_cluster(workers: int | None = None, memory: str | None = None) -> Iterator[Client]:
    """Worker processes of one thread, each held to `memory`, such as "2GB". All is on loopback.

    By default there is a worker for each core, as far as memory allows, and they share it all.
    """
    limit = None if memory is None else _bytes(memory)
    if workers is None:
        workers = max(1, min(CPU_COUNT, MEMORY_LIMIT // (limit or _USUAL_MEMORY)))
    if workers < 1:
        raise InvalidInputError("A cluster needs at least one worker.")
    with (
        scratch.folder() as spill,
        dask.config.set(_NO_PAGES),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=limit or MEMORY_LIMIT // workers,
            host=_LOOPBACK,
            # Dask opens an HTTP port even with no dashboard, so say where.
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=spill,
            env={"POLARS_MAX_THREADS": "1"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def connected(cluster: str | Client) -> Iterator[Client]:
    """A client of the caller's own stays open."""
    if isinstance(cluster, Client):
        yield cluster
    else:
        with local_cluster() if cluster == "local" else _reach(cluster) as client:
            yield client


def _reach(address: str) -> Client:
    if not _ADDRESS.fullmatch(address):
        raise InvalidInputError(
            f"The cluster is 'local' or a scheduler's address, such as tcp://HOST:8786, "
            f"not {address!r}."
        )
    try:
        return Client(address, set_as_default=False)
    except OSError as error:
        raise UnavailableError(f"No Dask scheduler answers at {address}.") from error


def _bytes(memory: str) -> int:
    try:
        limit = parse_bytes(memory)
    except (ValueError, OverflowError):
        limit = 0
    if limit < LEAST_MEMORY:
        raise InvalidInputError(f"A worker's memory is a size from 1GB up, not {memory!r}.")
    return limit
