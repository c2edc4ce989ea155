"""Ways to part exposure rows into those that are fitted and those that are scored."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyrate_core.arrays import Floats, Mask
from steadyrate_core.data.book import Book, Rows


@dataclass(frozen=True, eq=False)
class RowSplit:
    label: int  # the period or fold that is held out
    training: Book
    rows: Rows
    losses: Floats
    claims: int


def distinct_periods(rows: Rows) -> Floats:
    return np.empty(0) if rows.periods is None else np.unique(rows.periods)


def forward_in_time(book: Book, periods: Floats) -> Iterator[RowSplit]:
    """Each of these periods, against all the periods before it."""
    assert book.rows is not None
    assert book.rows.periods is not None
    for period in periods:
        yield from _split(
            book, int(period), book.rows.periods < period, book.rows.periods == period
        )


def random_folds(book: Book, folds: int, rng: np.random.Generator) -> Iterator[RowSplit]:
    """Rows are dealt in order of their losses, so each fold has its share of the large ones."""
    assert book.rows is not None
    order = np.lexsort((book.rows.exposures, -book.row_losses))
    folds = min(folds, order.size)
    hands = rng.permuted(np.tile(np.arange(folds), (-(-order.size // folds), 1)), axis=1)
    dealt = np.empty(order.size, dtype=np.intp)
    dealt[order] = hands.ravel()[: order.size]
    for fold in range(folds):
        yield from _split(book, fold + 1, dealt != fold, dealt == fold)


def _split(book: Book, label: int, training: Mask, held_out: Mask) -> Iterator[RowSplit]:
    """Nothing, where there is no claim to fit."""
    assert book.rows is not None
    if book.row_volumes[training].any():
        claims = int(book.row_claims[held_out].sum())
        yield RowSplit(
            label, book.where(training), book.rows[held_out], book.row_losses[held_out], claims
        )
