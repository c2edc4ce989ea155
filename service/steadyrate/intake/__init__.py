"""Files of claims or exposures, as people export them, into validated frames.

    formats/ (cells of text) → columns → rows, totals → numbers, dates, labels → records → rules

Each step works on one `Draft`. `totals` leaves out or asks about the rows that sum up others, and
`doubts` asks about whatever else is valid but may not be what was meant.

An ordinary file reads the same as a clean one, an ambiguous one is refused with the option that
settles it, and nothing is misread or dropped in silence.
"""

from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.faults import printable
from steadyrate.intake.fields import CLAIM_SCHEMA, EXPOSURE_SCHEMA, FACTOR_PREFIX, factors_of
from steadyrate.intake.labels import fold_labels, normalize_label, similar_label_warnings
from steadyrate.intake.reader import Intake, column_names, read_file
from steadyrate.intake.repeats import repeated
from steadyrate.intake.selection import check_control_totals

__all__ = [
    "CLAIM_SCHEMA",
    "EXPOSURE_SCHEMA",
    "FACTOR_PREFIX",
    "Intake",
    "check_control_totals",
    "column_names",
    "currencies_of",
    "factors_of",
    "fold_labels",
    "normalize_label",
    "printable",
    "read_file",
    "repeated",
    "similar_label_warnings",
]
