"""R's actuar and PyPI's insurance-credibility, on the same claims."""

import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import polars as pl

from benchmarks.data import Book
from benchmarks.measure import median_seconds

_REPEATS = 3


@dataclass(frozen=True)
class PeerRun:
    fit_seconds: float
    premiums: pl.Series
    """Classical, in the order of the labels."""
    from_file_seconds: float | None = None


@cache
def actuar(book: Book) -> dict[str, PeerRun | None]:
    """As it is usually called, and tuned: see the R script."""
    return {"actuar": _actuar(book, "usual"), "tuned actuar": _actuar(book, "tuned")}


def _actuar(book: Book, way: str) -> PeerRun | None:
    probe = ["Rscript", "-e", "library(actuar); library(data.table)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    script, premiums = Path(__file__).with_name("actuar.R"), book.folder / "actuar.csv"
    repeats = 1 if way == "usual" and book.size > 1_000_000 else _REPEATS  # it takes a minute
    printed = subprocess.check_output(["Rscript", script, book.csv, premiums, str(repeats), way])
    from_file, fit = map(float, printed.split())
    return PeerRun(fit, pl.read_csv(premiums)["premium"], from_file)


def insurance_credibility(book: Book) -> PeerRun | None:
    if not find_spec("insurance_credibility"):
        return None
    from insurance_credibility import BuhlmannStraub

    panel = book.frame.select(
        "group", loss="amount", period=pl.int_range(pl.len()).over("group"), weight=1.0
    )
    model = BuhlmannStraub()
    fit = median_seconds(lambda: model.fit(panel), _REPEATS)
    return PeerRun(fit, model.premiums_.sort("group")["credibility_premium"])
