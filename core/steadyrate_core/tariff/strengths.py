"""Each factor's k, in units of φ: the one under which its levels' losses are the most likely."""

from collections.abc import Callable

import numpy as np
import scipy

from steadyrate_core.arrays import Floats

MOST = 1e6
"""Relativities are then expected within 0.1% of 1, which is as good as having none."""
_GRID = np.geomspace(0.01, MOST, 9)


def of_category(actual: Floats, expected: Floats) -> float:
    """Counts that are Poisson about a gamma relativity are negative binomial."""
    gammaln, digamma = scipy.special.gammaln, scipy.special.digamma
    # Where each policy is a level, nearly all have no losses, and need no gamma function.
    a, e = actual[actual > 0], expected[actual > 0]

    def likelihood(k: float) -> float:
        of_losses = gammaln(a + k) - gammaln(k) - a * np.log(e + k)
        return float(of_losses.sum() - k * np.log1p(expected / k).sum())

    def slope(k: float) -> float:
        of_losses = digamma(a + k) - digamma(k) - a / (e + k)
        shares = expected / k
        return float(of_losses.sum() + (shares / (1 + shares) - np.log1p(shares)).sum())

    return _most_likely(likelihood, slope)


def of_steps(information: Floats, evidence: Floats) -> float:
    """Steps that are normal about 0. At the answer, k = (effective bands − 1) / Σ steps²."""
    precisions, directions = np.linalg.eigh(information)
    precisions, squares = np.maximum(precisions, 0), (evidence @ directions) ** 2

    def likelihood(k: float) -> float:
        return float((squares / (precisions + k) - np.log1p(precisions / k)).sum())

    def slope(k: float) -> float:
        return float(((precisions / k - squares / (precisions + k)) / (precisions + k)).sum())

    return _most_likely(likelihood, slope)


def _most_likely(likelihood: Callable[[float], float], slope: Callable[[float], float]) -> float:
    """A grid finds the highest peak, as there may be two, and the slope's root then its top."""
    best = _GRID.size - 1 - int(np.argmax([likelihood(k) for k in _GRID[::-1]]))
    rising = slope(_GRID[best]) > 0
    other = best + 1 if rising else best - 1
    if not 0 <= other < _GRID.size or (slope(_GRID[other]) > 0) == rising:
        return float(_GRID[best])
    return float(scipy.optimize.brentq(slope, _GRID[best], _GRID[other], rtol=1e-10))
