"""The input: columns of exposure rows, checked once, when they are built."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from steadyrate_core.arrays import Floats, ranked
from steadyrate_core.data import columns
from steadyrate_core.data.factors import Column, read_factors
from steadyrate_core.data.labels import Labels
from steadyrate_core.errors import RatingError


class Exposures:
    """Units at risk, such as policy-years, with at most one row for each group and period.

    With no `periods`, all rows are of one. `expected` is a manual premium for the whole row, on any
    scale. `losses` and `claim_counts` are a row's own experience, in a portfolio with no claims.
    """

    def __init__(
        self,
        groups: Labels | ArrayLike,
        periods: ArrayLike | None,
        exposures: ArrayLike,
        sectors: Labels | ArrayLike | None = None,
        *,
        factors: Mapping[str, Column] | None = None,
        expected: ArrayLike | None = None,
        losses: ArrayLike | None = None,
        claim_counts: ArrayLike | None = None,
    ) -> None:
        self.groups = columns.group_labels(groups, "exposures.groups")
        rows = self.groups.codes.size

        def on_every_row(values: ArrayLike | None, name: str) -> Floats | None:
            return None if values is None else columns.complete(values, f"exposures.{name}", rows)

        self.periods = on_every_row(periods, "periods")
        self.exposures = columns.complete(exposures, "exposures", rows)
        self.sectors = columns.sector_labels(sectors, "exposures.sectors", rows)
        self.factors = read_factors(factors, "exposures.factors", rows)
        self.expected = on_every_row(expected, "expected")
        self.losses = on_every_row(losses, "losses")
        self.claim_counts = on_every_row(claim_counts, "claim_counts")

        columns.refuse_rows(self.exposures < 0, "exposures", "is negative", "Give 0 or more.")
        self._check_cells()
        self._check_experience()

    def __len__(self) -> int:
        return self.exposures.size

    def _check_cells(self) -> None:
        cells = self.groups.codes
        if self.periods is not None:
            columns.require_whole(self.periods, "exposures.periods")
            calendar, places = ranked(self.periods)
            cells = cells * np.int64(calendar.size) + places
        if (cells[:-1] < cells[1:]).all() or np.diff(np.sort(cells)).all():
            return
        repeated = np.ones(len(self), dtype=bool)
        repeated[np.unique(cells, return_index=True)[1]] = False
        columns.refuse_rows(
            repeated, "exposures", "repeats a group and period", "Add such rows together."
        )

    def _check_experience(self) -> None:
        if self.expected is not None:
            fix = "Give every row a manual premium above 0, or none."
            columns.refuse_rows(self.expected <= 0, "exposures.expected", "is not positive", fix)
        counts = self.claim_counts
        if counts is not None:
            field = "exposures.claim_counts"
            if self.losses is None:
                raise RatingError("claim_counts need the losses that they go with.", field)
            faulty = (counts < 0) | (np.floor(counts) < counts)
            columns.refuse_rows(faulty, field, "is not a count", "Give whole numbers from 0.")
