"""What an estimator is given: the claims that count, each tied to its exposure row."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from steadyrate_core.arrays import Column, Floats, Integers, Mask, part, sums
from steadyrate_core.data.experience import Experience
from steadyrate_core.data.factors import Factor
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.data.labels import Encoded
from steadyrate_core.errors import RatingError
from steadyrate_core.threads import side_by_side


@dataclass(frozen=True, eq=False)
class Rows:
    """Exposure rows, with some exposure each. They come by group, and then by period."""

    groups: Encoded
    periods: Floats | None
    exposures: Floats
    expected: Floats | None = None
    factors: Mapping[str, Factor] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.exposures.size

    def __getitem__(self, keep: Mask | Integers) -> Self:
        """Rows in a new order miss the cache at every step, so the columns wait side by side."""
        places = np.flatnonzero(keep) if keep.dtype == bool else keep
        columns = [self.groups, self.periods, self.exposures, self.expected, *self.factors.values()]

        def taken(column: Any) -> Any:
            return None if column is None else column.take(places)

        size = places.size * len(columns)
        groups, periods, exposures, expected, *factors = side_by_side(taken, columns, size)
        named = dict(zip(self.factors, factors, strict=True))
        return type(self)(groups, periods, exposures, expected, named)

    @cached_property
    def latest(self) -> Integers:
        """Each group's last row."""
        codes = self.groups.codes
        return np.flatnonzero(np.append(codes[:-1] != codes[1:], codes.size > 0))

    @cached_property
    def members(self) -> Integers:
        """Each row's group, numbered from 0 with no gaps."""
        numbers = np.arange(self.latest.size)
        return numbers if self.are_groups else numbers.repeat(np.diff(self.latest, prepend=-1))

    @property
    def are_groups(self) -> bool:
        """Each group has one row."""
        return self.latest.size == len(self)

    @property
    def ages(self) -> Floats:
        return np.zeros(len(self)) if self.periods is None else self.periods.max() - self.periods

    @property
    def total_exposures(self) -> Floats:
        """Each group's, and never the caller's own array, as results are made read-only."""
        return self.by_group(self.exposures).copy()

    @property
    def latest_exposures(self) -> Floats:
        """Each group's exposure in the latest period of all."""
        exposures = self.exposures[self.latest]
        if self.periods is not None:
            exposures *= self.periods[self.latest] == self.periods.max()
        return exposures

    @property
    def manual_rates(self) -> Floats | None:
        return None if self.expected is None else self.expected / self.exposures

    def on_latest(self, values: Column) -> Column:
        """Each group's value on its last row."""
        return values if self.are_groups else values[self.latest]

    def by_group(self, values: Floats) -> Floats:
        return values if self.are_groups else sums(self.members, values, self.latest.size)

    def fades(self, decay: float) -> Floats:
        if decay < 1 and self.periods is None:
            raise RatingError(
                "decay fades earlier periods, and the exposures have none. Remove it.", "decay"
            )
        return np.ones(len(self)) if decay == 1 else decay**self.ages


@dataclass(frozen=True, eq=False)
class Book:
    """The claims and the rows share one list of group names.

    Where rows carry their own losses, each row's are so many equal claims: one amount, weighted by
    their number. `itemised` is then false.
    """

    claims: Experience
    rows: Rows | None = None
    homes: Integers | None = None  # each claim's row
    itemised: bool = True
    counted: bool = True  # false where rows carry losses and no claim counts
    claim_factors: Mapping[str, Factor] = field(default_factory=dict)  # as in the input
    development: Mapping[str, float] | None = None
    sectors: Encoded | None = None  # as stated, a code for each group code, if they are needed

    def grouped(self, dated_by: str | None = None) -> GroupedClaims:
        """Sorted once, for all the specs that rate this book and need no periods."""
        return self.claims.grouped(dated_by) if dated_by else self._grouped

    @cached_property
    def _grouped(self) -> GroupedClaims:
        return self.claims.grouped()

    @cached_property
    def row_losses(self) -> Floats:
        return self.by_row(self.claims.losses)

    @cached_property
    def row_volumes(self) -> Floats:
        """Each row's number of claims, or their weight."""
        return self.by_row(self.claims.weights)

    @property
    def row_claims(self) -> Floats:
        return self.by_row(None) if self.itemised else self.row_volumes

    @cached_property
    def span(self) -> tuple[int, int] | tuple[None, None]:
        """The first and last periods, if everything has one."""
        periods = self.claims.periods if self.rows is None else self.rows.periods
        if periods is None or np.isnan(first := periods.min()):
            return None, None
        return int(first), int(periods.max())

    @property
    def observed(self) -> Encoded:
        """The group of each claim, or of each row where a row with no losses is evidence too."""
        return self.claims.groups if self.itemised or self.rows is None else self.rows.groups

    @property
    def hides_claims(self) -> bool:
        """Rows carry totals of many claims, or of an unknown number, so a cap misses them."""
        counts = self.row_claims
        return not self.itemised and (
            not self.counted or counts[counts > 2].sum() > counts.sum() / 2
        )

    def by_row(self, values: Floats | None) -> Floats:
        """A value for each claim, added up in each row."""
        assert self.homes is not None
        assert self.rows is not None
        return sums(self.homes, values, len(self.rows))

    def exposure_rows(self, needed_by: str, field: str) -> Rows:
        if self.rows is None:
            raise RatingError(
                f"{needed_by} prices exposure, and there is none. Send exposures first.", field
            )
        return self.rows

    def where(self, keep: Mask) -> Self:
        """Some of the rows, with their claims."""
        assert self.homes is not None
        kept = keep[self.homes]
        homes = (np.cumsum(keep) - 1)[self.homes[kept]]
        return replace(
            self, claims=self.claims.where(kept), rows=part(self.rows, keep), homes=homes
        )
