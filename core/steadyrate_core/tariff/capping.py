"""The losses that a tariff is fitted to: each claim capped, and each row's added up."""

from dataclasses import dataclass

import numpy as np

from steadyrate_core.arrays import Floats, dot, quantile, require_finite
from steadyrate_core.data.book import Book
from steadyrate_core.errors import RatingError
from steadyrate_core.spec.parts import Cap

_FADED_AWAY = 1e-12


@dataclass(frozen=True, eq=False)
class Capped:
    cap: float
    losses: Floats  # y: one a row, not yet faded, and never below 0
    claims_cut: Floats  # how many of each row's were over the cap
    dispersion: float  # φ: faded losses over this vary as Poisson counts do


def capped(book: Book, cap: Cap, fades: Floats) -> Capped:
    amounts = book.claims.amounts
    counts = np.ones(amounts.size) if book.claims.weights is None else book.claims.weights
    positive = amounts > 0
    if dot(book.row_losses, fades) <= 0:
        raise RatingError(
            "The losses come to 0 or less, and a tariff has nothing to share out. Check the "
            "amounts and the periods.",
            "method",
        )
    limit = cap.amount or _quantile(amounts[positive], counts[positive], cap.quantile or 0)
    sizes = np.minimum(amounts, limit)
    losses = np.maximum(book.by_row(counts * sizes), 0)
    shares = np.maximum(sizes, 0) / limit * fades[book.homes]
    dispersion = limit * float((counts * shares**2).sum() / (counts * shares).sum())
    if not losses.any():
        raise RatingError(
            "Recoveries outweigh the capped claims on every row. Raise the cap.", "cap"
        )
    if dot(losses, fades) < _FADED_AWAY * losses.sum():
        raise RatingError("decay fades every claim away. Raise it, or check the periods.", "decay")
    require_finite(losses.sum(), dispersion, book.row_losses.sum())
    return Capped(limit, losses, book.by_row(counts * (amounts > limit)), dispersion)


def _quantile(amounts: Floats, counts: Floats, level: float) -> float:
    """As numpy's, had each amount been written out so many times."""
    if (counts == 1).all():
        return quantile(amounts, level)
    order = np.argsort(amounts)
    ends = np.cumsum(counts[order])
    whole, fraction = divmod(max(ends[-1] - 1, 0) * level, 1)
    places = np.searchsorted(ends[:-1], [whole, whole + 1], side="right")
    low, high = amounts[order][places]
    return float(low + fraction * (high - low))
