"""Rough estimates of the memory that it takes to work on a whole portfolio.

`python -m benchmarks estimates` sets them beside the peaks.
"""

from collections.abc import Sequence

from steadyrate import budget
from steadyrate.schemas.profiles import Profile
from steadyrate.store.batches import Holdings
from steadyrate.store.contents import StoredBatch, surviving

_PER_CLAIM, _PER_DEVELOPING_CLAIM = 110, 300
_PER_EXPOSURE_ROW = 200
_PER_FACTOR_OF_A_ROW = 25
_PER_GROUP, _PER_SENT_LABEL = 700, 300
_PER_STREAMED_ROW = 30
_PER_CONTESTED_ROW, _PER_ROW_OF_A_SHARE = 80, 500
_PER_LISTED_CELL, _PER_SORTED_CELL = 5, 25


def reserve_for_rating(stored: Sequence[StoredBatch], held: Holdings) -> None:
    claims, rows = (
        sum(batch.rows for batch in surviving(stored, kind)) for kind in ("claims", "exposures")
    )
    factors = sum(
        claims * factor.on_claims + rows * factor.on_exposures for factor in held.profile.factors
    )
    size = claims * _per_claim(held.profile) + rows * _PER_EXPOSURE_ROW
    budget.reserve("rows", size + factors * _PER_FACTOR_OF_A_ROW + held.groups_held * _PER_GROUP)


def reserve_for_statements(read: Sequence[StoredBatch], profile: Profile) -> None:
    budget.reserve("rows", sum(batch.rows for batch in read) * _per_claim(profile))


def reserve_for_labels(count: int) -> None:
    budget.reserve("labels", count * _PER_SENT_LABEL)


def reserve_for_streaming(rows: int) -> None:
    budget.reserve("stream", rows * _PER_STREAMED_ROW)


def reserve_for_settling(contested: int, at_once: int) -> None:
    budget.reserve("settling", contested * _PER_CONTESTED_ROW + at_once * _PER_ROW_OF_A_SHARE)


def reserve_for_listing(cells: int, *, by_group: bool) -> None:
    budget.reserve("listing", cells * (_PER_SORTED_CELL if by_group else _PER_LISTED_CELL))


def _per_claim(profile: Profile) -> int:
    return _PER_DEVELOPING_CLAIM if profile.has_development else _PER_CLAIM
