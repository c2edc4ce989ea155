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

    def of_groups(self, groups: Encoded, periods: Floats | None) -> Floats:
        return self._at(positions(self.groups, groups, "groups"), periods)

    def of_newcomers(self, count: int, periods: Floats | None) -> Floats:
        return self._at(np.full(count, MISSING), periods)

    def _at(self, places: Integers, periods: Floats | None) -> Floats:
        if self.slopes is None or self.to_period is None or periods is None:
            return self.figures[places]
        return self.figures[places] + self.slopes[places] * np.nan_to_num(periods - self.to_period)


@dataclass(frozen=True, eq=False)
class RateTable:
    """rate = the group's own figure × Π relativities, and × expected ÷ exposure if that was used"""

    _figures: GroupFigures
    _factors: Mapping[str, Relativities]
    _by: str | None  # the factor whose levels are the groups
    _on_expected: bool

    @classmethod
    def of(cls, rating: Rating) -> Self:
        factors = Relativities.by_factor(rating.levels or ())
        on_expected = rating.groups.manual_rate is not None
        return cls(GroupFigures.of(rating), factors, rating.spec.by, on_expected)

    def rates(self, rows: Exposures | Rows, *, new: bool = False) -> Floats:
        """Each row's, per unit of exposure. An unknown group or level gets no credit or debit.

        With `new`, every group is taken to be unknown.
        """
        if self._by:
            rates = self._figures.of_groups(as_category(_factor(rows, self._by)), rows.periods)
        elif new:
            rates = self._figures.of_newcomers(len(rows), rows.periods)
        else:
            rates = self._figures.of_groups(rows.groups, rows.periods)
        for name, relativities in self._factors.items():
            rates *= relativities.of(_factor(rows, name))
        if not self._on_expected:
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
