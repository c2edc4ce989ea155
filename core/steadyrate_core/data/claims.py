"""The input: columns of claims, checked once, when they are built.

Arrays are shared with the caller, not copied, and are never written to.
"""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from steadyrate_core.data import columns
from steadyrate_core.data.exposures import Exposures
from steadyrate_core.data.factors import Column, read_factors
from steadyrate_core.data.labels import Labels
from steadyrate_core.errors import RatingError
from steadyrate_core.spec.parts import Development


class Claims:
    """One row a claim. In the optional columns NaN or None means that the claim has no value.

    With `weights`, each amount is a ratio and its weight is the volume behind it. A portfolio
    whose exposures carry their own losses has no claims: `Claims([], [], exposures=...)`.
    `chain_ladder` gives the factors to ultimate, by period, for the option of that name.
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
        *,
        factors: Mapping[str, Column] | None = None,
        chain_ladder: Mapping[int, float] | None = None,
    ) -> None:
        self.groups = columns.group_labels(groups, "groups")
        rows = self.groups.codes.size
        self.amounts = columns.complete(amounts, "amounts", rows)
        self.weights = columns.optional(weights, "weights", rows)
        self.periods = columns.optional(periods, "periods", rows)
        self.deductibles = columns.optional(deductibles, "deductibles", rows)
        self.sectors = columns.sector_labels(sectors, "sectors", rows)
        self.exposures = exposures or None
        self.factors = read_factors(factors, "factors", rows)
        self.chain_ladder = (
            None if chain_ladder is None else Development.from_dict({"factors": chain_ladder})
        )

        if rows and not self.itemised:
            raise RatingError(
                "There are claims, and exposure rows with losses of their own, so losses would "
                "count twice. Give one or the other.",
                "exposures.losses",
            )
        if self.periods is not None:
            columns.require_whole(self.periods, "periods")
        for field, column in (("weights", self.weights), ("deductibles", self.deductibles)):
            if column is not None:
                columns.refuse_rows(column < 0, field, "is negative", "Give 0 or more.")

    @property
    def itemised(self) -> bool:
        """False where the exposure rows carry the losses."""
        return self.exposures is None or self.exposures.losses is None

    def __len__(self) -> int:
        return self.amounts.size
