"""The two signs of `data/doubts.py` that read every claim, from sums that add up over pieces."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.data import doubts
from steadyrate_core.data.book import Book
from steadyrate_core.data.experience import Experience
from steadyrate_core.errors import Notice
from steadyrate_core.piecewise.pieces import Each


def immature_period(each: Each, sizes: Sequence[int], calendar: Book) -> Iterator[Notice]:
    first, last = calendar.span
    if last is None or last == first or str(last) in (calendar.development or {}):
        return
    before = list(accumulate(sizes[:-1], initial=0))
    sample = np.concatenate(list(each("Sampling", partial(doubts.sampled, sum(sizes)), before)))
    found = each("Comparing periods", partial(_aging, last, doubts.size_cap(sample)))
    counts, losses, squares, total = (np.sum(part, axis=0) for part in zip(*found, strict=True))
    yield from doubts.immature_period(last, counts, losses, squares / total)


def _aging(last: int, cap: float, claims: Experience) -> tuple[Floats, Floats, float, float]:
    assert claims.periods is not None
    losses = np.clip(claims.amounts, 0, cap) * (1 if claims.weights is None else claims.weights)
    by_age = partial(doubts.sums_by_age, last, claims.periods)
    return by_age(claims.weights), by_age(losses), (losses**2).sum(), losses.sum()


def amounts_are_totals(each: Each) -> Iterator[Notice]:
    products, ends, losses, amounts = zip(*each("Comparing weights", _weighing), strict=True)
    pooled = np.sum(products, axis=0)
    if (count := int(pooled[0, 0])) > 2:
        covariances = (pooled[1:, 1:] - np.outer(pooled[0, 1:], pooled[0, 1:]) / count) / count
        weights = np.concatenate(ends)
        yield from doubts.amounts_are_totals(covariances, weights, count, sum(losses), sum(amounts))


def _weighing(claims: Experience) -> tuple[Floats, list[float], float, float]:
    """First come the sums of products of 1, log weight and log amount, of claims above 0."""
    positive = claims.amounts > 0
    weights = np.ones(positive.sum()) if claims.weights is None else claims.weights[positive]
    logs = np.array([np.ones(weights.size), np.log(weights), np.log(claims.amounts[positive])])
    ends = [weights.min(), weights.max()] if weights.size else []
    return logs @ logs.T, ends, claims.losses.sum(), claims.amounts.sum()
