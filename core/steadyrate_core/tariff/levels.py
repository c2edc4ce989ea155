"""A factor's levels: its categories, or the bands that its numbers are cut into."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Integers, ranked, sums
from steadyrate_core.data.factors import NO_LEVEL, Factor, as_category, written
from steadyrate_core.data.labels import MISSING, Encoded, positions
from steadyrate_core.errors import RatingError
from steadyrate_core.results import FactorLevel


@dataclass(frozen=True, eq=False)
class Levels:
    """Bands come first, in order. `(missing)` follows them, as a category."""

    factor: str
    names: list[str]
    lowest: Floats  # of each band; a category has none
    highest: Floats

    @classmethod
    def cut(cls, name: str, factor: Factor, bands: int, weights: Floats) -> tuple[Self, Integers]:
        """With each row's level. Numbers are cut at their quantiles under the rows' weights."""
        if isinstance(factor, Encoded):
            used = factor.without_unused()
            return cls(name, used.names.tolist(), np.empty(0), np.empty(0)), used.codes
        distinct, places = ranked(factor)
        values = distinct[~np.isnan(distinct)]  # NaN comes last
        firsts = _band_starts(sums(places, weights, distinct.size)[: values.size], bands)
        lowest, highest = values[firsts], values[np.roll(firsts, -1) - 1]
        names = list(map(_band_name, lowest.tolist(), highest.tolist()))
        levels = cls(name, names + [NO_LEVEL] * (distinct.size - values.size), lowest, highest)
        return levels, levels.locate(distinct).astype(np.int16).take(places)

    @property
    def bands(self) -> int:
        return self.lowest.size

    def locate(self, factor: Factor) -> Integers:
        """Each value's level, or -1 for one that was never seen.

        A number takes the last band that starts at or below it, or else the first.
        """
        is_text = isinstance(factor, Encoded)
        # A column with no value at all has no type, and suits either.
        if is_text == bool(self.bands) and self.names != [NO_LEVEL] and not _is_empty(factor):
            takes = "numbers, not text" if self.bands else "text, not numbers"
            raise RatingError(f"The factor {self.factor!r} takes {takes}.", "factors")
        if isinstance(factor, Encoded) or not self.bands:
            return positions(np.array(self.names, dtype=object), as_category(factor), self.factor)
        band = np.searchsorted(self.lowest[1:], factor, side="right")
        return np.where(np.isnan(factor), self.bands if self.names[self.bands :] else MISSING, band)


@dataclass(frozen=True, eq=False)
class Relativities:
    """One factor of a fitted tariff."""

    levels: Levels
    values: Floats

    @classmethod
    def by_factor(cls, table: Iterable[FactorLevel]) -> dict[str, Self]:
        factors = {}
        for name, of_factor in groupby(table, lambda level: level.factor):
            rows = list(of_factor)
            ends = [(row.lowest, row.highest) for row in rows if row.lowest is not None]
            lowest, highest = np.array(ends, dtype=np.float64).reshape(-1, 2).T
            levels = Levels(name, [row.level for row in rows], lowest, highest)
            factors[name] = cls(levels, np.array([row.relativity for row in rows]))
        return factors

    def of(self, factor: Factor) -> Floats:
        """A level that was never seen counts as 1."""
        return np.append(self.values, 1.0)[self.levels.locate(factor)]


def _is_empty(factor: Factor) -> bool:
    if isinstance(factor, Encoded):
        return list(factor.names) == [NO_LEVEL]
    return bool(np.isnan(factor).all())


def _band_starts(weights: Floats, bands: int) -> Integers:
    """Cut between values, as near as may be to each quantile, so equal values stay together."""
    if weights.size <= bands:
        return np.arange(weights.size)
    # A value goes to the band that holds its middle; rounded, so that ties always fall alike.
    middles = np.round((np.cumsum(weights) - weights / 2) / weights.sum() * bands, 9)
    return np.flatnonzero(np.diff(np.minimum(np.floor(middles), bands - 1), prepend=-1))


def _band_name(lowest: float, highest: float) -> str:
    return written(lowest) if lowest == highest else f"{written(lowest)} to {written(highest)}"
