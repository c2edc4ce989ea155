"""What every method gives the rest of the pipeline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.spec import Spec
from steadyrate_core.threads import side_by_side

ByGroup = TypeVar("ByGroup")


class GroupTotals(Protocol):
    """All that is still asked of `GroupedClaims` once they are summarised: no single claim."""

    @property
    def codes(self) -> Integers: ...
    @property
    def sizes(self) -> Integers: ...
    @property
    def volumes(self) -> Floats: ...
    @property
    def losses(self) -> Floats: ...
    @property
    def lineage(self) -> Integers | None: ...
    @property
    def behind(self) -> "GroupTotals | None": ...
    def faded(self, decay: float) -> "GroupTotals": ...


@dataclass(frozen=True, eq=False)
class Summary:
    """One value a group in each array."""

    means: Floats  # m
    variances: Floats  # v_i, for one unit of weight
    kept: Integers  # n′
    kept_volumes: Floats  # the weight of those n′ claims
    clipped_low: Integers
    clipped_high: Integers
    interior_variances: Floats | None = None  # to compare with, where the rule is `published`
    cap: float | None = None
    faded_volumes: Floats | None = None  # under decay, what earns credibility
    clip_points: Floats | None = None  # x(n−b), where tails are cut


Summarise = Callable[[GroupedClaims, Spec], Summary]


def in_batches(summarise: Summarise) -> Summarise:
    """For a method that treats each group alone: the same result, faster and in less memory."""

    def summarise_all(claims: GroupedClaims, spec: Spec) -> Summary:
        batches, size = claims.batches(), claims.amounts.size
        summaries = side_by_side(lambda batch: summarise(batch, spec), batches, size)
        return summaries[0] if len(summaries) == 1 else joined(summaries)

    return summarise_all


def joined(parts: Sequence[ByGroup], order: Integers | slice = slice(None)) -> ByGroup:
    """Dataclasses of some groups each, as one. What is no array is the same in all."""
    first = parts[0]
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts])[order]
        for name, value in vars(first).items()
        if isinstance(value, np.ndarray)
    }
    return type(first)(**vars(first) | arrays)
