"""What to compute. Nothing here loads numpy, so that a client or a help page can read it."""

from steadyrate_core.spec.options import DATA_FIELDS, METHODS, OPTIONS, Spec, fields_for

__all__ = ["DATA_FIELDS", "METHODS", "OPTIONS", "Spec", "fields_for"]
