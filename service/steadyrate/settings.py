"""Settings, read from `STEADYRATE_*` environment variables."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _most_of_the_memory() -> int:
    """Three quarters of the machine's or the container's; 8 GiB is assumed if neither tells."""
    limits = []
    with suppress(AttributeError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limits, default=8 * 2**30) * 3 // 4


def _leaving_a_core() -> int:
    """For lookups. More than two gain little, since they share one interpreter."""
    return 2 if (os.cpu_count() or 1) > 2 else 1


class Limits(BaseSettings):
    """How much the service takes in."""

    model_config = SettingsConfigDict(env_prefix="STEADYRATE_", frozen=True)

    max_json_bytes: PositiveInt = 64 * 2**20
    max_file_bytes: PositiveInt = 2**30
    max_claims: PositiveInt = 50_000_000
    max_groups: PositiveInt = 2_000_000
    max_rate_groups: PositiveInt = 100_000  # /v1/rate answers with all of them at once
    max_label_length: int = Field(200, ge=1, le=400)  # longer would not fit an index entry
    max_amount: PositiveFloat = 1e15


class Settings(Limits):
    """Everything that an operator can set."""

    database_url: str = "sqlite:///steadyrate.db"
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    shutdown_seconds: PositiveInt = 60
    second_approver: bool = False  # the name that made a run or plan cannot publish it
    max_work_bytes: PositiveInt = Field(default_factory=_most_of_the_memory)
    max_work_at_once: PositiveInt = Field(default_factory=_leaving_a_core)
    work_wait_seconds: NonNegativeFloat = 20
