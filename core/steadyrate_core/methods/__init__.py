"""Each group's robust mean and process variance, by one of these methods.

To add a method, write a module that defines a `Method`, list it here, and name it in `spec/`.
"""

from steadyrate_core.methods import capped, classical, flat, trimmed, winsorized
from steadyrate_core.methods.summary import Method

REGISTRY: dict[str, Method] = {
    "winsorized": winsorized.METHOD,
    "trimmed": trimmed.METHOD,
    "classical": classical.METHOD,
    "capped": capped.METHOD,
    "flat": flat.METHOD,
}
