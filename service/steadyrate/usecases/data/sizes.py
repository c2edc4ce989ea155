"""About how much memory it takes to rate a portfolio, from measured peaks."""

from collections.abc import Sequence

from steadyrate import budget
from steadyrate.store.batches import Holdings
from steadyrate.store.contents import StoredBatch, surviving

_PER_CLAIM = 130
_PER_EXPOSURE_ROW = 200
_PER_FACTOR_OF_A_ROW = 25
_PER_GROUP = 700


def reserve_for_rating(stored: Sequence[StoredBatch], held: Holdings) -> None:
    claims, rows = (
        sum(batch.rows for batch in surviving(stored, kind)) for kind in ("claims", "exposures")
    )
    factors = sum(
        claims * factor.on_claims + rows * factor.on_exposures for factor in held.profile.factors
    )
    size = claims * _PER_CLAIM + rows * _PER_EXPOSURE_ROW + factors * _PER_FACTOR_OF_A_ROW
    budget.reserve("rows", size + held.groups_held * _PER_GROUP)
