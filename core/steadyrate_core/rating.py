"""Claims in, premiums out."""

from collections.abc import Mapping, Sized
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyrate_core.credibility.frequency import rate_frequency
from steadyrate_core.credibility.tabulate import tabulate
from steadyrate_core.data.claims import Claims, Exposures
from steadyrate_core.data.experience import select_experience
from steadyrate_core.data.labels import Labels
from steadyrate_core.errors import RatingError
from steadyrate_core.results import Rating
from steadyrate_core.spec import Spec
from steadyrate_core.studies import auto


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
    experience = select_experience(claims, spec)
    frequency = rate_frequency(experience, claims.exposures, spec) if claims.exposures else None
    fit, selection = auto.fit_any(experience.grouped(), spec, experience)
    rating = tabulate(fit, experience, frequency)
    if selection is None:
        return rating
    warnings = (*rating.warnings, *auto.review(selection))
    return replace(rating, spec=spec, warnings=warnings, selection=selection)
