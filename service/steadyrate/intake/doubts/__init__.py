"""Asking about a batch that is valid, but may not be what its sender meant.

Each check gives warnings that name the option which settles the doubt. It refuses instead where
the file itself contradicts what was guessed.
"""

from steadyrate.intake.doubts import cells, meanings, restatements
from steadyrate.intake.doubts.case import Case
from steadyrate.schemas.base import Notice

__all__ = ["Case", "ask"]

_CHECKS = (
    cells.empty_cells,
    cells.odd_values,
    cells.missing_groups,
    cells.cut_off,
    restatements.repeated_claims,
    meanings.period,
    meanings.weight,
    meanings.currencies,
)


def ask(case: Case) -> list[Notice]:
    return [warning for check in _CHECKS for warning in check(case)]
