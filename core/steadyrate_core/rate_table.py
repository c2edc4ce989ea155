"""What a rating would charge for exposure that it has not seen, whatever its method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Names
from steadyrate_core.data.book import Rows
from steadyrate_core.data.exposures import Exposures
from steadyrate_core.data.factors import Factor, as_category
from steadyrate_core.data.labels import Encoded, positions
from steadyrate_core.errors import RatingError
from steadyrate_core.results import Rating
from steadyrate_core.tariff.levels import Relativities


@dataclass(frozen=True, eq=False)
class RateTable:
    """rate = the group's own figure × Π relativities, and × expected ÷ exposure if that was used"""

    groups: Names
    figures: Floats  # one for each group, and last a newcomer's
    factors: Mapping[str, Relativities]
    by: str | None  # the factor whose levels are the groups
    on_expected: bool

    @classmethod
    def of(cls, rating: Rating) -> Self:
        groups, collective = rating.groups, rating.collective
        if rating.tariff and groups.mod is not None:
            figures = (
                np.append(groups.mod, 1) * rating.tariff.base * (rating.totals.off_balance or 1)
            )
        elif groups.pure_premium is None or collective.pure_premium is None:
            figures = np.append(groups.premium, collective.premium)
        else:
            figures = np.append(groups.pure_premium, collective.pure_premium)
            if groups.manual_rate is not None and collective.manual_rate:
                figures /= np.append(groups.manual_rate, collective.manual_rate)
        factors = Relativities.by_factor(rating.levels or ())
        return cls(groups.group, figures, factors, rating.spec.by, groups.manual_rate is not None)

    def rates(self, rows: Exposures | Rows, *, new: bool = False) -> Floats:
        """Each row's, per unit of exposure. An unknown group or level gets no credit or debit.

        With `new`, every group is taken to be unknown.
        """
        if self.by:
            rates = self.of_groups(as_category(_factor(rows, self.by)))
        else:
            rates = np.full(len(rows), self.figures[-1]) if new else self.of_groups(rows.groups)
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

    def of_groups(self, groups: Encoded) -> Floats:
        return self.figures[positions(self.groups, groups, "groups")]


def _factor(rows: Exposures | Rows, name: str) -> Factor:
    if name not in rows.factors:
        raise RatingError(f"These rates need the factor {name!r}, and the rows lack it.", "factors")
    return rows.factors[name]
