"""Which claims are rated, and at what amounts: periods, basis, zeros, weights, then time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Integers, Mask, part
from steadyrate_core.data.grouping import GroupedClaims, group_claims
from steadyrate_core.data.labels import Encoded
from steadyrate_core.data.sectors import codes_by_tier
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.spec import Spec
from steadyrate_core.spec.parts import Periods


@dataclass(frozen=True, eq=False)
class Experience:
    """Claims as they enter the rating. `weights` is None where every weight is 1."""

    groups: Encoded
    amounts: Floats
    weights: Floats | None
    periods: Floats | None
    lineage: tuple[Encoded, ...] = ()  # each tier's sector for each group code, the broadest first
    notices: tuple[Notice, ...] = ()
    sources: Integers | None = None  # each claim's row in the input, once some are left out

    @property
    def losses(self) -> Floats:
        return self.amounts if self.weights is None else self.amounts * self.weights

    @property
    def rows(self) -> Integers | slice:
        """Picks these claims from a column of the input."""
        return slice(None) if self.sources is None else self.sources

    def where(self, keep: Mask) -> Self:
        if keep.all():
            return self
        return replace(
            self,
            groups=self.groups[keep],
            amounts=self.amounts[keep],
            weights=part(self.weights, keep),
            periods=part(self.periods, keep),
            sources=np.flatnonzero(keep) if self.sources is None else self.sources[keep],
        )

    def grouped(self, dated_by: str | None = None) -> GroupedClaims:
        """With their periods too, if an option needs them."""
        periods = periods_of(self, dated_by) if dated_by else None
        return self.placed(group_claims(self.groups.codes, self.amounts, self.weights, periods))

    def placed(self, claims: GroupedClaims) -> GroupedClaims:
        """Some of these claims, with the lineage of their groups."""
        if not self.lineage:
            return claims
        return replace(claims, lineage=codes_by_tier(self.lineage, claims.codes))

    def noting(self, *notices: Notice) -> Self:
        return replace(self, notices=(*self.notices, *notices))


def select_experience(experience: Experience, deductibles: Floats | None, spec: Spec) -> Experience:
    require_claims(experience, "There are no claims to rate. Add some first.", None)
    if spec.periods:
        experience = experience.where(within(spec.periods, periods_of(experience, "periods")))
        require_claims(experience, "No claim falls within periods. Widen them.", "periods")
    if spec.basis == "ground_up":
        experience = _ground_up(experience, part(deductibles, experience.rows))
    if spec.exclude_zero:
        experience = experience.where(experience.amounts != 0)
        message = "Every amount is 0, so exclude_zero leaves no claims. Turn it off."
        require_claims(experience, message, "exclude_zero")
    experience = _weighted(experience)
    if negatives := int(np.count_nonzero(experience.amounts < 0)):
        message = f"Negative amounts are counted as recoveries: {counted(negatives, 'claim')}."
        experience = experience.noting(Notice("negative_amounts", message))
    return experience


def periods_of(experience: Experience, field: str) -> Floats:
    """Every claim's period, which the option `field` cannot do without."""
    periods = experience.periods
    missing = experience.amounts.size if periods is None else int(np.isnan(periods).sum())
    if periods is None or missing:
        option = "this method" if field == "method" else field
        raise RatingError(
            f"Rating with {option} needs a period on every claim, and it is missing on "
            f"{counted(missing, 'claim')}. Give each a period, or rate without {option}.",
            field,
        )
    return periods


def within(window: Periods | None, periods: Floats) -> Mask:
    keep = np.ones(periods.size, dtype=bool)
    if window and window.first is not None:
        keep &= periods >= window.first
    if window and window.last is not None:
        keep &= periods <= window.last
    return keep


def require_claims(experience: Experience, message: str, field: str | None) -> None:
    if not experience.amounts.size:
        raise RatingError(message, field)


def _ground_up(experience: Experience, deductibles: Floats | None) -> Experience:
    if deductibles is None or (missing := np.isnan(deductibles)).all():
        raise RatingError(
            "basis 'ground_up' adds each claim's deductible, and no claim rated has one. "
            "Supply deductibles, or use basis 'reported'.",
            "basis",
        )
    if missing.any():
        deductibles = np.where(missing, 0.0, deductibles)
        message = f"A missing deductible counts as 0: {counted(int(missing.sum()), 'claim')}."
        experience = experience.noting(Notice("missing_deductibles", message))
    return replace(experience, amounts=experience.amounts + deductibles)


def _weighted(experience: Experience) -> Experience:
    weights = experience.weights
    if weights is None:
        return experience
    if (missing := np.isnan(weights)).any():
        weights = np.where(missing, 1.0, weights)
        message = f"A missing weight counts as 1: {counted(int(missing.sum()), 'claim')}."
        experience = experience.noting(Notice("missing_weights", message))
    keep = weights > 0
    if not keep.all():
        message = f"Left out for a weight of 0: {counted(int((~keep).sum()), 'claim')}."
        experience = experience.noting(Notice("zero_weights", message))
    unweighted = ((weights == 1) | ~keep).all()
    experience = replace(experience, weights=None if unweighted else weights).where(keep)
    require_claims(experience, "Every weight is 0. Give some claims a weight.", "weights")
    return experience
