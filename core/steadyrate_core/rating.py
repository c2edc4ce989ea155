"""Claims in, premiums out."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyrate_core.data.claims import Claims
from steadyrate_core.data.exposures import Exposures
from steadyrate_core.data.labels import Labels
from steadyrate_core.data.selection import select_book
from steadyrate_core.errors import RatingError
from steadyrate_core.results import Rating
from steadyrate_core.spec import Spec
from steadyrate_core.studies.auto import rate_book


def rate(
    groups: Labels | ArrayLike,
    amounts: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    claim_periods: ArrayLike | None = None,
    deductibles: ArrayLike | None = None,
    sectors: Labels | ArrayLike | None = None,
    exposures: Exposures | None = None,
    **spec: Any,
) -> Rating:
    """Rate claims given as columns. Other keywords are the fields of a `Spec`.

    `claim_periods` is the column of each claim's period; `periods` chooses those to rate.

    >>> rating = rate(["A", "A", "B", "B"], [1, 3, 7, 9], method="classical")
    >>> rating.groups.premium.round(2).tolist()
    [2.17, 7.83]
    """
    if isinstance(spec.get("periods"), Sized) and not isinstance(spec["periods"], Mapping):
        raise RatingError(
            "periods chooses what to rate, as in {'from': 2008, 'to': 2010}. "
            "Pass each claim's period as claim_periods.",
            "periods",
        )
    claims = Claims(groups, amounts, weights, claim_periods, deductibles, sectors, exposures)
    return rate_claims(claims, Spec.from_dict(spec))


@np.errstate(all="ignore")  # overflow is refused by `require_finite`, not warned of
def rate_claims(claims: Claims, spec: Spec) -> Rating:
    return rate_book(select_book(claims, spec), spec)
