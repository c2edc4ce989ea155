"""Ten sweeps over the factors settle each k; Newton's method then finds the relativities.

The base is never a parameter: it is always the one at which the rows' expected losses add up to
their actual ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from steadyrate_core.arrays import Floats
from steadyrate_core.tariff.terms import Term, safe_length

MAX_STEPS = 30
_SWEEPS = 10
_TOLERANCE = 1e-10
_MOST_INNER_STEPS = 100


@dataclass(frozen=True, eq=False)
class Solution:
    base: float
    converged: bool


def solve(terms: Sequence[Term], offsets: Floats, total: float) -> Solution:
    """Leaves each term at its optimum. `total` is that of the losses."""
    fitted = _scaled(offsets, total)
    for _ in range(_SWEEPS):
        for term in terms:
            before = term.logs
            term.refit(term.totals(fitted))
            fitted = _scaled(fitted * np.exp(term.logs - before)[term.codes], total)
    for term in terms:
        if term.estimated:
            # A flat likelihood leaves the last digits to rounding, and a replay must agree.
            term.k = float(f"{term.k:.4g}")

    reach = np.inf if terms else 0.0
    for _ in range(MAX_STEPS):
        if not reach >= _TOLERANCE:  # NaN too, which no further step would mend
            break
        fitted = _scaled(offsets * relativities(terms, offsets.size), total)
        reach = _newton_step(terms, fitted, accuracy=np.clip(reach, 1e-4, 0.1))
    unscaled = offsets * relativities(terms, offsets.size)
    return Solution(float(total / unscaled.sum()), bool(reach < _TOLERANCE))


def relativities(terms: Sequence[Term], rows: int) -> Floats:
    """Their product on each row."""
    return np.exp(_on_rows(terms, [term.parameters for term in terms], rows))


def _newton_step(terms: Sequence[Term], fitted: Floats, accuracy: float) -> float:
    """By conjugate gradients, so that no matrix is formed. Gives the most that a log u moves."""
    by_level = [term.totals(fitted) for term in terms]
    curvatures = np.concatenate([term.penalty()[1] for term in terms])
    inverses = [term.inverse(totals) for term, totals in zip(terms, by_level, strict=True)]
    edges, shares = np.cumsum([term.parameters.size for term in terms])[:-1], fitted / fitted.sum()

    def moves(direction: Floats) -> Floats:
        """Of each row's log μ, with the base following."""
        change = _on_rows(terms, np.split(direction, edges), fitted.size)
        change -= shares @ change
        return change

    def curve(direction: Floats) -> Floats:
        weighted = fitted * moves(direction)
        parts = [term.gathered(term.totals(weighted)) for term in terms]
        return np.concatenate(parts) + curvatures * direction

    def precondition(residual: Floats) -> Floats:
        parts = zip(inverses, np.split(residual, edges), strict=True)
        return np.concatenate([inverse(part) for inverse, part in parts])

    gradient = np.concatenate(
        [t.gradient(totals) for t, totals in zip(terms, by_level, strict=True)]
    )
    if not gradient.any():
        return 0.0
    linalg, shape = scipy.sparse.linalg, (gradient.size, gradient.size)
    direction, _ = linalg.cg(
        linalg.LinearOperator(shape, curve, dtype=np.float64),
        gradient,
        M=linalg.LinearOperator(shape, precondition, dtype=np.float64),
        rtol=accuracy,
        maxiter=_MOST_INNER_STEPS,
    )
    reach = float(max(np.abs(moves(direction)).max(), np.abs(direction).max()))
    if np.isfinite(reach):
        for term, part in zip(terms, np.split(direction * safe_length(reach), edges), strict=True):
            term.parameters = term.parameters + part
    return reach


def _on_rows(terms: Sequence[Term], parameters: Sequence[Floats], rows: int) -> Floats:
    logs = np.zeros(rows)
    for term, own in zip(terms, parameters, strict=True):
        logs += term.spread(own)[term.codes]
    return logs


def _scaled(values: Floats, total: float) -> Floats:
    return values * (total / float(values.sum()))
