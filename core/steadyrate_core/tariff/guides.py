"""Rough inverses of the Newton system, which guide conjugate gradients to its answer.

Where one factor nests in another or goes with it, a guide that takes the factors one by one leaves
a search of dozens of passes over the rows, and more as the book grows.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy

from steadyrate_core.arrays import Floats
from steadyrate_core.tariff.design import Design
from steadyrate_core.tariff.terms import Term, places

Guide = Callable[[Floats], Floats]

# Factorising takes the cube of the number of levels. Up to this, it costs a few passes over rows.
_CUBE_A_ROW = 3000
_RIDGE = 1e-9  # keeps twin factors apart under a tiny k


def guide(
    factors: Sequence[Term], design: Design, weights: Floats, by_level: Sequence[Floats]
) -> Guide:
    """Takes as many of the first factors together as is cheap, and the rest one by one.

    `weights` are how each row's fitted losses rise with its log μ, and `by_level` their totals.
    """
    levels = np.cumsum([term.size for term in factors])
    few = int(np.count_nonzero(levels <= np.cbrt(_CUBE_A_ROW * weights.size)))
    parts = [
        (term.inverse(totals), own)
        for term, totals, own in list(zip(factors, by_level, places(factors), strict=True))[few:]
    ]
    if few:
        above = design.pairs(weights, few)
        pairs = above + above.T + np.diag(np.concatenate(by_level[:few]))
        together = _all_together(factors[:few], pairs, weights.sum())
        parts.insert(0, (together, slice(places(factors)[few - 1].stop)))
    return lambda residual: np.concatenate([inverse(residual[own]) for inverse, own in parts])


def _all_together(factors: Sequence[Term], pairs: Floats, total: float) -> Guide:
    ends = np.cumsum([term.size for term in factors])[:-1]

    def gathered(by_level: Floats) -> Floats:
        parts = zip(factors, np.split(by_level, ends, axis=-1), strict=True)
        return np.concatenate([term.gathered(part) for term, part in parts], axis=-1)

    system, shares = gathered(gathered(pairs).T), gathered(pairs.diagonal())
    steadying = np.concatenate([term.penalty()[1] for term in factors]) + _RIDGE * system.diagonal()
    system -= np.outer(shares, shares / total)  # the base follows
    system[np.diag_indices_from(system)] += steadying + np.finfo(float).eps * total
    root = scipy.linalg.cho_factor(system, overwrite_a=True, check_finite=False)
    return partial(scipy.linalg.cho_solve, root, check_finite=False)
