"""Ten sweeps over the factors settle each k; Newton's method then finds the relativities.

The base is never a parameter: it is always the one at which the rows' expected losses add up to
their actual ones.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from steadyrate_core.arrays import Floats, dot
from steadyrate_core.tariff.design import Design, Table, crossed
from steadyrate_core.tariff.newton import Mod, Newton
from steadyrate_core.tariff.terms import Term

MAX_STEPS = 30
_SWEEPS = 10
_TOLERANCE = 1e-11
_ROUGHEST, _FINEST = 0.1, 1e-4


def sweep(
    factors: Sequence[Term],
    tables: Sequence[Table],
    mod: Mod | None,
    fitted: Floats,
    batches: Sequence[slice],
) -> None:
    """Settles each k. The rows' `fitted` losses move with the terms, and keep their total."""
    terms, total = factors, fitted.sum()
    if mod:
        terms, tables = [*factors, mod.term], [*tables, mod.table]
    for _ in range(_SWEEPS):
        in_turn = iter(terms)
        for table in tables:
            change = _refit(in_turn, table, table.by_cell(fitted), total)
            for rows in batches:
                fitted[rows] *= table.by_row(change, rows)
    for term in terms:
        if term.estimated:
            # A flat likelihood leaves the last digits to rounding, and a replay must agree.
            term.k = float(f"{term.k:.4g}")


def solve(factors: Sequence[Term], design: Design, mod: Mod | None, fitted: Floats) -> bool:
    """Moves each term to its optimum, and `fitted` with them. Says if they got there."""
    newton, total = Newton(factors, design, mod), fitted.sum()
    to_go, accuracy = np.inf if factors or mod else 0.0, _ROUGHEST
    for _ in range(MAX_STEPS):
        if not to_go >= _TOLERANCE:  # NaN too, which no further step would mend
            break
        to_go = newton.step(fitted, accuracy)
        fitted *= total / fitted.sum()
        accuracy = _worth_having(to_go)
    return bool(to_go < _TOLERANCE)


def _refit(terms: Iterator[Term], table: Table, fitted: Floats, total: float) -> Floats:
    """Refit a table's terms in turn. Gives what each cell's fitted losses are multiplied by."""
    changes: list[Floats] = []
    for size in table.shape:
        if changes:  # the last term's levels are settled, and are added together
            fitted = changes[-1] @ fitted.reshape(changes[-1].size, -1)
        by_level = fitted.reshape(size, -1).sum(axis=1) if size < fitted.size else fitted
        change = next(terms).refit(by_level)
        change *= total / dot(change, by_level)  # the base follows
        changes.append(change)
    return crossed(np.multiply, changes)


def _worth_having(length: float) -> float:
    """The accuracy to which a step of about this length is solved.

    It misses by its square even if it is exact, and need not land far inside the tolerance.
    """
    enough = _TOLERANCE / 10 / length if length else np.inf
    return float(np.clip(max(length, enough), _FINEST, _ROUGHEST))
