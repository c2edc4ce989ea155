"""Prints a Markdown table. Name parts to run those alone."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

# Each is a module with `findings(folder)`.
PARTS = [
    "library",
    "tariff",
    "storage",
    "growth",
    "lookups",
    "workbooks",
    "cluster",
    "estimates",
    "load",
]


def main() -> None:
    parts = sys.argv[1:] or PARTS
    if not set(parts) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| what | measured | target | |\n| --- | --- | --- | --- |")
    with TemporaryDirectory(prefix="steadyrate-bench-") as folder:
        for part in parts:
            for finding in import_module(f"benchmarks.{part}").findings(Path(folder)):
                print(finding, flush=True)


if __name__ == "__main__":
    main()
