"""Signs that the data are not what a rating takes them for."""

from collections.abc import Iterator

import numpy as np

from steadyrate_core.arrays import Floats, quantile, ranked, sums
from steadyrate_core.data.book import Book
from steadyrate_core.data.experience import Experience
from steadyrate_core.errors import Notice, counted
from steadyrate_core.spec import Spec

_EARLIER_PERIODS = 5
_FAR_BELOW = 0.75
_BEYOND_CHANCE = 2.0  # standard deviations
_WIDE_GAP = 6  # from 20244 to 20251 is 7
_SAMPLE = 100_000


def review(book: Book, spec: Spec) -> Iterator[Notice]:
    if spec.decay < 1 or spec.method == "regression" or (spec.trend and spec.trend.rate):
        yield from _gap_in_periods(book.claims)
    yield from _periods_without_claims(book)
    yield from _immature_period(book)
    if book.itemised:
        yield from _amounts_are_totals(book.claims)


def _gap_in_periods(claims: Experience) -> Iterator[Notice]:
    """For the options that count time by subtracting periods."""
    periods = np.unique([] if claims.periods is None else claims.periods)
    gaps = np.diff(periods[~np.isnan(periods)])
    if gaps.size and gaps.max() > _WIDE_GAP * gaps.min():
        before, after = periods[gaps.argmax() :][:2]
        yield Notice(
            "gap_in_periods",
            f"Period {after:.0f} counts as {after - before:,.0f} periods after {before:.0f}. If "
            "they are months or quarters, number them one after another.",
        )


def _periods_without_claims(book: Book) -> Iterator[Notice]:
    if book.rows is None or (periods := book.rows.periods) is None:
        return
    calendar, places = ranked(periods)
    empty = calendar[sums(places, book.row_volumes, calendar.size) == 0]
    if empty.size:
        listed = ", ".join(f"{period:.0f}" for period in empty[:10])
        yield Notice(
            "exposure_without_claims",
            f"There is exposure but not one claim in {counted(empty.size, 'period')} ({listed}), "
            "which lowers every rate. If those claims are yet to come, leave the period out with "
            "periods.",
        )


def _immature_period(book: Book) -> Iterator[Notice]:
    claims, rows = book.claims, book.rows
    _, last = book.span
    if last is None or claims.periods is None or str(last) in (book.development or {}):
        return

    def by_age(periods: Floats, values: Floats | None) -> Floats:
        return sums_by_age(last, periods, values)

    sizes = np.clip(claims.amounts, 0, size_cap(sampled(claims.amounts.size, 0, claims)))
    weighted = sizes if claims.weights is None else sizes * claims.weights
    losses, counts = by_age(claims.periods, weighted), by_age(claims.periods, claims.weights)
    spread = (weighted * (weighted if book.itemised else sizes)).sum() / weighted.sum()
    exposures = None
    if rows is not None and rows.periods is not None:
        exposures = by_age(rows.periods, rows.exposures)
    yield from immature_period(last, counts, losses, spread, exposures)


def sampled(count: int, before: int, claims: Experience) -> Floats:
    """Their part of an even sample of `count` claims, of which so many come `before` them."""
    step = 1 + count // _SAMPLE
    return claims.amounts[-before % step :: step]


def size_cap(sample: Floats) -> float:
    """So that one huge claim in an earlier period is not taken for a shortfall in the last."""
    return quantile(sample[sample > 0], 0.95) if (sample > 0).any() else 0.0


def sums_by_age(last: int, periods: Floats, values: Floats | None) -> Floats:
    ages = np.minimum(last - periods, _EARLIER_PERIODS + 1).astype(np.intp)
    return sums(ages, values, _EARLIER_PERIODS + 2)[:-1]


def immature_period(
    last: int, counts: Floats, losses: Floats, spread: float, exposures: Floats | None = None
) -> Iterator[Notice]:
    """From sums by age. `spread` is how much losses vary for their size, as a count varies by 1."""
    if exposures is not None:
        measures = {
            "claims per unit of exposure": (counts, exposures, 1.0),
            "losses per unit of exposure": (losses, exposures, spread),
        }
    else:
        measures = {
            "claims": (counts, np.sign(counts), 1.0),
            "average amounts": (losses, counts, spread - losses.sum() / counts.sum()),
        }
    for name, (totals, volumes, dispersion) in measures.items():
        if (share := _shortfall(totals, volumes, dispersion)) is not None:
            yield Notice(
                "immature_period",
                f"In period {last}, {name} are {share:.0%} of the earlier periods'. If its "
                "claims are still coming in or being paid, every rate is too low: give "
                "development, or leave the period out with periods.",
            )
            return


def _shortfall(totals: Floats, volumes: Floats, dispersion: float) -> float | None:
    """The latest total over what the earlier ones lead one to expect, where it is far below."""
    earlier = np.flatnonzero(volumes[1:]) + 1
    if not earlier.size:
        return None
    expected = np.median(totals[earlier] / volumes[earlier]) * volumes[0]
    variance = max(dispersion, 0) * expected * (1 + volumes[0] / volumes[earlier].sum())
    bound = min(_FAR_BELOW * expected, expected - _BEYOND_CHANCE * np.sqrt(variance))
    return float(totals[0] / expected) if totals[0] < bound else None


def _amounts_are_totals(claims: Experience) -> Iterator[Notice]:
    if claims.weights is None or (positive := claims.amounts > 0).sum() < 3:
        return
    weights, amounts = claims.weights[positive], claims.amounts[positive]
    covariances = np.cov(np.log(weights), np.log(amounts))
    yield from amounts_are_totals(
        covariances, weights, weights.size, claims.losses.sum(), claims.amounts.sum()
    )


def amounts_are_totals(
    covariances: Floats, weights: Floats, count: int, losses: float, amounts: float
) -> Iterator[Notice]:
    """A total grows in step with its volume, and a ratio does not.

    The `covariances` are of the logs of `count` weights and amounts. Only the range of `weights`
    is read.
    """
    (of_weights, together), (_, of_amounts) = covariances
    if weights.max() < 2 * weights.min() or together < of_weights / 2:
        return
    explained = together**2 / (of_weights * of_amounts)
    if explained * (count - 2) > _BEYOND_CHANCE**2 * (1 - explained):
        yield Notice(
            "amounts_are_totals",
            "Amounts rise in step with their weights, as totals do. But each is taken as a ratio "
            f"and multiplied by its weight, so the losses come to {losses:,.0f} where "
            f"the amounts add up to {amounts:,.0f}. If they are totals, leave the "
            "weights out, or send exposure rows with their own losses.",
        )
