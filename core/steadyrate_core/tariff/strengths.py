"""Each factor's k, in units of φ: the one under which its levels' losses are the most likely."""

from collections.abc import Callable

import numpy as np
import scipy

from steadyrate_core.arrays import Floats, sums

MOST = 1e6
"""Relativities are then expected within 0.1% of 1, which is as good as having none."""
_GRID = np.geomspace(0.01, MOST, 9)
_SECANTS = 6
_NUDGE = 1.001
_SETTLED = 3e-5  # a secant that moves k by no more than this share leaves it right to seven digits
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
    best = _GRID.size - 1 - int(likelihoods[::-1].argmax())
    low, peak, high = (_GRID.item(min(max(best + step, 0), _GRID.size - 1)) for step in (-1, 0, 1))
    if top := _top_near(last, slope, low, high):
        return top
    is_rising = slope(peak) > 0
    end = high if is_rising else low
    if end == peak or (slope(end) > 0) == is_rising:
        return peak
    return float(scipy.optimize.brentq(slope, peak, end, rtol=1e-10))


def _top_near(k: float, slope: Callable[[float], float], low: float, high: float) -> float | None:
    """After a sweep or two k hardly moves, and a secant or two find it. None where they stray."""
    if not low < k < high:
        return None
    before, slope_before = k * _NUDGE, slope(k * _NUDGE)
    for _ in range(_SECANTS):
        slope_here = slope(k)
        curvature = (slope_here - slope_before) / (k - before)
        if not curvature < 0:
            break
        before, slope_before, k = k, slope_here, k - slope_here / curvature
        if not low < k < high:
            break
        if abs(k - before) < _SETTLED * k:
            return k
    return None
