"""The input: columns of claims and of exposures, checked once, when they are built.

Arrays are shared with the caller, not copied, and are never written to.
"""

import numpy as np
from numpy.typing import ArrayLike

from steadyrate_core.data import columns
from steadyrate_core.data.labels import Labels


class Exposures:
    """Units at risk, such as policy-years, with at most one row for each group and period."""

    def __init__(
        self,
        groups: Labels | ArrayLike,
        periods: ArrayLike,
        exposures: ArrayLike,
        sectors: Labels | ArrayLike | None = None,
    ) -> None:
        self.groups = columns.group_labels(groups, "exposures.groups")
        rows = self.groups.codes.size
        self.periods = columns.complete(periods, "exposures.periods", rows)
        self.exposures = columns.complete(exposures, "exposures", rows)
        self.sectors = columns.sector_labels(sectors, "exposures.sectors", rows)

        columns.require_whole(self.periods, "exposures.periods")
        columns.refuse_rows(self.exposures < 0, "exposures", "is negative", "Give 0 or more.")
        order = np.lexsort((self.periods, self.groups.codes))
        repeated = np.zeros(rows, dtype=bool)
        repeated[order[1:]] = (np.diff(self.groups.codes[order]) == 0) & (
            np.diff(self.periods[order]) == 0
        )
        columns.refuse_rows(
            repeated, "exposures", "repeats a group and period", "Add such rows together."
        )

    def __len__(self) -> int:
        return self.exposures.size


class Claims:
    """One row a claim. In the optional columns NaN or None means that the claim has no value.

    With `weights`, each amount is a ratio and its weight is the volume behind it.
    """

    def __init__(
        self,
        groups: Labels | ArrayLike,
        amounts: ArrayLike,
        weights: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        deductibles: ArrayLike | None = None,
        sectors: Labels | ArrayLike | None = None,
        exposures: Exposures | None = None,
    ) -> None:
        self.groups = columns.group_labels(groups, "groups")
        rows = self.groups.codes.size
        self.amounts = columns.complete(amounts, "amounts", rows)
        self.weights = columns.optional(weights, "weights", rows)
        self.periods = columns.optional(periods, "periods", rows)
        self.deductibles = columns.optional(deductibles, "deductibles", rows)
        self.sectors = columns.sector_labels(sectors, "sectors", rows)
        self.exposures = exposures or None

        if self.periods is not None:
            columns.require_whole(self.periods, "periods")
        for field, column in (("weights", self.weights), ("deductibles", self.deductibles)):
            if column is not None:
                columns.refuse_rows(column < 0, field, "is negative", "Give 0 or more.")

    def __len__(self) -> int:
        return self.amounts.size
