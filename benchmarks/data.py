"""Lognormal claims with ids and text labels, in random order."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

CLAIMS_PER_GROUP = 100
LABEL_PREFIX = "group-"


@dataclass(frozen=True)
class Book:
    size: int
    folder: Path
    skewed: bool = False

    @property
    def name(self) -> str:
        return f"{self.size / 1e6:g}M"

    @property
    def groups(self) -> int:
        return self.size // CLAIMS_PER_GROUP

    @cached_property
    def codes(self) -> NDArray[np.int32]:
        rng = np.random.default_rng(1)
        codes = rng.integers(self.groups, size=self.size, dtype=np.int32)
        if self.skewed:  # one group holds half the claims, and half the groups hold one each
            singles = self.groups // 2
            codes = singles + 1 + codes % (self.groups - singles - 1)
            codes[:singles] = np.arange(singles)
            codes[-self.size // 2 :] = singles
            rng.shuffle(codes)
        return codes

    @cached_property
    def amounts(self) -> NDArray[np.float64]:
        rng = np.random.default_rng(2)
        levels = rng.normal(8, 0.4, self.groups)
        return rng.lognormal(levels[self.codes], 1).round(2)

    @cached_property
    def frame(self) -> pl.DataFrame:
        ids = np.random.default_rng(3).permutation(self.size)
        return pl.DataFrame({"claim_id": ids, "group": self.codes, "amount": self.amounts}).select(
            claim_id="C" + pl.col("claim_id").cast(pl.String).str.zfill(8),
            group=LABEL_PREFIX + pl.col("group").cast(pl.String).str.zfill(6),
            amount="amount",
        )

    @cached_property
    def csv(self) -> Path:
        path = self.folder / f"claims-{self.size}{'-skewed' * self.skewed}.csv"
        self.frame.write_csv(path)
        return path


@cache
def books(folder: Path) -> tuple[Book, Book]:
    """A small and a large one, which the parts share."""
    small, large = Book(1_000_000, folder), Book(10_000_000, folder)
    assert small.csv.exists()  # written now, so that no timing includes it
    assert large.csv.exists()
    return small, large
