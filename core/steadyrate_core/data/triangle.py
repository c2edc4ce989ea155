"""Losses by period and age, and the chain ladder that takes each period to its ultimate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.errors import Notice, RatingError

Days = NDArray[np.datetime64]

_MOST_YEARS = 100
# Movements that cancel leave rounding error, which must not pass for losses to divide by.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Triangle:
    """A row for each period and a column for each age. NaN stands for what is not known."""

    valued_at: np.datetime64
    periods: Integers
    ages: Integers
    """In months, from the start of the period's year to the end of the diagonal's month."""
    losses: Floats
    """Cumulative."""
    warnings: tuple[Notice, ...]

    @property
    def latest(self) -> Floats:
        return self.losses[np.arange(self.periods.size), self._latest_column(self.periods)]

    @property
    def age_to_age(self) -> Floats:
        """Weighted by volume, over the periods that are known at both ages."""
        earlier, later = self.losses[:, :-1], self.losses[:, 1:]
        known = ~np.isnan(earlier + later)
        before, after = earlier.sum(axis=0, where=known), later.sum(axis=0, where=known)
        shown = np.minimum(before, after) > _NEGLIGIBLE * np.nanmax(np.abs(self.losses))
        factors = np.full(before.size, np.nan)
        np.divide(after, before, out=factors, where=shown)
        return factors

    def to_ultimate(self, periods: Integers) -> Floats:
        """For any periods, at their age on the latest diagonal. The oldest age has no tail."""
        by_age = np.append(np.cumprod(self.age_to_age[::-1])[::-1], 1.0)
        column = self._latest_column(periods)
        return np.where(column < 0, np.nan, by_age[column.clip(0, by_age.size - 1)])

    def factors(self, periods: Iterable[int]) -> dict[int, float]:
        """Each period's factor to ultimate, or a refusal that names the step that is missing."""
        wanted = np.array(sorted(periods), dtype=np.int64)
        factors = self.to_ultimate(wanted)
        for period in wanted[np.isnan(factors)][:1]:
            column = int(self._latest_column(period))
            if column < 0:
                cause = f"the payments and valuations end on {self.valued_at}"
            else:
                step = column + np.isnan(self.age_to_age[column:]).argmax()
                cause = (
                    f"no period has losses at both {self.ages[step]} and "
                    f"{self.ages[step + 1]} months"
                )
            raise RatingError(
                f"The chain ladder cannot develop period {period}: {cause}. Send more payments or "
                "valuations, or give the development factors yourself.",
                "development",
            )
        return dict(zip(wanted.tolist(), factors.tolist(), strict=True))

    def _latest_column(self, periods: Integers) -> Integers:
        return (_age(self.valued_at, periods) - int(self.ages[0])) // 12


def triangle(periods: Integers, dates: Days, changes: Floats, *, freshness: int = 365) -> Triangle:
    """From movements: on each date, the losses of a period changed by an amount.

    The diagonals are the latest date and whole years before it. One with no movement in the
    `freshness` days up to it gets a warning.
    """
    diagonals = _diagonals(dates.min(), dates.max())
    names, row = np.unique(periods.astype(np.int64), return_inverse=True)
    _require_years(periods, dates, diagonals[-1])
    cell = row * diagonals.size + np.searchsorted(diagonals, dates)
    shape = (names.size, diagonals.size)
    by_diagonal = np.bincount(cell, changes, names.size * diagonals.size).reshape(shape).cumsum(1)
    begun = np.bincount(cell, minlength=by_diagonal.size).reshape(shape).cumsum(1) > 0

    age = _age(diagonals, names[:, None])
    ages = np.arange(age[begun].min(), age.max() + 1, 12)
    inside = age >= ages[0]
    losses = np.full((names.size, ages.size), np.nan)
    losses[inside.nonzero()[0], (age[inside] - ages[0]) // 12] = by_diagonal[inside]
    warnings = (
        *_stale_diagonals(diagonals, dates, freshness),
        *_late_starts(names[(inside & ~begun).any(axis=1)]),
    )
    return Triangle(diagonals[-1], names, ages, losses, warnings)


def _diagonals(first: np.datetime64, last: np.datetime64) -> Days:
    """The end of a month is compared with the end of that month, in a leap year too."""
    month, day = last.astype("datetime64[M]"), np.timedelta64(1, "D")
    years = (month - first.astype("datetime64[M]")).astype(int) // 12
    if years > _MOST_YEARS:
        raise RatingError(
            f"Payments and valuations run from {first} to {last}, which is over {_MOST_YEARS} "
            "years. Correct their dates.",
            "development",
        )
    months = month - np.arange(years, -1, -1) * np.timedelta64(12, "M")
    ends = (months + np.timedelta64(1, "M")).astype("datetime64[D]") - day
    days: Days = ends if last == ends[-1] else months + (last - month)
    return days[days >= first]


def _age(dates: Days | np.datetime64, periods: Integers) -> Integers:
    months: Integers = dates.astype("datetime64[M]").astype(np.int64) + 1  # since 1970 began
    return months - 12 * (periods.astype(np.int64) - 1970)


def _require_years(periods: Integers, dates: Days, last: np.datetime64) -> None:
    """A fiscal year that is named for its end can have losses in the year before."""
    foreign = (_age(dates, periods) <= -12) | (_age(last, periods) > 12 * _MOST_YEARS)
    if foreign.any():
        row = foreign.argmax()
        raise RatingError(
            f"A triangle needs periods that are years, but a claim of period {periods[row]} is "
            f"valued or paid on {dates[row]}. Correct the period or the date.",
            "development",
        )


def _stale_diagonals(diagonals: Days, dates: Days, freshness: int) -> Iterator[Notice]:
    days = np.unique(dates)
    last_news = days[np.searchsorted(days, diagonals, side="right") - 1]
    stale = (diagonals - last_news > np.timedelta64(freshness, "D")).nonzero()[0]
    if stale.size:
        yield Notice(
            "stale_diagonal",
            f"On {stale.size} of {diagonals.size} diagonals the claims stand at much older "
            f"figures: on {diagonals[stale[-1]]}, at those of {last_news[stale[-1]]}. That "
            f"distorts the factors. Check that {diagonals[-1]} is rightly the latest date, and "
            "send valuations of that day in each year.",
        )


def _late_starts(periods: Integers) -> Iterator[Notice]:
    if periods.size:
        yield Notice(
            "late_start",
            "These periods have no payment or valuation at an age where others do, and count as 0 "
            f"there: {', '.join(map(str, periods))}. If their early history was not sent, the "
            "factors are too high.",
        )
