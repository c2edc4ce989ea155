"""Second looks at stored runs: replay and comparison."""

from typing import Any, Literal

from steadyrate.schemas.base import Answer, Paging

GroupStatus = Literal["changed", "unchanged", "added", "removed"]


class Difference(Answer):
    """A figure that did not come out as stored."""

    field: str
    group: str | None = None
    stored: Any
    replayed: Any


class Replay(Answer):
    """A run, computed again from its stored claims."""

    run_id: str
    matches: bool
    """Every figure agrees to within 1e-9, relative."""
    differences: list[Difference]
    """The first 100."""
    engine_version: str
    """Of the engine that replayed it."""


class FieldChange(Answer):
    """A field that differs between two runs."""

    field: str
    before: Any
    after: Any


class GroupChange(Answer):
    """One group's premiums in two runs."""

    group: str
    status: str
    """`changed`, `unchanged`, `added` or `removed`."""
    before: float | None
    after: float | None
    change: float | None
    """Null where the two runs' premiums are per different units."""
    relative_change: float | None
    """0.05 is a rise of 5%. Null where `change` is, or the premium before was 0."""
    pure_premium_before: float | None
    pure_premium_after: float | None
    pure_premium_relative_change: float | None


class GroupSet(Answer):
    """Groups that only one of two runs has."""

    count: int
    groups: list[str]
    """The first 100; `status` lists them all."""


class Moved(Answer):
    """How many groups' rates moved, up or down, by more than each share."""

    over_5_percent: int
    over_10_percent: int
    over_25_percent: int


class ComparisonQuery(Paging):
    """Which groups of a comparison to list."""

    status: GroupStatus | None = None


class RateMove(Answer):
    """One group's change of rate."""

    group: str
    change: float
    """0.05 is a rise of 5%."""


class Comparison(Answer):
    """What changed from one run to another."""

    before: str
    after: str
    rate_change: float | None = None
    """`after`'s rates over `before`'s, less 1. Both are charged on the exposure of `after`'s latest
    period, or else on its claims, for the groups in both. Null where that compares nothing."""
    unit: str | None = None
    """What those rates are per: `exposure`, `claim` or `weight`. Null where the runs share none."""
    largest_rise: RateMove | None = None
    largest_fall: RateMove | None = None
    """Among the groups behind `rate_change`, which may be 0 while they move far."""
    spec: list[FieldChange]
    data: list[FieldChange]
    """The portfolio, its version, the input's hash, and counts of groups, claims and losses."""
    structural: list[FieldChange]
    totals: list[FieldChange]
    """They cover each run's own periods, so their change is not a change of rates."""
    moved: Moved
    added: GroupSet
    removed: GroupSet
    groups: list[GroupChange]
    """The largest relative moves of the rate first, then groups that came or went."""
    next_cursor: str | None
