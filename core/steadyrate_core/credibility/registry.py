"""The methods that blend a group's own mean with a complement: how each finds the two, and Z.

To add one, write what is new about it in a file of its own, list it here and name it in `spec/`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from steadyrate_core.credibility import buhlmann, limited_fluctuation, regression
from steadyrate_core.credibility.blending import Credibility
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import Notice
from steadyrate_core.methods import capped, classical, tails, trimmed, winsorized
from steadyrate_core.methods.summary import GroupTotals, Summarise, Summary
from steadyrate_core.spec import Spec

Blender = Callable[[GroupedClaims, Summary, Spec], Credibility]


@dataclass(frozen=True)
class Method:
    """`review` is apart from `summarise` so that cross-validation does not pay for notices."""

    summarise: Summarise
    review: Callable[[GroupTotals, Summary, Spec], Iterable[Notice]] = lambda *_: ()
    blend: Blender = buhlmann.blend
    blend_frequency: Blender = buhlmann.blend_frequency
    takes_unequal_weights: bool = True
    needs_periods: bool = False


REGISTRY = {
    "winsorized": Method(winsorized.summarise, tails.review, takes_unequal_weights=False),
    "trimmed": Method(trimmed.summarise, tails.review, takes_unequal_weights=False),
    "classical": Method(classical.summarise),
    "capped": Method(capped.summarise, capped.review),
    "flat": Method(classical.summarise, blend=buhlmann.flat),
    "regression": Method(capped.summarise, capped.review, regression.blend, needs_periods=True),
    "limited_fluctuation": Method(
        capped.summarise,
        capped.review,
        limited_fluctuation.blend,
        limited_fluctuation.blend_frequency,
    ),
}


def dated_by(spec: Spec) -> str | None:
    """The option, if any, that needs each claim's period."""
    if spec.method in REGISTRY and REGISTRY[spec.method].needs_periods:
        return "method"
    return "decay" if spec.decay < 1 else None
