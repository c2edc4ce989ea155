"""Each factor's k, in units of φ: the one under which its levels' losses are the most likely."""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from steadyrate_core.arrays import Floats, sums

MOST = 1e6
"""Relativities are then expected within 0.1% of 1, which is as good as having none."""
_GRID = np.geomspace(0.01, MOST, 9)
_NEAR = 1.02
_FEW_VALUES = 4096
_BITS_WITHIN_A_BIN = 45  # a float's other 7 binary places cut each doubling into 128 bins


class CategoryLosses:
    """Counts that are Poisson about a gamma relativity are negative binomial."""

    def __init__(self, actual: Floats) -> None:
        # Where each policy is a level, nearly all have no losses, and need no gamma function.
        self._claimed = np.flatnonzero(actual > 0)
        self._actual = actual[self._claimed]
        self._losses = a, levels = condensed(self._actual)
        gammaln, k = scipy.special.gammaln, _GRID[:, np.newaxis]
        self._on_grid = (gammaln(a + k) - gammaln(k)) @ levels

    def k(self, expected: Floats, last: float) -> float:
        digamma, (a, levels) = scipy.special.digamma, self._losses
        of_claimed, losses = condensed(expected[self._claimed], self._actual)
        of_all, every = condensed(expected)

        def slope(k: float) -> float:
            return float(
                (digamma(a + k) - digamma(k)).dot(levels)
                - np.reciprocal(of_claimed + k).dot(losses)
                + (of_all / (of_all + k) - np.log1p(of_all / k)).dot(every)
            )

        k = _GRID[:, np.newaxis]
        varying = np.log(of_claimed + k) @ losses + _GRID * (np.log1p(of_all / k) @ every)
        return _most_likely(self._on_grid - varying, slope, last)


def of_steps(precisions: Floats, evidence: Floats, last: float) -> float:
    """Steps that are normal about 0. At the answer, k = (effective bands − 1) / Σ steps².

    The arrays have a value for each eigenvector of the steps' information.
    """
    precisions, squares = np.maximum(precisions, 0), evidence**2

    def slope(k: float) -> float:
        shrinkage = np.reciprocal(precisions + k)
        return float(precisions.dot(shrinkage) / k - squares.dot(shrinkage * shrinkage))

    k = _GRID[:, np.newaxis]
    likelihoods = (squares / (precisions + k) - np.log1p(precisions / k)).sum(axis=1)
    return _most_likely(likelihoods, slope, last)


def condensed(values: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """A few thousand values and weights, over which a smooth function has the same weighted sum.

    Values within 1% of each other give way to two with their mean and variance. That leaves
    the sums of the likelihood right to eight digits or more, and k is kept to four.
    """
    if values.size <= _FEW_VALUES:
        return values, np.ones(values.size) if weights is None else weights
    bins = values.view(np.int64) >> _BITS_WITHIN_A_BIN
    bins -= bins.min()
    weighted = values if weights is None else values * weights
    totals, firsts, seconds = (
        sums(bins, each, 0) for each in (weights, weighted, weighted * values)
    )
    used = np.flatnonzero(totals)
    means = firsts[used] / totals[used]
    spreads = np.sqrt(np.maximum(seconds[used] / totals[used] - means**2, 0))
    return np.concatenate((means - spreads, means + spreads)), np.tile(totals[used] / 2, 2)


def _most_likely(likelihoods: Floats, slope: Callable[[float], float], last: float) -> float:
    """The grid finds the highest peak, as there may be two, and the slope's root then its top."""
    slope = cache(slope)
    best = _GRID.size - 1 - int(likelihoods[::-1].argmax())
    peak, low, high = _GRID[[best, max(best - 1, 0), min(best + 1, _GRID.size - 1)]].tolist()
    # After a sweep or two k hardly moves, and a narrow bracket saves most of the search.
    if low < last / _NEAR and last * _NEAR < high and slope(last / _NEAR) > 0 > slope(last * _NEAR):
        ends = last / _NEAR, last * _NEAR
    else:
        ends = peak, high if slope(peak) > 0 else low
        if (slope(ends[0]) > 0) == (slope(ends[1]) > 0):
            return float(peak)
    return float(scipy.optimize.brentq(slope, *ends, rtol=1e-10))
