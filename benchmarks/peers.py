"""R's actuar and PyPI's insurance-credibility, on the same claims."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import polars as pl

from benchmarks.data import Book
from benchmarks.measure import seconds


class Actuar:
    """An R process, which stays warm between timings."""

    def __init__(self, process: subprocess.Popen[str], premiums: Path) -> None:
        self._process, self._premiums = process, premiums

    def from_file_seconds(self) -> float:
        return self._once()[0]

    def fit_seconds(self) -> float:
        return self._once()[1]

    def premiums(self) -> pl.Series:
        """Of the last fit, in the order of the labels."""
        return pl.read_csv(self._premiums)["premium"]

    def _once(self) -> list[float]:
        print(file=self._process.stdin, flush=True)
        return list(map(float, self._process.stdout.readline().split()))


@contextmanager
def actuar(book: Book, way: str) -> Iterator[Actuar | None]:
    """`way` is "usual" or "tuned": see the R script."""
    probe = ["Rscript", "-e", "library(actuar); library(data.table)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        yield None
        return
    script, premiums = Path(__file__).with_name("actuar.R"), book.folder / f"actuar-{way}.csv"
    line = ["Rscript", script, book.csv, premiums, way]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:
        yield Actuar(r, premiums)


class InsuranceCredibility:
    def __init__(self, book: Book) -> None:
        from insurance_credibility import BuhlmannStraub

        self._model = BuhlmannStraub()
        self._panel = book.frame.select(
            "group", loss="amount", period=pl.int_range(pl.len()).over("group"), weight=1.0
        )

    def fit_seconds(self) -> float:
        return seconds(lambda: self._model.fit(self._panel))

    def premiums(self) -> pl.Series:
        """Of the last fit, in the order of the labels."""
        return self._model.premiums_.sort("group")["credibility_premium"]


def insurance_credibility(book: Book) -> InsuranceCredibility | None:
    return InsuranceCredibility(book) if find_spec("insurance_credibility") else None
