"""Asking about a batch that is valid, but may not be what its sender meant.

Each check gives warnings that name the option which settles the doubt. It refuses instead where
the file itself contradicts what was guessed.
"""

from steadyrate.intake.doubts import cells, meanings, restatements
from steadyrate.intake.draft import Draft
from steadyrate.intake.totals import ask_about_echoes


def ask_about_doubts(draft: Draft) -> None:
    if draft.options.totals != "none" and "group" in draft.columns and draft.measure:
        ask_about_echoes(draft, draft.measure)
    cells.empty_cells(draft)
    cells.odd_values(draft)
    cells.missing_groups(draft)
    if draft.table.reading.format == "csv":
        cells.apostrophes(draft)
    cells.cut_off(draft)
    restatements.repeated_claims(draft)
    meanings.period(draft)
    meanings.weight(draft)
    meanings.currencies(draft)
