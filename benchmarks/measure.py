"""Timing, and the lines of the report."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any


@dataclass(frozen=True)
class Finding:
    what: str
    measured: str
    target: str
    met: bool | None
    """None where it could not be measured."""

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: "skipped"}[self.met]
        return f"| {self.what} | {self.measured} | {self.target} | {verdict} |"


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    return median(seconds(work) for _ in range(repeats))


def alternately(rounds: int, *measures: Callable[[], float] | None) -> list[Any]:
    """The median of each, or None for one that is absent.

    A shared machine's speed drifts by half within minutes, so rivals are measured alternately.
    """
    found = [[measure and measure() for measure in measures] for _ in range(rounds)]
    return [None if None in each else median(each) for each in zip(*found, strict=True)]


def peak_gigabytes(process: int | str = "self") -> float:
    """Linux counts from the start of the program, where `getrusage` includes its parent's."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9


def faster(what: str, ours: float, peer: str, theirs: float | None, factor: float) -> Finding:
    if theirs is None:
        return Finding(what, f"{ours:.3g} s; {peer} is not installed", f"{factor:g}×", None)
    measured = f"{ours:.3g} s; {peer} {theirs:.3g} s: {theirs / ours:.1f}× its speed"
    return Finding(what, measured, f"{factor:g}×", theirs / ours >= factor)


def within(what: str, ours: float, base: float, factor: float) -> Finding:
    measured = f"{ours:.3g} s over {base:.3g} s: {ours / base:.2f}×"
    return Finding(what, measured, f"at most {factor:g}×", ours / base <= factor)


def under(what: str, figure: float, limit: float, unit: str) -> Finding:
    return Finding(what, f"{figure:.3g} {unit}", f"under {limit:g} {unit}", figure < limit)
