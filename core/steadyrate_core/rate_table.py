"""A rating's rates for a caller's own rows, with a warning of those that are in doubt."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Mask
from steadyrate_core.credibility.regression import is_far_from
from steadyrate_core.data.exposures import Exposures
from steadyrate_core.data.factors import NO_LEVEL, Factor, as_category
from steadyrate_core.data.labels import MISSING, positions
from steadyrate_core.errors import RatingError, counted
from steadyrate_core.results import Rating, Sector
from steadyrate_core.row_rates import RowRates


@dataclass(frozen=True, eq=False)
class RateTable:
    """rate = the group's own figure × Π relativities, and × expected ÷ exposure if that was used"""

    _rating: Rating
    _rates: RowRates

    @classmethod
    def of(cls, rating: Rating) -> Self:
        if rating.groups.pure_premium is None:
            raise RatingError(
                f"This rating has no exposure, so its premiums are per {rating.unit}. Rate with "
                "exposures, or read groups.premium.",
                "exposures",
            )
        return cls(rating, RowRates.of(rating))

    def rates(self, rows: Exposures, *, new: bool = False) -> Floats:
        """Each row's, per unit of exposure. With `new`, every group is taken to be unknown.

        An unknown group has its narrowest known sector's rate, or else the collective's. An unknown
        level counts as 1. A regression is read at each row's period, or else at its `to_period`.
        """
        return warned_rates(self, rows, new=new)


def warned_rates(table: RateTable, rows: Exposures, *, new: bool) -> Floats:
    """For a public method to call: the warnings point at the code that called that."""
    rating, row_rates = table._rating, table._rates
    newcomers = np.full(len(rows), row_rates.groups.figures[MISSING])
    doubts: list[tuple[str, Mask]] = []
    for name, sectors, given in _tiers(rating, rows):
        labels = as_category(given)
        known = np.array([str(sector.sector) for sector in sectors], dtype=object)
        places = positions(known, labels, name)
        newcomers = np.where(places == MISSING, newcomers, _figures(rating, sectors)[places])
        unseen = (places == MISSING) & (labels.names != NO_LEVEL)[labels.codes]
        doubts.append((f"A {name} that was never seen has no part in the rate", unseen))
    rates = row_rates.of_rows(rows, new=new, newcomers=newcomers)
    for doubt, affected in (*doubts, *_doubts(rating, row_rates, rows, rates)):
        if count := int(np.count_nonzero(affected)):
            warnings.warn(f"{doubt}: {counted(count, 'row')}.", stacklevel=3)
    return rates


def _tiers(rating: Rating, rows: Exposures) -> Iterator[tuple[str, tuple[Sector, ...], Factor]]:
    """Those in which the rows are placed, the broadest first."""
    for tier in rating.hierarchy or ():
        if tier.factor in rows.factors:
            yield tier.factor, tier.sectors, rows.factors[tier.factor]
    if rating.sectors and rows.sectors is not None:
        yield "sector", rating.sectors, rows.sectors


def _figures(rating: Rating, sectors: tuple[Sector, ...]) -> Floats:
    frequency = rating.collective.frequency
    scale = 1 if frequency is None else frequency * (rating.totals.off_balance or 1)
    return np.array([each.premium * scale for each in sectors])


def _doubts(
    rating: Rating, row_rates: RowRates, rows: Exposures, rates: Floats
) -> Iterator[tuple[str, Mask]]:
    for name, relativities in row_rates.factors.items():
        unseen = relativities.levels.locate(rows.factors[name]) == MISSING
        yield f"A level of {name!r} that was never seen counts as 1", unseen
    first, last = rating.totals.first_period, rating.totals.last_period
    if rating.structural.slope is not None and rows.periods is not None:
        assert first is not None
        assert last is not None
        far = is_far_from(first, last, rows.periods)
        yield f"The lines rest on periods {first} to {last}, and are read far from them", far
    yield "A rate is below 0", rates < 0
