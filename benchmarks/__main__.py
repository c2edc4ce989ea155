"""Prints a Markdown table. Name parts (library, storage, lookups) to run those alone."""

import os
import platform
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import library, lookups, peers, storage
from benchmarks.data import Book
from benchmarks.measure import Finding

PARTS = ("library", "storage", "lookups")


def findings(parts: Collection[str], folder: Path) -> Iterator[Finding]:
    small, large = Book(1_000_000, folder), Book(10_000_000, folder)
    for book, factor in [(small, 1), (large, 3)]:
        assert book.csv.exists()  # written now, so that no timing includes it
        actuar = peers.actuar(book) if {"library", "storage"} & {*parts} else {}
        if "library" in parts:
            yield from library.beside_peers(book, actuar["actuar"])
        if "storage" in parts:
            yield from storage.end_to_end(book, actuar, factor)
    if "library" in parts:
        yield from library.scaling(small, large)
        yield library.auto(small)
    if "storage" in parts:
        yield from storage.small_batches(small)
    if "lookups" in parts:
        yield from lookups.lookups(large)


def main() -> None:
    parts = sys.argv[1:] or PARTS
    if not set(parts) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| what | measured | target | |\n| --- | --- | --- | --- |")
    with TemporaryDirectory(prefix="steadyrate-bench-") as folder:
        for finding in findings(parts, Path(folder)):
            print(finding, flush=True)


main()
