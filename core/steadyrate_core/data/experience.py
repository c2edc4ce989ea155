"""Step 1: which claims are rated, and at what amounts (periods, basis, trend, zeros, weights)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Mask, require_finite
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.grouping import GroupedClaims, group_claims
from steadyrate_core.data.labels import Encoded
from steadyrate_core.data.sectors import sectors_of_claims
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.spec import Spec
from steadyrate_core.spec.parts import Periods, Trend

_LARGE_TREND_FACTOR = 10.0


@dataclass(frozen=True, eq=False)
class Experience:
    """Claims as they enter the rating. `weights` is None where every weight is 1."""

    groups: Encoded
    amounts: Floats
    weights: Floats | None
    periods: Floats | None
    sectors: Encoded | None = None  # a code for each group code, in a hierarchical rating
    notices: tuple[Notice, ...] = ()

    def where(self, keep: Mask) -> Self:
        if keep.all():
            return self
        return replace(
            self,
            groups=self.groups.where(keep),
            amounts=self.amounts[keep],
            weights=None if self.weights is None else self.weights[keep],
            periods=None if self.periods is None else self.periods[keep],
        )

    def grouped(self) -> GroupedClaims:
        claims = group_claims(self.groups.codes, self.amounts, self.weights)
        return replace(claims, sectors=self.sectors.codes[claims.codes]) if self.sectors else claims

    def noting(self, code: str, message: str) -> Self:
        return replace(self, notices=(*self.notices, Notice(code, message)))


def select_experience(claims: Claims, spec: Spec) -> Experience:
    _require_claims(len(claims), "There are no claims to rate. Add some first.", None)
    experience = Experience(claims.groups, claims.amounts, claims.weights, claims.periods)
    rows = None
    if spec.periods:
        rows = within(spec.periods, periods_of(experience, "periods"))
        _require_claims(rows.sum(), "No claim falls within periods. Widen them.", "periods")
        experience = experience.where(rows)
    if spec.basis == "ground_up":
        given = claims.deductibles
        experience = _ground_up(experience, given if given is None or rows is None else given[rows])
    if spec.exclude_zero:
        experience = experience.where(experience.amounts != 0)
        message = "Every amount is 0, so exclude_zero leaves no claims. Turn it off."
        _require_claims(experience.amounts.size, message, "exclude_zero")
    experience = _weighted(experience)
    if spec.trend:
        experience = _trended(experience, spec.trend)
    if spec.hierarchical:
        sectors = sectors_of_claims(claims, rows, rated=experience.groups.codes)
        experience = replace(experience, sectors=sectors)
    if negatives := int(np.count_nonzero(experience.amounts < 0)):
        experience = experience.noting(
            "negative_amounts",
            f"Negative amounts are counted as recoveries: {counted(negatives, 'claim')}.",
        )
    return experience


def periods_of(experience: Experience, field: str) -> Floats:
    """Every claim's period, which the option `field` cannot do without."""
    periods = experience.periods
    missing = experience.amounts.size if periods is None else int(np.isnan(periods).sum())
    if periods is None or missing:
        raise RatingError(
            f"Rating with {field} needs a period on every claim, and it is missing on "
            f"{counted(missing, 'claim')}. Give each a period, or rate without {field}.",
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


def _require_claims(count: int, message: str, field: str | None) -> None:
    if not count:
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
        experience = experience.noting(
            "missing_deductibles",
            f"A missing deductible counts as 0: {counted(int(missing.sum()), 'claim')}.",
        )
    return replace(experience, amounts=experience.amounts + deductibles)


def _weighted(experience: Experience) -> Experience:
    weights = experience.weights
    if weights is None:
        return experience
    if (missing := np.isnan(weights)).any():
        weights = np.where(missing, 1.0, weights)
        experience = experience.noting(
            "missing_weights",
            f"A missing weight counts as 1: {counted(int(missing.sum()), 'claim')}.",
        )
    keep = weights > 0
    _require_claims(keep.sum(), "Every weight is 0. Give some claims a weight.", "weights")
    if not keep.all():
        experience = experience.noting(
            "zero_weights", f"Left out for a weight of 0: {counted(int((~keep).sum()), 'claim')}."
        )
    unweighted = ((weights == 1) | ~keep).all()
    return replace(experience, weights=None if unweighted else weights).where(keep)


def _trended(experience: Experience, trend: Trend) -> Experience:
    factors = (1 + trend.rate) ** (trend.to_period - periods_of(experience, "trend"))
    low, high = factors.min(), factors.max()
    if low == 0 or np.isinf(high):
        raise RatingError(
            "The trend factors overflow. Number trend.to_period as the claims' periods are.",
            "trend.to_period",
        )
    if high > _LARGE_TREND_FACTOR or low < 1 / _LARGE_TREND_FACTOR:
        experience = experience.noting(
            "large_trend",
            f"The trend multiplies amounts by {low:.3g} to {high:.3g}. Check that its rate is a "
            "share per period and that to_period is numbered as the claims' periods are.",
        )
    factors *= experience.amounts
    require_finite(factors)
    return replace(experience, amounts=factors)
