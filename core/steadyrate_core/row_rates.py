"""What a rating would charge for exposure that it has not seen, whatever its method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Integers, Names
from steadyrate_core.data.book import Rows
from steadyrate_core.data.exposures import Exposures
from steadyrate_core.data.factors import Factor, as_category
from steadyrate_core.data.labels import MISSING, Encoded, positions
from steadyrate_core.errors import RatingError
from steadyrate_core.results import Rating
from steadyrate_core.tariff.levels import Relativities


@dataclass(frozen=True, eq=False)
class GroupFigures:
    """What a rating charges each group, before any relativity or manual rate."""

    groups: Names
    figures: Floats  # one for each group, and last a newcomer's
    slopes: Floats | None  # of the figures, from one period to the next
    to_period: int | None  # at which they stand

    @classmethod
    def of(cls, rating: Rating) -> Self:
        def column(name: str) -> Floats | None:
            of_groups, of_newcomer = getattr(rating.groups, name), getattr(rating.collective, name)
            return None if of_groups is None else np.append(of_groups, of_newcomer or 0.0)

        groups, off_balance = rating.groups, rating.totals.off_balance or 1
        frequencies, manual_rates, slopes = map(column, ("frequency", "manual_rate", "slope"))
        scale = (1 if frequencies is None else frequencies * off_balance) / (
            1 if manual_rates is None else manual_rates
        )
        if rating.tariff and groups.mod is not None:
            figures = np.append(groups.mod, 1) * rating.tariff.base * off_balance
        else:
            figures = np.append(groups.premium, rating.collective.premium) * scale
        slopes = None if slopes is None else slopes * scale
        return cls(groups.group, figures, slopes, rating.structural.to_period)

    def places(self, groups: Encoded) -> Integers:
        return positions(self.groups, groups, "groups")

    def at(
        self, places: Integers, periods: Floats | None, newcomers: Floats | None = None
    ) -> Floats:
        """`newcomers` has each row's figure where its group is unknown, if not the collective's."""
        figures = self.figures[places]
        if newcomers is not None:
            figures = np.where(places == MISSING, newcomers, figures)
        if self.slopes is None or self.to_period is None or periods is None:
            return figures
        return figures + self.slopes[places] * np.nan_to_num(periods - self.to_period)


@dataclass(frozen=True, eq=False)
class RowRates:
    groups: GroupFigures
    factors: Mapping[str, Relativities]
    by: str | None  # the factor whose levels are the groups
    on_expected: bool

    @classmethod
    def of(cls, rating: Rating) -> Self:
        factors = Relativities.by_factor(rating.levels or ())
        on_expected = rating.groups.manual_rate is not None
        return cls(GroupFigures.of(rating), factors, rating.spec.by, on_expected)

    def of_rows(
        self, rows: Exposures | Rows, *, new: bool = False, newcomers: Floats | None = None
    ) -> Floats:
        """Per unit of exposure. An unknown group or level gets no credit or debit."""
        if self.by:
            places = self.groups.places(as_category(_factor(rows, self.by)))
        else:
            places = np.full(len(rows), MISSING) if new else self.groups.places(rows.groups)
        rates = self.groups.at(places, rows.periods, newcomers)
        for name, relativities in self.factors.items():
            rates *= relativities.of(_factor(rows, name))
        if not self.on_expected:
            return rates
        if rows.expected is None or not rows.exposures.all():
            raise RatingError(
                "These rates rest on a manual premium. Give each row its expected, and an "
                "exposure above 0.",
                "exposures.expected",
            )
        return rates * rows.expected / rows.exposures


def _factor(rows: Exposures | Rows, name: str) -> Factor:
    if name not in rows.factors:
        raise RatingError(f"These rates need the factor {name!r}, and the rows lack it.", "factors")
    return rows.factors[name]
