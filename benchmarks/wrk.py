"""Lookups of random groups, driven by wrk on loopback."""

import shutil
import signal
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.data import LABEL_PREFIX

IS_INSTALLED = bool(shutil.which("wrk"))

_CONNECTIONS = 16
_MOST_SECONDS = 600


class Load(NamedTuple):
    per_second: float
    p99_milliseconds: float
    failures: float

    @property
    def is_served(self) -> bool:
        return self.p99_milliseconds < 100 and not self.failures

    def __str__(self) -> str:
        return (
            f"p99 {self.p99_milliseconds:.0f} ms at {self.per_second:,.0f} a second, "
            f"{self.failures:.0f} failures"
        )


@dataclass(frozen=True)
class Lookups:
    url: str
    path: str
    """Up to a group's label."""
    key: str
    groups: int

    def for_seconds(self, seconds: int) -> Load:
        return _outcome(self._start(seconds))

    def during(self, work: Callable[[], object]) -> Load:
        driver = self._start(_MOST_SECONDS)
        try:
            work()
        finally:
            driver.send_signal(signal.SIGINT)
        return _outcome(driver)

    def _start(self, seconds: int) -> subprocess.Popen[str]:
        options = ["-t1", f"-c{_CONNECTIONS}", f"-d{seconds}s"]
        options += ["-H", f"Authorization: Bearer {self.key}"]
        options += ["-s", str(Path(__file__).with_suffix(".lua"))]
        arguments = ["wrk", *options, self.url, "--", self.path + LABEL_PREFIX, str(self.groups)]
        return subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True)


def _outcome(driver: subprocess.Popen[str]) -> Load:
    printed, _ = driver.communicate()
    return Load(*map(float, printed.splitlines()[-1].split()))
