"""Actual against expected, period by period, in the periods rated and in those since."""

from dataclasses import dataclass

import numpy as np

from steadyrate_core.arrays import Floats, require_finite, sums
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.regrouping import regrouped
from steadyrate_core.data.selection import select_book
from steadyrate_core.errors import Notice
from steadyrate_core.results import Rating
from steadyrate_core.row_rates import GroupFigures, RowRates
from steadyrate_core.spec import Spec
from steadyrate_core.spec.parts import Periods
from steadyrate_core.spec.views import shared_options


@dataclass(frozen=True)
class PeriodExperience:
    period: int | None  # None for what has no period
    exposure: float | None
    claims: int
    losses: float  # as the rating takes them: on its basis, developed and trended
    expected: float  # what its premiums collect on this exposure, or on these claims
    actual_over_expected: float | None


@dataclass(frozen=True)
class ExperienceByPeriod:
    periods: tuple[PeriodExperience, ...]
    warnings: tuple[Notice, ...]  # those that the claims give rise to


@np.errstate(all="ignore")
def experience_by_period(rating: Rating, claims: Claims) -> ExperienceByPeriod:
    """The claims may be newer than the rating. A group that it lacks is at the collective."""
    on_exposure = rating.groups.pure_premium is not None
    matched = on_exposure or rating.spec.by is not None or rating.spec.unmatched == "skip"
    end = _end_of_index(rating.spec, claims)
    spec = through_later_periods(rating.spec, end)
    book = select_book(claims, spec, with_exposures=matched)
    experience = book.claims
    if on_exposure:
        rows = book.exposure_rows("This rating", "exposures")
        periods, exposures = rows.periods, rows.exposures
        counts, losses = book.row_claims, book.row_losses
        expected = exposures * RowRates.of(rating).of_rows(rows)
    else:
        groups, figures = regrouped(book, spec).claims.groups, GroupFigures.of(rating)
        premiums = figures.at(figures.places(groups), experience.periods)
        periods, exposures, counts, losses = experience.periods, None, None, experience.losses
        expected = premiums if experience.weights is None else premiums * experience.weights

    labels, places = np.unique(
        np.full(losses.size, np.nan) if periods is None else periods, return_inverse=True
    )

    def totals(values: Floats | None) -> list[float]:
        by_period = sums(places, values, labels.size)
        require_finite(by_period)
        return list(map(float, by_period))

    found = tuple(
        PeriodExperience(
            None if np.isnan(period) else int(period),
            exposure if on_exposure else None,
            round(count),
            actual,
            due,
            actual / due if due > 0 else None,
        )
        for period, exposure, count, actual, due in zip(
            labels.tolist(), *map(totals, (exposures, counts, losses, expected)), strict=True
        )
    )
    if end is not None:
        message = f"The trend index ends at {end}, so later periods are left out."
        experience = experience.noting(Notice("index_ends", message))
    return ExperienceByPeriod(found, experience.notices)


def through_later_periods(spec: Spec, last: int | None = None) -> Spec:
    """Its data options, with another end or none."""
    periods = Periods(spec.periods.first if spec.periods else None, last)
    options = shared_options(spec, "flat") | {"periods": periods, "unmatched": "skip"}
    return Spec.from_dict(options | {"method": "flat"})


def _end_of_index(spec: Spec, claims: Claims) -> int | None:
    """The last period of a trend index, if there are losses after it, which cannot be trended."""
    periods = (
        claims.periods if claims.itemised or not claims.exposures else claims.exposures.periods
    )
    if not (spec.trend and spec.trend.index) or periods is None:
        return None
    last = max(map(int, spec.trend.index))
    return last if (periods > last).any() else None
