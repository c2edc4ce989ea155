"""Newton's method, with each step found by conjugate gradients.

Only the factors are searched for. The base and the mods, of which there may be millions, are
eliminated: for any move of the factors, their best answer has a formula.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from steadyrate_core.arrays import Floats, Integers, dot, sums
from steadyrate_core.tariff.design import Design, Table
from steadyrate_core.tariff.guides import Guide, guide
from steadyrate_core.tariff.terms import Term, places, safe_length

_MOST_INNER_STEPS = 100
_OUTDATES_A_GUIDE = 0.5  # a move in log μ


@dataclass(frozen=True, eq=False)
class Mod:
    term: Term
    table: Table  # its cells are the groups


class Newton:
    def __init__(self, factors: Sequence[Term], design: Design, mod: Mod | None) -> None:
        self._factors, self._design, self._mod = factors, design, mod
        self._guide: Guide | None = None

    def step(self, fitted: Floats, accuracy: float) -> float:
        """Moves the terms, and `fitted` with them. Gives about how far a log has still to go."""
        rows = _RowsWithMods(fitted, self._mod) if self._mod else _Rows(fitted)
        steps, change, missed = (
            self._of_factors(rows, accuracy) if self._factors else ({}, 0 * fitted, accuracy)
        )
        steps |= rows.follow(change, self._design.batches)
        moves = (change, *steps.values())
        reach = float(np.max([(each.max(initial=0), -each.min(initial=0)) for each in moves]))
        if np.isfinite(reach):
            length = safe_length(reach)
            for term, own in steps.items():
                term.move(length * own)
            change *= length
            fitted *= np.exp(change, out=change)
        if reach > _OUTDATES_A_GUIDE:
            self._guide = None
        return reach * max(reach, missed)  # even an exact step misses by its square

    def _of_factors(
        self, rows: "_Rows", accuracy: float
    ) -> tuple[dict[Term, Floats], Floats, float]:
        """Each factor's step, what they do to each row's log μ, and the accuracy reached."""
        factors, design = self._factors, self._design
        parts = list(zip(factors, places(factors), strict=True))
        weights = design.totals(rows.weights)
        at_rest = weights if rows.at_rest is rows.weights else design.totals(rows.at_rest)
        gradient = np.concatenate(list(map(Term.gradient, factors, at_rest)))
        curvatures: Floats = np.concatenate([term.penalty()[1] for term in factors])

        def moves(direction: Floats) -> list[Floats]:
            """Of each level's log, with the base following."""
            logs = [term.spread(direction[own]) for term, own in parts]
            logs[0] = logs[0] - sum(map(np.dot, logs, weights)) / weights[0].sum()
            return logs

        def curve(direction: Floats) -> Floats:
            rises = zip(factors, design.through_rows(moves(direction), rows.rise), strict=True)
            return np.concatenate([t.gathered(each) for t, each in rises]) + curvatures * direction

        direction, linalg, shape = gradient, scipy.sparse.linalg, (gradient.size, gradient.size)
        if gradient.any() and np.isfinite(gradient).all():
            self._guide = self._guide or guide(factors, design, rows.weights, weights)
            direction, gave_up = linalg.cg(
                linalg.LinearOperator(shape, curve, dtype=np.float64),
                gradient,
                M=linalg.LinearOperator(shape, self._guide, dtype=np.float64),
                rtol=accuracy,
                maxiter=_MOST_INNER_STEPS,
            )
            accuracy = 1.0 if gave_up else accuracy
        steps = {term: direction[own] for term, own in parts}
        return steps, design.on_rows(moves(direction)), accuracy


class _Rows:
    """How the rows' fitted losses answer a small change in their log μ."""

    def __init__(self, fitted: Floats) -> None:
        self.at_rest = fitted  # were the factors not to move
        self.weights = fitted  # their rise, were every log μ to rise by 1

    def rise(self, rows: slice, change: Floats) -> Floats:
        change *= self.weights[rows]
        return change

    def follow(self, change: Floats, batches: Sequence[slice]) -> dict[Term, Floats]:
        """The steps of the terms that were eliminated, which are also added to `change`."""
        return {}


class _RowsWithMods(_Rows):
    """A group's mod takes up part of any change to its rows."""

    def __init__(self, fitted: Floats, mod: Mod) -> None:
        self._mod, self._fitted, groups = mod.term, fitted, mod.table
        by_group, (slope, curvature) = groups.by_cell(fitted), mod.term.penalty()
        self._members, self._diagonal = groups.cells, by_group + curvature
        self._alone = (mod.term.actual - by_group + slope) / self._diagonal  # were all else held
        kept = curvature / self._diagonal
        self._base = -dot(by_group, self._alone) / dot(by_group, kept)
        self.weights = fitted * groups.by_row(kept)
        self.at_rest = fitted * groups.by_row(1 + self._alone + self._base * kept)

    def rise(self, rows: slice, change: Floats) -> Floats:
        if self._members is None:  # a group has one row, whose weight says it all
            return super().rise(rows, change)
        _, members, taken_up = self._taken_up(rows, change)
        change -= taken_up[members]
        change *= self._fitted[rows]
        return change

    def follow(self, change: Floats, batches: Sequence[slice]) -> dict[Term, Floats]:
        change += self._base
        steps = self._alone.copy()
        for rows in batches:
            groups, members, taken_up = self._taken_up(rows, change[rows])
            steps[groups] -= taken_up
            change[rows] += steps[groups][members]
        return {self._mod: steps}

    def _taken_up(self, rows: slice, change: Floats) -> tuple[slice, Integers | slice, Floats]:
        """A batch's groups, each row's among them, and how far each group's log mod falls."""
        rises = self._fitted[rows] * change
        if self._members is None:
            return rows, slice(None), rises / self._diagonal[rows]
        groups = slice(self._members[rows.start], self._members[rows.stop - 1] + 1)
        members = self._members[rows] - groups.start
        return groups, members, sums(members, rises, 0) / self._diagonal[groups]
